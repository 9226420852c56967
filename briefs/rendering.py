"""The Jinja environment. Templates take every word from the catalogues, through `t`."""

from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

from briefs import filenames
from briefs.digest.burden import FEWEST_RANKED
from briefs.engine import Engine
from briefs.graphics import chart, plotting, svg
from briefs.prose import forecast, grounds, groups, labels, news, notes, rows, rules, signals
from surveillance.pathogens import pathogen
from surveillance.tables.verdicts import LEVELS
from surveillance.wording import catalogue, dates, places, text
from surveillance.wording.messages import say, tell

# Each is a filter under its own name.
_FILTERS = (
    *(dates.date_as, dates.long_date, dates.short_date, text.date_span),
    *(plotting.axis_label, plotting.sparkline, svg.drawn, svg.line_key),
    *(say, text.capitalised, text.listed, text.one_line, text.sentence),
    *(filenames.file_stem, filenames.language_folder, labels.label_prefix),
    *(notes.credit, notes.ended_when, notes.fault_title, notes.override_words),
    *(
        grounds.grounds,
        rules.rule_line,
        notes.for_readers,
        rows.what_was_reported,
        signals.signal_title,
        rows.spark_words,
        rows.state_words,
        news.news_since,
        notes.title_of,
        notes.dated_fault,
        notes.late_title,
    ),
    *(signals.per_100k, signals.written, chart.season_name, places.place_name),
    *(groups.split_title, groups.split_caption, groups.findings_of, groups.warning_of),
    *(groups.group_name, groups.cell_words),
    *(
        forecast.page_sentences,
        forecast.record_sentences,
        forecast.week_median,
        forecast.week_range,
    ),
    *(chart.marks_in, text.clipped),
    *(rows.figures_of, rows.nowcast_range, rows.row_of, rows.rows_of, rows.tally, rows.week_to),
)


def render(template: str, **context: Any) -> str:
    """A file under `templates/`, filled in the language being spoken."""
    return _environment().get_template(template).render(context)


@cache
def _environment() -> Engine:
    environment = Engine(
        loader=PackageLoader("templates", "."),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(
        {function.__name__: function for function in _FILTERS},
        pathogen_name=lambda code: say(pathogen(code).name),
        language_name=lambda code: catalogue.forms_of("language.name", code)[0],
    )
    environment.tests["paused"] = notes.is_paused
    environment.globals.update(
        t=tell,
        language=catalogue.language,
        amount=rows.amount,
        asset=_asset,
        source_title=notes.source_title,
        LANGUAGES=catalogue.LANGUAGES,
        LEVELS=LEVELS,
        FEWEST_RANKED=FEWEST_RANKED,
    )
    return environment


@cache
def _asset(name: str) -> Markup:
    """A style sheet or a script, to be written into a page."""
    return Markup(files("templates").joinpath(name).read_text("utf-8"))
