"""Writes the brief: in each language a front page and a page for each region, and the CSVs."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from briefs.digest import data_notes
from briefs.digest.burden import POSITIVITY
from briefs.digest.places import alphabetical
from briefs.digest.reader import Digest, commonest, countable, digest_of
from briefs.digest.stories import stories_of
from briefs.filenames import language_folder
from briefs.graphics.spread import spread_of
from briefs.night import Night
from briefs.prose.headline import most_pressing_first
from briefs.prose.labels import ARCHIVED_AFTER_DAYS, labels_of
from briefs.prose.news import items_of
from briefs.prose.notes import credited, overrides_in_words
from briefs.prose.summary import summarise
from briefs.region_pages import write_regions
from briefs.rendering import render
from briefs.results import Results
from briefs.settings import BriefSettings
from briefs.unchanged import RegionFiles, Reuse
from surveillance.wording.catalogue import LANGUAGES, speaking


def write_site(
    night: Night | Results,
    folder: Path,
    earlier: Sequence[date],
    settings: BriefSettings,
    reuse: Reuse | None = None,
) -> None:
    """Fill `folder` with the night's brief. The `earlier` briefs are linked at `../<date>/`."""
    digest = digest_of(night)
    night = digest.night
    for language in LANGUAGES:
        (folder / language_folder(language) / "regions").mkdir(parents=True, exist_ok=True)
    write_regions(digest, RegionFiles(folder, reuse or Reuse()), settings)
    before = sorted({day for day in earlier if day < night.as_of}, reverse=True)
    beside = reuse.briefs if reuse and reuse.briefs else folder.parent
    facts = {
        "out_of_date_after": ARCHIVED_AFTER_DAYS,
        "earlier": before[: settings.earlier_briefs],
        "table_week": commonest(p.lead.date for o in digest.live for p in o.current if p.lead),
        "spreads": [spread_of(outlook, digest) for outlook in most_pressing_first(digest)],
        "POSITIVITY": POSITIVITY,
        "faults": data_notes.recent_faults(digest),
        "source_findings": data_notes.source_findings(digest),
    }
    for language in LANGUAGES:
        with speaking(language):
            overrides = overrides_in_words(digest, everything=True)
            # Briefs from before a language was added have no pages in it.
            translated = [d for d in before if (beside / str(d) / language).is_dir()]
            context = facts | first_screen(digest, settings)
            page = render("site/front.html", overrides=overrides, translated=translated, **context)
        (folder / language_folder(language) / "index.html").write_text(page, encoding="utf-8")


def first_screen(digest: Digest, settings: BriefSettings) -> dict[str, Any]:
    """What the front page and the email are both given, in the language being spoken."""
    told, rest = stories_of(digest)
    live = most_pressing_first(digest)
    current = countable(place for place in digest.places if place.current)
    return {
        "digest": digest,
        "night": digest.night,
        "day": digest.night.as_of,
        "settings": settings,
        "labels": labels_of(digest.night),
        "summary": summarise(digest),
        "outlooks": live + [outlook for outlook in digest.outlooks if not outlook.current],
        "live": live,
        "news": items_of(told, settings.alerts_in_full),
        "more_news": items_of(rest, 0),
        "regions": sorted(current, key=lambda place: alphabetical(place.name)),
        "credited": credited(digest.night),
    }
