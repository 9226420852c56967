"""What the emails say: the brief for a subscriber, and the failure notice for the operator."""

from collections.abc import Sequence
from typing import Any

from css_inline import CSSInliner

from briefs.digest.data_notes import short_notes
from briefs.digest.places import Standing
from briefs.digest.reader import Digest, digest_of
from briefs.digest.tables import tables_of
from briefs.mail.message import Letter
from briefs.night import Night
from briefs.prose.labels import label_prefix
from briefs.prose.phrases import Phrases
from briefs.prose.summary import summarise
from briefs.rendering import render, shared_context
from briefs.settings import BriefSettings
from surveillance.wording.dates import short_date
from surveillance.wording.text import one_line

# Gmail clips a message near 100 KB. This stays under 80 KB with the transfer encoding added.
MAX_HTML_BYTES = 72_000
# Lists are cut to the first of these lengths that fits. The first holds every state and province.
LIST_LIMITS = (100, 75, 50, 25, 10, 3, 1)
# A subscriber to this many regions or fewer gets each one's week in full, not a table row.
REGIONS_IN_FULL = 6
NAMES_IN_A_NOTE = 15
MAX_SUBJECT_FINDING = 140


def brief_letter(night: Night, regions: Sequence[str], settings: BriefSettings) -> Letter:
    """The brief for those regions, or for all of them when none is named."""
    digest = digest_of(night, regions)
    summary = summarise(digest)
    in_full = len(digest.current) <= REGIONS_IN_FULL
    context = shared_context(digest, settings) | {
        "summary": summary,
        "featured": _featured(digest, in_full),
        "in_full": in_full,
        "tables": [] if in_full else tables_of(digest),
        "link": settings.site_url and f"{settings.site_url.rstrip('/')}/{night.as_of}/index.html",
    }
    for limit in LIST_LIMITS:
        shortened = context | {
            "limit": limit,
            "say": Phrases(digest, names=min(limit, settings.alerts_in_full)),
            "told": min(limit, settings.alerts_in_full),
            "notes": short_notes(digest, names=min(limit, NAMES_IN_A_NOTE)),
        }
        html = _html(shortened)
        if len(html.encode()) <= MAX_HTML_BYTES:
            break
    finding = summary.headline[:MAX_SUBJECT_FINDING]
    return Letter(
        subject=one_line(f"{label_prefix(night)}{short_date(night.as_of)}: {finding}"),
        text=render("email/brief.txt", **shortened),
        html=html,
    )


def has_new_alerts(night: Night, regions: Sequence[str]) -> bool:
    """Whether an alert for those regions, or for any when none is named, opened since last time."""
    return bool(digest_of(night, regions).news.opened)


def _featured(digest: Digest, in_full: bool) -> list[Standing]:
    regions = [place for place in digest.current if not place.nation] if in_full else []
    return [*digest.nations, *regions]


def _html(context: dict[str, Any]) -> str:
    """Mail programs drop style sheets, so the rules are written onto each element."""
    inliner = CSSInliner(load_remote_stylesheets=False, minify_css=True)
    return inliner.inline(render("email/brief.html", **context))
