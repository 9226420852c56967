"""A chart in words. Each figure comes with its period, and none passes for what it is not."""

from collections.abc import Callable

import numpy as np

from briefs.digest.history import Columns
from briefs.digest.standing import Standing
from briefs.graphics.plotting import Floats, to_date, to_day
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import METRICS, signal
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import Message, joined, message
from surveillance.wording.numbers import significant

# Tells the value of a day.
Teller = Callable[[float, float], Message]

# A season is whole with this many weeks. With fewer, its highest is quoted only if it has nearly
# all the 13 weeks of winter, and then with the number of weeks that it has.
WHOLE_SEASON_WEEKS, WINTER_WEEKS, WINTER_MONTHS = 50, 11, (12, 1, 2)
# A share under this would round to zero.
TRACE = 0.0005
_WEEK = {"share": "share", "count": "count", "census": "count"}


def weekly_figure(place: Standing, series: Columns, measure: str, a_day: bool = False) -> Teller:
    """`4.1% in the week to 7 Mar 2021`, or for a chart of days, the week's average day."""
    kind = signal(measure).kind
    pattern = "chart.week_" + ("average" if a_day else _WEEK.get(kind, "rate"))
    reading = place.readings.get(measure)

    def tell(day: float, value: float) -> Message:
        words = message(pattern, value=_average_day(value) if a_day else value, day=to_date(day))
        if kind == "concentration" and value < 1:
            words = message("chart.week_small", value=significant(value, 2), day=to_date(day))
        if kind == "share" and 0 < value < TRACE:
            words = message("chart.week_trace", day=to_date(day))
        now = reading.now if reading and day == to_day(reading.date) else None
        if now.adjusted if now else measure in METRICS and _adjusted(series, measure, day, value):
            return message("chart.adjusted", figure=words)
        return message("chart.so_far", figure=words) if now and now.corrected else words

    return tell


def describe(
    days: Floats,
    values: Floats,
    figure: Teller,
    comparable: float = -np.inf,
    season_began: int | None = None,
    latest: str = "chart.latest",
) -> Message:
    """A line's newest value, and its highest since the day from which values are `comparable`."""
    known = ~np.isnan(values)
    if not known.any():
        return message("chart.no_week")
    newest = message(latest, latest=figure(days[known][-1], float(values[known][-1])))
    known &= days >= comparable
    days, values = days[known], values[known]
    if len(values) < 2 or not values.any():
        return newest
    period = message("chart.since", day=to_date(days[0]))
    if season_began is not None and days[0] - season_began < WEEK_DAYS:
        period = message("chart.this_season")
    peak = len(values) - 1 - int(values[::-1].argmax())
    if peak == len(values) - 1:
        return joined([newest, message("chart.is_highest", period=period)]) or ""
    highest = figure(days[peak], float(values[peak]))
    return joined([newest, message("chart.highest", period=period, highest=highest)]) or ""


def last_season(days: Floats, values: Floats, figure: Teller) -> Message | None:
    """Its highest week, unless so much of it is missing that its real peak may be."""
    highest = figure(days[values.argmax()], float(values.max()))
    if len(days) >= WHOLE_SEASON_WEEKS:
        return message("chart.last_season", highest=highest)
    if sum(to_date(day).month in WINTER_MONTHS for day in days) >= WINTER_WEEKS:
        return message("chart.last_season_part", highest=highest, weeks=len(days))
    return None


def about_line(place: Standing, measure: str) -> Message | None:
    """What the catalogue has to say of that signal, or of one source's figures for it."""
    names = [f"about.{measure}.{place.pathogen}.{source}" for source in place.sources]
    return joined(message(name) for name in (*names, f"about.{measure}") if is_known(name))


def _average_day(week: float) -> float:
    day = week / WEEK_DAYS
    return round(day, 1) if day < 10 else round(day)


def _adjusted(series: Columns, metric: str, day: float, value: float) -> bool:
    """Whether a week's screened count is not the sum of its reports. A nation has no reports."""
    reports = series[f"reported_{metric}"]
    week = reports[slice(*series["date"].searchsorted([day - WEEK_DAYS, day], side="right"))]
    return abs(float(np.nansum(week)) - value) >= 1 / 2 and not np.isnan(reports).all()
