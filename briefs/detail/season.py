"""A signal's weeks, and this season so far beside the same weeks of earlier ones."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from briefs.digest.history import Columns
from briefs.digest.series import COUNTED
from briefs.digest.standing import Standing
from briefs.digest.weeks import FROM_COUNTS
from briefs.graphics.plotting import to_date, to_day
from surveillance.calendar import (
    SEASON_START_MONTH,
    WEEK_DAYS,
    mmwr_week,
    mmwr_week_end,
    season_of,
    week_end,
)
from surveillance.signals import signal

EARLIER_SEASONS = 3
# Every year has this MMWR week, and only some have the next.
LAST_COMMON_WEEK = 52


class SeasonRow(NamedTuple):
    """A season in the weeks compared. It has no `total` or `peak` unless it has all of them."""

    year: int
    date: datetime.date
    week: float | None
    peak: float | None
    total: float | None


@dataclass(frozen=True)
class SeasonSoFar:
    """The `weeks` from `first` to `last` that have a figure this season, which is the first row."""

    measure: str
    first: datetime.date
    last: datetime.date
    weeks: int
    rows: list[SeasonRow]

    @property
    def week(self) -> int:
        """The MMWR number of its last week."""
        return week_number(self.last)


def weeks_of(place: Standing, series: Columns, measure: str) -> tuple[Columns, str]:
    """A row for each week up to the measure's newest, and the name of the column that holds it."""
    last = to_day(place.readings[measure].date)
    counted = measure in FROM_COUNTS and measure not in set(place.signals) - {COUNTED}
    column = FROM_COUNTS[measure][0] if counted else f"weekly_{measure}"
    wanted = (series["date"] <= last) & ~np.isnan(series[column])
    if counted:
        wanted &= series["sentinel"] != (not place.sentinel)
    if not place.weekly:
        wanted &= (last - series["date"]) % WEEK_DAYS == 0
    return series.where(wanted), column


def week_number(last: datetime.date) -> int:
    """The MMWR week that holds most of the seven days to `last`."""
    return mmwr_week(last - datetime.timedelta(WEEK_DAYS // 2))[1]


def season_start(year: int) -> int:
    """The first day of the season that began in `year`, in days since 1970."""
    return to_day(datetime.date(year, SEASON_START_MONTH, 1))


def seasons_so_far(place: Standing, series: Columns) -> dict[str, SeasonSoFar]:
    """For the lead measure, and for any other that adds up over a season."""
    if not place.current or not place.lead:
        return {}
    found = {
        measure: _so_far(place, series, measure)
        for measure in place.measures
        if measure == place.lead.measure or signal(measure).trait("over_days") == "sum"
    }
    return {measure: table for measure, table in found.items() if table}


def _so_far(place: Standing, series: Columns, measure: str) -> SeasonSoFar | None:
    weeks, column = weeks_of(place, series, measure)
    weeks = weeks.where(slice(int(weeks["date"].searchsorted(series.comparable(measure))), None))
    values = dict(zip(weeks["date"].tolist(), weeks[column].tolist(), strict=True))
    last = place.readings[measure].date
    year, end = season_of(last), to_day(last)
    days = [day for day in range(end, season_start(year) - 1, -WEEK_DAYS) if day in values]
    if not days or days[0] != end:
        return None
    adds_up, rows = signal(measure).trait("over_days") == "sum", []
    mmwr_year, number = mmwr_week(last)
    for back in range(EARLIER_SEASONS + 1):
        same = mmwr_week_end(mmwr_year - back, min(number, LAST_COMMON_WEEK) if back else number)
        shift = (week_end(last) - same).days
        since = series.like_for_like(measure) if back else -np.inf
        known = [values[day] for now in days if (day := now - shift) in values and day >= since]
        whole = len(known) == len(days)
        peak = max(known) if whole else None
        total = sum(known) if whole and adds_up else None
        if known and end - shift in values:
            rows.append(SeasonRow(year - back, to_date(end - shift), known[0], peak, total))
    return SeasonSoFar(measure, to_date(days[-1]), last, len(days), rows)
