"""The Jinja environment, and what every template is given."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from briefs.digest.data_notes import ended_when
from briefs.digest.figures import SIGNALS
from briefs.digest.news import by_headline
from briefs.digest.places import SENTINEL_REASON
from briefs.digest.reader import Digest
from briefs.filenames import file_stem
from briefs.prose.labels import ARCHIVED_AFTER_DAYS, is_archived, label_prefix, labels_of
from briefs.prose.phrases import credit
from briefs.settings import BriefSettings
from surveillance.wording import dates, rounding
from surveillance.wording import text as wording


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def shared_context(digest: Digest, settings: BriefSettings) -> dict[str, Any]:
    night = digest.night
    return {
        "digest": digest,
        "night": night,
        "settings": settings,
        "title": wording.one_line(settings.title),
        "labels": labels_of(night),
        "label_prefix": label_prefix(night),
        "archived": is_archived(night),
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("templates", "."),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(
        by_headline=by_headline,
        change=rounding.change,
        counted=wording.counted,
        credit=credit,
        date_span=wording.date_span,
        ended_when=ended_when,
        file_stem=file_stem,
        listed=wording.listed,
        long_date=dates.long_date,
        number=rounding.count,
        one_line=wording.one_line,
        percent=rounding.percent,
        rate=rounding.rate,
        sentence=wording.sentence,
        short_date=dates.short_date,
    )
    environment.globals.update(
        ARCHIVED_AFTER_DAYS=ARCHIVED_AFTER_DAYS, SENTINEL_REASON=SENTINEL_REASON, SIGNALS=SIGNALS
    )
    return environment
