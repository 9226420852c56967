"""The four charts of a region's page, each with a description in words."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from briefs.digest.data_notes import Finding
from briefs.digest.places import Standing
from briefs.graphics.plotting import Plot, Point, Tick, axis_label, value_steps
from surveillance.wording import rounding
from surveillance.wording.dates import short_date

# One backlog must not flatten half a year: bars are cut at this multiple of the highest average.
BAR_HEADROOM = 1.6
# Axes reach at least this far, so that one case in a quiet region does not look like a wave.
LOWEST_TOP_COUNT = 4
LOWEST_TOP_SHARE = 0.0004

WEEKLY = ["weekly_cases", "weekly_tests", "positivity"]

Columns = Mapping[str, list[Any]]


@dataclass(frozen=True)
class Chart:
    """Paths are SVG path data. A chart without `values` has nothing to draw, and says why."""

    name: str
    title: str
    unit: str
    description: str
    span: tuple[date, date] | None = None
    values: Sequence[Tick] = ()
    dates: Sequence[Tick] = ()
    line: str = ""
    doubtful_line: str = ""
    band: str = ""
    bars: str = ""
    end: tuple[float, float] | None = None
    cut_bars: Sequence[float] = ()
    flags: Sequence[Tick] = ()
    routine_flags: Sequence[float] = ()
    breaks: Sequence[float] = ()


def region_charts(
    place: Standing, series: pl.DataFrame, findings: Sequence[Finding], as_of: date, weeks: int
) -> list[Chart]:
    """The charts share one time axis, which runs to the brief's date unless the series ended."""
    last = place.last_report if place.state == "ended" and place.last_report else as_of
    shown = series.filter(pl.col("date").is_between(last - timedelta(weeks=weeks), last, "right"))
    # Sentinel counts and full counts are on different scales, so only the newer kind is drawn.
    other_kind = shown.filter(pl.col("sentinel") != place.sentinel)["date"]
    if len(other_kind):
        shown = shown.filter(pl.col("date") > other_kind[-1])
    if shown.is_empty():
        return []
    # A week that runs past the last report is partly guessed, and would disagree with the table.
    reported = pl.col("date") <= (place.last_report or last)
    shown = shown.with_columns(pl.when(reported).then(pl.col(WEEKLY)).name.keep())
    columns = shown.to_dict(as_series=False)
    period = 7 if place.weekly else 1
    plot = Plot(columns["date"][0] - timedelta(days=period - 1), last, 1, period)
    flagged = [finding for finding in findings if plot.first <= finding.date <= last]
    charts = [
        _mark(_positivity(plot, columns), plot, flagged, columns, "cases", "tests"),
        _mark(_counts(plot, columns, place, "cases"), plot, flagged, columns, "cases"),
        _mark(_counts(plot, columns, place, "tests"), plot, flagged, columns, "tests"),
    ]
    charts = charts if place.sentinel else [_infections(plot, columns), *charts]
    return [replace(chart, span=(plot.first, last)) for chart in charts]


def _infections(plot: Plot, columns: Columns) -> Chart:
    chart = Chart("infections", "Estimated infections", "Share of people infected", "")
    points = _points(columns, "prevalence", "prevalence_status")
    if not _known(points):
        return replace(chart, description="No estimate was published for these weeks.")
    lower = _points(columns, "prevalence_lower", "prevalence_status")
    upper = _points(columns, "prevalence_upper", "prevalence_status")
    plot, chart = _framed(chart, plot, points, _highest(points + upper), share=True)
    statuses = [status for status in columns["prevalence_status"] if status]
    sound = [(day, v if s == "ok" else None) for (day, v), s in zip(points, statuses, strict=True)]
    limits = {
        v: (low, high) for (_, v), (_, low), (_, high) in zip(points, lower, upper, strict=True)
    }
    return replace(
        chart,
        description=_describe(points, lambda v: rounding.as_percent(v, *limits[v]).value, "on"),
        line=plot.line(sound),
        doubtful_line=plot.line(points) if "caution" in statuses else "",
        band=plot.band(lower, upper),
    )


def _positivity(plot: Plot, columns: Columns) -> Chart:
    chart = Chart("positivity", "Positivity", "Share of a week’s tests that were positive", "")
    points = _points(columns, "positivity", "sentinel")
    if not _known(points):
        return replace(chart, description="No week has sound counts of both cases and tests.")
    plot, chart = _framed(chart, plot, points, _highest(points), share=True)
    return replace(
        chart,
        description=_describe(points, rounding.percent, "in the week to"),
        line=plot.line(points, _breaks(columns, "cases", "tests")),
    )


