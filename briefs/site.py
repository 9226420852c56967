"""Writes the brief: in each language a front page and a page for each region, and the CSVs."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from briefs import for_programs
from briefs.digest import data_notes
from briefs.digest.burden import POSITIVITY
from briefs.digest.places import alphabetical
from briefs.digest.reader import Digest, Outlook, commonest, digest_of, digest_within
from briefs.digest.scope import Scope, countable
from briefs.digest.standing import Standing
from briefs.digest.stories import stories_of
from briefs.filenames import language_folder
from briefs.graphics.spread import spread_of
from briefs.night import Night, results_of
from briefs.prose.asides import asides_of, level_notes
from briefs.prose.headline import most_pressing_first
from briefs.prose.labels import ARCHIVED_AFTER_DAYS, labels_of
from briefs.prose.news import items_of
from briefs.prose.notes import credited, overrides_in_words
from briefs.prose.rules import rule_line
from briefs.prose.summary import summarise
from briefs.region_pages import write_regions
from briefs.rendering import render
from briefs.results import Results
from briefs.settings import BriefSettings
from briefs.unchanged import RegionFiles, Reuse
from surveillance.wording.catalogue import LANGUAGES, language, speaking


def write_site(
    night: Night | Results,
    folder: Path,
    earlier: Sequence[date],
    settings: BriefSettings,
    reuse: Reuse | None = None,
    has_latest: bool = False,
) -> None:
    """Fill `folder` with the night's brief. The `earlier` briefs are linked at `../<date>/`.

    With `has_latest`, it also links to `../latest/`.
    """
    night = results_of(night, settings)
    digest, everywhere = digest_of(night), digest_within(night, Scope())
    for code in LANGUAGES:
        (folder / language_folder(code) / "regions").mkdir(parents=True, exist_ok=True)
    write_regions(everywhere, RegionFiles(folder, reuse or Reuse()), settings)
    before = sorted({day for day in earlier if day < night.as_of}, reverse=True)
    beside = reuse.briefs if reuse and reuse.briefs else folder.parent
    facts = {
        "out_of_date_after": ARCHIVED_AFTER_DAYS,
        "has_latest": has_latest,
        "columns": _columns(digest, everywhere),
        "earlier": before[: settings.earlier_briefs],
        "table_week": commonest(p.lead.date for o in digest.live for p in o.current if p.lead),
        "spreads": [spread_of(outlook, digest) for outlook in most_pressing_first(digest)],
        "POSITIVITY": POSITIVITY,
        "faults": data_notes.recent_faults(digest),
        "source_findings": data_notes.source_findings(digest),
    }
    for code in LANGUAGES:
        with speaking(code):
            overrides = overrides_in_words(digest, everything=True)
            # Briefs from before a language was added have no pages in it.
            translated = [d for d in before if (beside / str(d) / code).is_dir()]
            context = facts | first_screen(digest, settings) | {"table": _table(digest, everywhere)}
            page = render("site/front.html", overrides=overrides, translated=translated, **context)
            files = {"index.html": page, for_programs.FILE: for_programs.as_json(context)}
        for name, text in files.items():
            (folder / language_folder(code) / name).write_text(text, encoding="utf-8")


def first_screen(digest: Digest, settings: BriefSettings) -> dict[str, Any]:
    """What the front page and the email are both given, in the language being spoken."""
    told, rest = stories_of(digest)
    live = most_pressing_first(digest)
    night, scope = digest.night, digest.scope
    current = countable(p for p in digest.places if p.current and p.region not in scope.beside)
    note = settings.note_by(night.as_of)
    carried = [note] if note and (night.as_of - note.date).days < note.days else []
    return {
        "digest": digest,
        "night": digest.night,
        "day": digest.night.as_of,
        "settings": settings,
        "labels": labels_of(digest.night),
        "summary": summarise(digest),
        "outlooks": live + [outlook for outlook in digest.outlooks if not outlook.current],
        "live": live,
        "asides": {outlook.pathogen: asides_of(outlook) for outlook in digest.outlooks},
        "level_notes": level_notes(digest),
        "rules": [rule_line(statuses, night.as_of) for statuses in digest.rules],
        "editor_notes": [(note.date, note.paragraphs(language())) for note in carried],
        "news": items_of(told, settings.alerts_in_full),
        "more_news": items_of(rest, 0),
        "regions": sorted(current, key=lambda place: alphabetical(place.name)),
        "credited": credited(digest.night),
    }


def _columns(digest: Digest, everywhere: Digest) -> list[Outlook]:
    """Every region's standings, with the pathogens in the order of the first screen."""
    order = [outlook.pathogen for outlook in most_pressing_first(digest)]
    order += [outlook.pathogen for outlook in everywhere.live]
    return sorted(everywhere.live, key=lambda outlook: order.index(outlook.pathogen))


def _table(digest: Digest, everywhere: Digest) -> list[tuple[Standing, str]]:
    """The regions that have not ended, each with the words that find it. A focus comes first."""
    scope, own = digest.scope, set(digest.scope.own)
    names = {place.region: _names(place) for place in everywhere.places}

    def order(place: Standing) -> tuple[bool, bool, bool, list[str]]:
        code = place.region
        return (
            code != scope.lead,
            code not in own,
            code not in scope.beside,
            alphabetical(place.name),
        )

    return [
        (p, "|".join([*names[p.region], *(n for whole in p.parents for n in names.get(whole, ()))]))
        for p in sorted(everywhere.places, key=order)
        if p.state != "ended"
    ]


def _names(place: Standing) -> list[str]:
    names = []
    for code in LANGUAGES:
        with speaking(code):
            names.append(place.name)
    return list(dict.fromkeys(names))
