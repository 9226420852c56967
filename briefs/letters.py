"""A reader's email, and whether it would tell them anything new."""

import hashlib
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl
from css_inline import CSSInliner

from briefs.detail.signals import details_of
from briefs.digest.alerts import every_alert
from briefs.digest.figures import Figure
from briefs.digest.history import Histories
from briefs.digest.reader import Digest, digest_of
from briefs.digest.standing import Standing
from briefs.filenames import language_folder
from briefs.graphics.picture import as_png
from briefs.graphics.seasons import season_charts
from briefs.graphics.timelines import timelines
from briefs.mail.message import Letter
from briefs.night import Night, results_of
from briefs.prose.headline import most_pressing_first
from briefs.prose.labels import label_prefix
from briefs.prose.notes import credits, short_notes
from briefs.prose.rows import lead_figures, row_of
from briefs.rendering import render
from briefs.results import Results
from briefs.settings import BriefSettings
from briefs.site import first_screen
from surveillance.wording.catalogue import ENGLISH, speaking
from surveillance.wording.messages import tell
from surveillance.wording.text import one_line

# Gmail clips a message near 100 KB. This stays under 80 KB with the transfer encoding added.
MAX_HTML_BYTES = 70_000
# What can be read in two or three minutes.
MAX_WORDS = 700
# The most pathogens with rows, pathogens with forecasts, entries in a list, and words in an
# explanation. The first limits that fit are used.
LIMITS = (
    (8, 8, 6, 150),
    (8, 8, 4, 90),
    (8, 8, 2, 70),
    (8, 8, 1, 55),
    (6, 6, 0, 45),
    (4, 4, 0, 30),
    (4, 1, 0, 30),
    (3, 1, 0, 20),
    (3, 0, 0, 20),
    (3, 0, 0, 8),
    (1, 0, 0, 8),
)
_LIMITED = ("pathogens", "forecasts", "names", "words")
# The table of regions is cut likewise. The first length holds every state and province.
TABLE_ROWS = (80, 40, 0)
POST_LIMITS = 2
MAX_SUBJECT_FINDING = 160
PICTURE = "chart@undercount"


def brief_letter(
    night: Night | Results,
    regions: Sequence[str],
    settings: BriefSettings,
    pathogens: Sequence[str] = (),
    language: str = ENGLISH,
) -> Letter:
    """The brief for those regions and pathogens, or for all of them when none is named."""
    return letter_of(digest_of(results_of(night, settings), regions, pathogens), settings, language)


def has_new_alerts(
    night: Night | Results, regions: Sequence[str], pathogens: Sequence[str] = ()
) -> bool:
    """Whether an alert for those regions, or for any when none is named, opened since last time."""
    return digest_of(night, regions, pathogens).has_new_alerts


def letter_of(digest: Digest, settings: BriefSettings, language: str = ENGLISH) -> Letter:
    """The email that tells a digest."""
    with speaking(language):
        context: dict[str, Any] = first_screen(digest, settings) | {
            "link": _link(digest, settings, language),
            "credits": credits(digest),
            "picture": _picture(digest, settings),
        }
        for limits in LIMITS:
            context |= zip(_LIMITED, limits, strict=True)
            context["notes"] = short_notes(digest, context["names"] or 1)
            text = render("email/brief.txt", **context)
            if len(text.split()) <= MAX_WORDS:
                break
        for table_rows in TABLE_ROWS:
            html = _inlined(render("email/brief.html", table_rows=table_rows, **context))
            if len(html.encode()) <= MAX_HTML_BYTES:
                break
        picture = context["picture"]
        return Letter(
            subject=_subject(context),
            text=text,
            html=html,
            language=language,
            pictures={PICTURE: b64encode(as_png(picture["chart"])).decode()} if picture else {},
        )


def post_of(digest: Digest, settings: BriefSettings, language: str = ENGLISH) -> Letter:
    """The first screen and the link, as plain text for a chat channel."""
    with speaking(language):
        context = first_screen(digest, settings) | {"link": _link(digest, settings, language)}
        context |= zip(_LIMITED, LIMITS[POST_LIMITS], strict=True)
        text = render("email/post.txt", **context)
        return Letter(subject=_subject(context), text=text, language=language)


def fingerprint(digest: Digest) -> str:
    """Changes when a reader's row would read differently, an alert is raised, or a note added.

    Time passing changes nothing, except that a region which falls silent does so once.
    """
    shown: list[Any] = []
    with speaking(ENGLISH):
        for outlook in digest.outlooks:
            for place in outlook.places.values():
                row = row_of(place)
                told = (
                    (row.state, lead_figures(_unadjusted(place)), row.infected)
                    if place.current
                    else ()
                )
                shown.append((place.pathogen, place.region, place.last_report, *told))
            alerts = every_alert(digest.night).filter(
                pl.col("pathogen") == outlook.pathogen,
                pl.col("region").is_in(list(outlook.places)),
                (pl.col("ended_on") > pl.col("raised_on")).fill_null(True),
            )
            shown.append(alerts["raised_on"].max())
    shown += [(s.rule, s.region, s.is_on) for rule in digest.rules for s in rule]
    if note := digest.night.settings.note_by(digest.night.as_of):
        shown.append((note.date, note.text))
    return "shown:" + hashlib.sha256(repr(shown).encode()).hexdigest()


def _unadjusted(place: Standing) -> Standing:
    """Fingerprints already in a ledger were taken without the mark of an adjusted figure."""

    def plain(figure: Figure) -> Figure:
        return replace(figure, adjusted=False)

    readings = {
        measure: replace(r, now=plain(r.now), earlier=(r.before and plain(r.before),))
        for measure, r in place.readings.items()
    }
    return replace(place, readings=readings)


def _link(digest: Digest, settings: BriefSettings, language: str) -> str | None:
    page = f"{digest.night.as_of}/{language_folder(language)}index.html"
    return settings.site_url and f"{settings.site_url.rstrip('/')}/{page}"


def _subject(screen: dict[str, Any]) -> str:
    finding = screen["summary"].headline[:MAX_SUBJECT_FINDING]
    subject = tell("email.subject", day=screen["day"], finding=finding)
    return one_line(label_prefix(screen["labels"]) + subject)


def _picture(digest: Digest, settings: BriefSettings) -> dict[str, Any] | None:
    """The chart behind the headline: of the place that it names first, or the most pressing."""
    for outlook in most_pressing_first(digest):
        featured = outlook.featured_now
        if featured and (featured[0].region == digest.scope.lead or featured[0].nation):
            place = featured[0]
        else:
            place = max(featured or outlook.current, key=lambda place: place.concern)
        series = Histories(outlook.night, [place.key]).columns(place.key)
        details = details_of(outlook.night, [place])[place.key]
        recent = timelines(place, series, (), settings.chart_weeks, details)
        recent = [chart for chart in recent if chart.name == "cases"]
        seasons = season_charts(place, series, details)
        if charts := seasons + recent if place.weekly else recent + seasons:
            return {"name": PICTURE, "place": place, "chart": charts[0]}
    return None


def _inlined(html: str) -> str:
    """Mail programs drop style sheets, so the rules are written onto each element."""
    return CSSInliner(load_remote_stylesheets=False, minify_css=True).inline(html)