def _counts(plot: Plot, columns: Columns, place: Standing, metric: str) -> Chart:
    """Reported counts as bars, under the screened series as a line."""
    title = {"cases": "Positive tests" if place.sentinel else "Reported cases", "tests": "Tests"}
    chart = Chart(metric, title[metric], "Number a week" if place.weekly else "Number a day", "")
    weekly = _points(columns, f"weekly_{metric}", "sentinel")
    points = [(day, value and value * plot.period / 7) for day, value in weekly]
    reported = zip(columns["date"], columns["days"], columns[f"reported_{metric}"], strict=True)
    bars = [(day, days, n * plot.period / days) for day, days, n in reported if n is not None]
    if not bars and not _known(points):
        return replace(chart, description=f"No {metric} were reported for these weeks.")
    tallest = max((value for _, _, value in bars), default=0)
    highest = _highest(points)
    highest = max(highest, min(tallest, highest * BAR_HEADROOM)) or tallest
    plot, chart = _framed(chart, plot, points, highest, share=False)
    return replace(
        chart,
        description=_describe(weekly, rounding.count, "in the week to"),
        line=plot.line(points, _breaks(columns, metric)),
        bars=plot.bars(bars),
        cut_bars=[plot.across(day) for day, _, value in bars if value > plot.top],
    )


def _framed(
    chart: Chart, plot: Plot, points: Sequence[Point], highest: float, share: bool
) -> tuple[Plot, Chart]:
    """Fit the plot to the values, and give the chart its axes and the dot on its newest point."""
    steps = value_steps(max(highest, LOWEST_TOP_SHARE if share else LOWEST_TOP_COUNT))
    if share and steps[-1] > 1:
        steps = [0, 0.5, 1]
    plot = replace(plot, top=steps[-1])
    known = _known(points)
    return plot, replace(
        chart,
        values=[Tick(plot.down(step), axis_label(step, share)) for step in steps],
        dates=plot.date_ticks(),
        end=(plot.across(known[-1][0]), plot.down(known[-1][1])) if known else None,
    )


def _mark(
    chart: Chart, plot: Plot, findings: Sequence[Finding], columns: Columns, *metrics: str
) -> Chart:
    relevant = [finding for finding in findings if finding.metric in (None, *metrics)]
    serious = {finding.date: finding for finding in relevant if not finding.routine}
    routine = {finding.date for finding in relevant} - serious.keys()
    return replace(
        chart,
        flags=[
            Tick(plot.across(day), f"{short_date(day)}: {serious[day].title}")
            for day in sorted(serious)
        ],
        routine_flags=[plot.across(day) for day in sorted(routine)],
        breaks=[plot.across(day) for day in _breaks(columns, *metrics)],
    )


def _describe(points: Sequence[Point], words: Callable[[float], str], on: str) -> str:
    known = _known(points)
    if not known:
        return "There is no whole week of sound counts yet."
    last, latest = known[-1]
    peak_day, peak = max(reversed(known), key=lambda point: point[1])
    newest = f"{words(latest)} {on} {short_date(last)}"
    if len(known) == 1 or not peak:
        return f"Latest: {newest}."
    if peak_day == last:
        return f"Latest: {newest}, the highest shown."
    return f"Latest: {newest}. Highest shown: {words(peak)} {on} {short_date(peak_day)}."


def _points(columns: Columns, name: str, present: str) -> list[Point]:
    """A column by date, on the days for which the stage that fills `present` wrote a row."""
    rows = zip(columns["date"], columns[name], columns[present], strict=True)
    return [(day, value) for day, value, mark in rows if value is not None or mark is not None]


def _known(points: Sequence[Point]) -> list[tuple[date, float]]:
    return [(day, value) for day, value in points if value is not None]


def _highest(points: Sequence[Point]) -> float:
    return max((value for _, value in _known(points)), default=0)


def _breaks(columns: Columns, *metrics: str) -> list[date]:
    marks = zip(columns["date"], *(columns[f"{metric}_break"] for metric in metrics), strict=True)
    return [day for day, *broken in marks if any(broken) and day != columns["date"][0]]
