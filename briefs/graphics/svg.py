"""A chart as SVG.

Everything written here is a number or one of the code's own names, except for words, which pass
through `escape`. Most charts share their axes with many others, so those are written once.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from markupsafe import Markup, escape

from briefs.graphics.chart import Chart, rule_label, season_name
from briefs.graphics.plotting import HEIGHT, WIDTH, DateTick, axis_label
from briefs.prose.notes import dated_fault
from surveillance.wording.catalogue import language
from surveillance.wording.dates import date_as
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised

# A band lower than this, in percent of the chart, has no room for its name.
LOWEST_NAMED_BAND = 7


def drawn(chart: Chart) -> Markup:
    """What goes inside the chart's `svg` element, labelled in the language being spoken."""
    return Markup("".join(_layers(chart, language())))


def line_key(chart: Chart) -> Markup:
    """The items of the list that says which line is which."""
    return _line_key(tuple(chart.seasons), bool(chart.nowcast), "fan" in chart.paths, language())


def _layers(chart: Chart, spoken: str) -> Iterator[str]:
    for step, (_, top, height) in enumerate(chart.levels):
        yield f'<rect class="step{step}" width="100%" y="{top}%" height="{height}%"/>'
    yield _value_axis(chart.values, chart.share, not chart.levels, spoken)
    yield f'    <svg viewBox="0 0 {WIDTH} {HEIGHT}" preserveAspectRatio="none">\n'
    for style, path in chart.paths.items():
        if path:
            yield f'<path class="{style}" d="{path}"/>'
    yield "    </svg>\n"
    for level, top, height in chart.levels:
        if height >= LOWEST_NAMED_BAND:
            name = _level_name(level, spoken)
            yield f'<text class="step" x="100%" dx="-4" y="{top}%" dy="11">{name}</text>'
    yield from _marks(chart)
    yield _date_axis(chart.dates, spoken)


def _marks(chart: Chart) -> Iterator[str]:
    for y, names in chart.rules:
        yield f'<g class="rule"><line x2="100%" y1="{y}%" y2="{y}%"/>'
        yield f'<text x="2" y="{y}%" dy="-4">{escape(rule_label(names))}</text></g>'
    for x in chart.breaks:
        yield f'<line class="break" x1="{x}%" x2="{x}%" y2="100%"/>'
    if chart.nowcast:
        x, y, low, high = chart.nowcast
        yield f'    <g class="expected"><line x1="{x}%" x2="{x}%" y1="{low}%" y2="{high}%"/>'
        yield f'<circle cx="{x}%" cy="{y}%" r="3.5"/></g>\n'
    if chart.end:
        yield f'<circle cx="{chart.end[0]}%" cy="{chart.end[1]}%" r="3"/>'
    yield '    <g class="cuts">'
    for x in chart.cut_bars:
        yield f'<text x="{x}%" y="-2">↑</text>'
    yield '</g>\n    <g class="flags" transform="translate(0 11)">\n'
    for x in chart.routine_flags:
        yield f'<text class="routine" x="{x}%" y="100%">·</text>'
    for x, day, kind in chart.flags:
        yield f'<text x="{x}%" y="100%">▲<title>{escape(dated_fault(day, kind))}</title></text>'
    yield "    </g>\n"


@lru_cache(maxsize=1024)
def _value_axis(
    values: Sequence[tuple[float, float]], share: bool, ruled: bool, _spoken: str
) -> str:
    lines = ['    <g class="values">']
    for y, value in values:
        style = "" if value else ' class="axis"'
        rule = f'<line x2="100%" y1="{y}%" y2="{y}%"{style}/>' if ruled or not value else ""
        lines.append(
            f'{rule}<text x="-6" y="{y}%" dy="4">{escape(axis_label(value, share))}</text>'
        )
    return "\n".join([*lines, "    </g>\n"])


@lru_cache(maxsize=1024)
def _date_axis(ticks: Sequence[DateTick], _spoken: str) -> str:
    labels = "".join(
        f'<text x="{x}%" y="100%" dy="26">{escape(date_as(day, pattern))}</text>'
        for x, day, pattern in ticks
    )
    return f'    <g class="dates">{labels}</g>\n'


@lru_cache(maxsize=64)
def _level_name(level: str, _spoken: str) -> str:
    return str(escape(capitalised(tell(f"level.{level}"))))


@lru_cache(maxsize=256)
def _line_key(seasons: Sequence[tuple[str, int]], nowcast: bool, fan: bool, _spoken: str) -> Markup:
    named = [(style, season_name(year)) for style, year in seasons]
    named += [("nowcast", tell("chart.nowcast"))] * nowcast
    named += [("forecast", tell("chart.forecast"))] * fan
    item = Markup('<li><svg aria-hidden="true"><path class="{}" d="M1 5h22"/></svg>{}</li>')
    return Markup().join(item.format(*line) for line in named)
