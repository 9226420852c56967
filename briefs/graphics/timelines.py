"""The last months of a region's cases, tests, positivity and estimated infections."""

from collections.abc import Sequence

import numpy as np

from briefs.detail.signals import Details
from briefs.digest.data_notes import Finding
from briefs.digest.history import Columns
from briefs.digest.standing import Standing
from briefs.graphics.captions import describe, weekly_figure
from briefs.graphics.chart import Chart, highest, last_known, rule_values
from briefs.graphics.plotting import Floats, Plot, to_date, to_day
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import METRICS
from surveillance.wording.messages import Message, message
from surveillance.wording.rounding import percent_message

# One backlog must not flatten half a year: bars are cut at this multiple of the highest average.
BAR_HEADROOM = 1.6


def timelines(
    place: Standing,
    series: Columns,
    findings: Sequence[Finding],
    weeks: int,
    details: Details,
) -> list[Chart]:
    """The charts of a region's counts, on one time axis that ends with its last report."""
    if "cases" not in place.signals or not len(series["date"]):
        return []
    days = series["date"]
    last = to_day(place.last_report) if place.last_report else int(days[-1])
    # Sentinel counts and full counts are on different scales, so only the newer kind is drawn.
    other_kind = days[series["sentinel"] == (not place.sentinel)]
    since = max([last - weeks * WEEK_DAYS, *other_kind[-1:]])
    columns = series.where(slice(*days.searchsorted([since, last], side="right")))
    if not len(columns["date"]):
        return []
    period = WEEK_DAYS if place.weekly else 1
    plot = Plot(int(columns["date"][0]) - period + 1, last, period=period)
    first, newest = to_date(plot.first), to_date(last)
    flagged = [finding for finding in findings if first <= finding.date <= newest]
    charts = [
        _mark(
            _counts(plot, columns, place, metric, details),
            plot,
            flagged,
            columns,
            metric,
        )
        for metric in METRICS
    ]
    if not place.sentinel:
        positivity = _mark(_positivity(plot, columns, place), plot, flagged, columns, *METRICS)
        charts = [_infections(plot, columns, place), positivity, *charts]
    return [chart for chart in charts if chart.values]


def _infections(plot: Plot, columns: Columns, place: Standing) -> Chart:
    chart = Chart("infections", message("chart.unit.infections"), share=True)
    days, values = columns["date"], columns["prevalence"]
    if last_known(values) is None:
        return chart
    lower, upper = columns["prevalence_lower"], columns["prevalence_upper"]
    plot = chart.frame(plot, highest(values, upper))
    chart.paths["band"] = plot.band(days, lower, upper)
    chart.draw(plot, days, values)
    if (doubtful := columns["caution"] == 1).any():
        chart.paths["doubtful"] = chart.paths["line"]
        chart.paths["line"] = plot.line(days, np.where(doubtful, np.nan, values))

    def figure(day: float, value: float) -> Message:
        row = days.searchsorted(day)
        limits = (None if np.isnan(limit[row]) else float(limit[row]) for limit in (lower, upper))
        return message("chart.day_share", value=percent_message(value, *limits), day=to_date(day))

    if place.current and not place.prevalence:
        chart.end = None
    latest = "chart.latest" if chart.end else "chart.withheld"
    chart.description = describe(days, values, figure, latest=latest)
    return chart


def _positivity(plot: Plot, columns: Columns, place: Standing) -> Chart:
    chart = Chart("positivity", message("chart.unit.positivity"), share=True)
    days, values = columns["date"], columns["positivity"]
    if last_known(values) is not None:
        chart.draw(chart.frame(plot, highest(values)), days, values, _breaks(columns, *METRICS))
        chart.description = _described(place, columns, "positivity", values)
    return chart


def _counts(plot: Plot, columns: Columns, place: Standing, metric: str, details: Details) -> Chart:
    """Reported counts as bars, under the screened series as a line."""
    unit = message("kind.count.unit" if place.weekly else "chart.unit.daily")
    chart = Chart(metric, unit, False, place.sentinel)
    days, weekly, scale = columns["date"], columns[f"weekly_{metric}"], plot.period / WEEK_DAYS
    bars = columns[f"reported_{metric}"] * plot.period / columns["days"]
    if last_known(bars) is None and last_known(weekly) is None:
        return chart
    top = scale * highest(weekly, columns.get(f"nowcast_{metric}_upper"))
    rules = rule_values(place, details, metric)
    top = max(top, min(highest(bars), top * BAR_HEADROOM)) or highest(bars)
    plot = chart.frame(plot, max([top, *(scale * value for value in rules)]))
    chart.rules = [(plot.down(scale * value), names) for value, names in rules.items()]
    chart.paths["bars"] = plot.bars(days, columns["days"], bars)
    chart.draw_nowcast(plot, columns, metric, scale)
    chart.draw(plot, days, scale * weekly, _breaks(columns, metric))
    chart.cut_bars = [plot.across(day) for day in days[bars > plot.top].tolist()]
    chart.description = _described(place, columns, metric, weekly)
    return chart


def _described(place: Standing, columns: Columns, measure: str, weeks: Floats) -> Message:
    days, a_day = columns["date"], measure in METRICS and not place.weekly
    is_recent = place.readings.get(measure) or not place.current
    return describe(
        days,
        weeks,
        weekly_figure(place, columns, measure, a_day),
        columns.comparable(measure),
        latest="chart.latest" if is_recent else "chart.last_usable",
    )


def _mark(
    chart: Chart, plot: Plot, findings: Sequence[Finding], columns: Columns, *metrics: str
) -> Chart:
    relevant = [finding for finding in findings if finding.metric in (None, *metrics)]
    serious = {finding.date: finding.kind for finding in relevant if not finding.routine}
    routine = {finding.date for finding in relevant} - serious.keys()
    chart.flags = [(plot.across(to_day(day)), day, serious[day]) for day in sorted(serious)]
    chart.routine_flags = [plot.across(to_day(day)) for day in sorted(routine)]
    chart.breaks = [plot.across(day) for day in _breaks(columns, *metrics)]
    return chart


def _breaks(columns: Columns, *metrics: str) -> list[float]:
    broken = sum(columns[f"{metric}_break"][1:] == 1 for metric in metrics)
    return columns["date"][1:][broken > 0].tolist()
