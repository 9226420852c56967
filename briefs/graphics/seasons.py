"""This season over earlier ones, with the levels behind, and the nowcast and forecast apart."""

from itertools import pairwise

import numpy as np

from briefs.detail.season import season_start, weeks_of
from briefs.detail.signals import Details
from briefs.digest.forecast import Forecast
from briefs.digest.history import Columns
from briefs.digest.standing import Standing
from briefs.digest.weeks import FROM_COUNTS
from briefs.graphics.captions import about_line, describe, last_season, weekly_figure
from briefs.graphics.chart import Chart, highest, rule_values
from briefs.graphics.plotting import Floats, Plot, to_date, to_day
from briefs.prose.signals import unit_of
from surveillance.calendar import season_of
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.messages import Message, joined, message

# The styles of earlier seasons, newest first. More than these cannot be told apart on a phone.
EARLIER_STYLES = ("last", "older", "oldest")
# A season before last whose peak is this many times the newer two's would flatten them.
DWARFS = 3
# Room above the start of `very_high`, or above a rule, for its name.
TOP_BAND = 1.12
# A fan or a level may raise the axis this many times. Beyond that it runs off the top.
HEADROOM = 1.6


def season_charts(place: Standing, series: Columns, details: Details) -> list[Chart]:
    """A chart for each measure worth comparing across years, the one behind the level first."""
    marked = {rule.signal for rule in details.rules} | {place.level_signal}
    marked.add(details.forecast.measure if details.forecast and details.forecast.weeks else None)
    charts = [
        _season_chart(place, series, measure, details)
        for measure in sorted(place.measures, key=lambda measure: measure != place.level_signal)
    ]
    # Cases and tests have timelines, to which a lone season would add nothing.
    has_timeline = set(FROM_COUNTS) if place.counts_in_full else {"cases"}
    return [
        chart
        for chart in charts
        if len(chart.seasons) > 1 or chart.measure in marked or chart.measure not in has_timeline
    ]


def _season_chart(place: Standing, series: Columns, measure: str, details: Details) -> Chart:
    reading = place.readings[measure]
    chart = Chart(measure, unit_of(measure), reading.kind == "share", place.sentinel)
    weeks, column = weeks_of(place, series, measure)
    year, changed = season_of(reading.date), series.comparable(measure)
    starts = [season_start(year - back) for back in range(-1, len(EARLIER_STYLES) + 1)]
    edges = pairwise(weeks["date"].searchsorted(starts).tolist())
    seasons = [weeks.where(slice(start, end)) for end, start in edges]
    peaks = [highest(season[column]) for season in seasons]
    # A week that the checks left out may still have a nowcast.
    span = series["date"].searchsorted([starts[1], to_day(reading.date) + 1]).tolist()
    expected = series.where(slice(*span)) if place.weekly else seasons[0]

    cuts, rules = details.bands.get(measure, ()), rule_values(place, details, measure)
    fan = _fan(details.forecast, measure)
    top = max(
        *(peak for peak in peaks if peak <= DWARFS * max(peaks[:2]) or not any(peaks[:2])),
        highest(expected.get(f"nowcast_{measure}_upper")),
        TOP_BAND * max([0, *rules]),
    )
    # The verdict's chart shows every level. Another shows those that would not flatten its lines.
    shown = [cut for cut in cuts if measure == place.level_signal or cut <= HEADROOM * top]
    top = max(top, TOP_BAND * max([0, *shown]))
    last = starts[0] - 1
    if fan is not None:
        top = max(top, highest(fan[4]), min(highest(fan[5]), HEADROOM * top))
        last = max(last, int(fan[0, -1]))
    plot = chart.frame(Plot(starts[1], last), top, year_named=False)
    if cuts:
        bands = zip(LEVELS, pairwise(map(plot.down, (0, *cuts, plot.top))), strict=True)
        chart.levels = [(name, up, round(low - up, 1)) for name, (low, up) in bands]
    chart.rules = [(plot.down(value), names) for value, names in rules.items()]
    if fan is not None:
        chart.paths["fan"] = plot.band(fan[0], fan[1], fan[5])
        chart.paths["inner_fan"] = plot.band(fan[0], fan[2], fan[4])
        chart.paths["forecast"] = plot.line(fan[0], fan[3])

    chart.seasons, oldest = [("line", year)], seasons[0]["date"]
    for back, style in enumerate(EARLIER_STYLES, start=1):
        days, values = seasons[back]["date"], seasons[back][column]
        if len(days) and peaks[back] <= plot.top:
            chart.paths[style] = plot.line(days + starts[1] - starts[back + 1], values)
            chart.seasons, oldest = [*chart.seasons, (style, year - back)], days
    days, values = seasons[0]["date"], seasons[0][column]
    breaks = [changed] if len(days) and days[0] < changed <= days[-1] else []
    chart.draw_nowcast(plot, expected, measure)
    chart.draw(plot, days, values, breaks)
    chart.breaks = [plot.across(day) for day in breaks]

    figure, alike = weekly_figure(place, series, measure), series.like_for_like(measure)
    parts: list[Message | None] = [describe(days, values, figure, changed, season_began=starts[1])]
    if len(before := seasons[1]["date"]) and alike <= before[0]:
        parts.append(last_season(before, seasons[1][column], figure))
    if len(oldest) and oldest[0] < changed:
        parts.append(message("chart.changed", day=to_date(changed)))
    elif len(chart.seasons) > 1 and oldest[0] < alike:
        parts.append(message("chart.new_source", day=to_date(alike)))
    chart.description = joined([*parts, about_line(place, measure)]) or ""
    return chart


def _fan(forecast: Forecast | None, measure: str) -> Floats | None:
    """A row of days, and a row for each limit from the lowest up, opening from the newest week."""
    if not forecast or forecast.measure != measure or not forecast.weeks or forecast.has_done_worse:
        return None
    start = [] if forecast.start is None else [[to_day(forecast.date), *[forecast.start] * 5]]
    weeks = [
        [to_day(w.date), w.lower, w.inner_lower, w.median, w.inner_upper, w.upper]
        for w in forecast.weeks
    ]
    return np.array(start + weeks, float).T
