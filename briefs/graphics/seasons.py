"""This season over earlier ones, with the levels behind and the nowcast apart."""

from datetime import date
from itertools import pairwise

from briefs.digest.history import Columns
from briefs.digest.series import COUNTED
from briefs.digest.standing import Standing
from briefs.digest.weeks import FROM_COUNTS
from briefs.graphics.chart import Chart, describe, highest, last_known, weekly_figure
from briefs.graphics.plotting import Plot, to_day
from briefs.prose.signals import unit_of
from surveillance.calendar import SEASON_START_MONTH, WEEK_DAYS, season_of
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.messages import joined, message

# The styles of earlier seasons, newest first. More than these cannot be told apart on a phone.
EARLIER_STYLES = ("last", "older", "oldest")
# A season before last whose peak is this many times the newer two's would flatten them.
DWARFS = 3
# Room above the start of `very_high`, for its name.
TOP_BAND = 1.12


def season_charts(place: Standing, series: Columns) -> list[Chart]:
    """A chart for each measure worth comparing across years, the one behind the level first."""
    measures = [
        measure
        for measure in place.measures
        if measure not in FROM_COUNTS
        or measure == place.level_signal
        or (place.lead and measure == place.lead.measure)
        or (measure == "positivity" and place.sentinel)
    ]
    measures.sort(key=lambda measure: measure != place.level_signal)
    charts = {measure: _season_chart(place, series, measure) for measure in measures}
    # Full counts have timelines, to which a lone season would add nothing.
    return [
        chart
        for measure, chart in charts.items()
        if len(chart.seasons) > 1 or measure not in FROM_COUNTS or not place.counts_in_full
    ]


def _season_chart(place: Standing, series: Columns, measure: str) -> Chart:
    kind, last = place.readings[measure].kind, place.readings[measure].date
    name = "positives" if measure == "cases" and place.sentinel else measure
    chart = Chart(name, unit_of(measure), kind == "share")
    counted = measure in FROM_COUNTS and measure not in set(place.signals) - {COUNTED}
    column = FROM_COUNTS[measure][0] if counted else f"weekly_{measure}"
    wanted = series["date"] <= to_day(last)
    if counted:
        wanted &= series["sentinel"] != (not place.sentinel)
    if not place.weekly:
        wanted &= (to_day(last) - series["date"]) % WEEK_DAYS == 0
    series = series.where(wanted)

    year = season_of(last)
    starts = [to_day(date(year - back, SEASON_START_MONTH, 1)) for back in range(-1, 4)]
    edges = pairwise(series["date"].searchsorted(starts).tolist())
    now, *before = (series.where(slice(start, end)) for end, start in edges)
    cuts = _cuts(now) if measure == place.level_signal else []
    peaks = [highest(season[column]) for season in (now, *before)]
    tops = [top for top in peaks if top <= DWARFS * max(peaks[:2]) or not any(peaks[:2])]
    tops += [highest(now.get(f"nowcast_{measure}_upper")), peaks[0], TOP_BAND * max([0, *cuts])]
    plot = chart.frame(Plot(starts[1], starts[0] - 1), max(tops), year_named=False)
    if cuts:
        bands = pairwise(plot.down(cut) for cut in (0, *cuts, plot.top))
        chart.levels = [
            (n, up, round(low - up, 1)) for n, (low, up) in zip(LEVELS, bands, strict=True)
        ]

    seasons = [("line", year)]
    description = [describe(now[column], weekly_figure(now["date"], now[column], kind))]
    for back, (style, season) in enumerate(zip(EARLIER_STYLES, before, strict=True), start=1):
        days, values = season["date"], season[column]
        if peaks[back] > plot.top or last_known(values) is None:
            continue
        chart.paths[style] = plot.line(days + starts[1] - starts[back + 1], values)
        seasons.append((style, year - back))
        if back == 1:
            peak = weekly_figure(days, values, kind)(int((values == peaks[back]).argmax()))
            description.append(message("chart.last_season", highest=peak))
    chart.draw_nowcast(plot, now, measure)
    chart.draw(plot, now["date"], now[column])
    chart.seasons, chart.description = seasons, joined(description) or ""
    return chart


def _cuts(season: Columns) -> list[float]:
    """Where each level above the lowest begins, as of the newest day that has a level."""
    names = [f"{level}_from" for level in LEVELS[1:]]
    newest = last_known(season[names[0]]) if names[0] in season else None
    return [] if newest is None else [float(season[name][newest]) for name in names]
