"""A signal split into groups, each with its newest week, its last few, and its season."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from briefs.detail.season import season_start
from briefs.detail.strata import SPLIT
from briefs.digest.history import Columns, Histories
from briefs.digest.series import Place
from briefs.digest.standing import Standing
from briefs.digest.weeks import MAX_LAG
from briefs.graphics.plotting import Floats, Plot, to_date, to_day
from estimators.strata import subtypes
from sources.strata.labels import AGE, SUBTYPE, UNKNOWN
from surveillance.calendar import WEEK_DAYS, season_of
from surveillance.signals import signal

# Groups are compared over this many weeks, since one is mostly chance. Subtypes go by the same
# weeks as the alert that one has taken over.
RECENT_WEEKS = 4


class Cell(NamedTuple):
    """A group over some weeks: their sum, or their mean for a signal that does not add up."""

    value: float | None = None
    hidden: bool = False


class Group(NamedTuple):
    """`path` draws its weeks, on the scale that all groups share."""

    name: str
    population: int | None
    week: Cell
    recent: Cell
    season: Cell
    path: str


@dataclass(frozen=True)
class Split:
    """One signal by one dimension, in the weeks from `first` to `last`.

    The groups are drawn up to `top`, which is per 100,000 people if they are compared `by_rate`.
    `unknown` is the share of the recent weeks' events that is in no known group.
    """

    measure: str
    dimension: str
    first: datetime.date
    last: datetime.date
    by_rate: bool
    top: float
    unknown: float
    groups: list[Group]

    @property
    def counted(self) -> bool:
        """Whether its figures are numbers of separate events."""
        return signal(self.measure).kind == "count"

    @property
    def weeks(self) -> int:
        return recent_weeks(self.dimension)

    @property
    def known(self) -> list[Group]:
        return [group for group in self.groups if group.name != UNKNOWN]

    def shown(self, group: Group, value: float) -> float:
        """A value of that group, in the unit that groups are compared in."""
        return 100_000 * value / group.population if self.by_rate and group.population else value


def recent_weeks(dimension: str) -> int:
    """The weeks over which groups of that dimension are compared."""
    return subtypes.WEEKS if dimension == SUBTYPE else RECENT_WEEKS


def splits_of(
    weeks: pl.DataFrame, places: Mapping[Place, Standing], histories: Histories
) -> dict[Place, list[Split]]:
    """Each current place's splits that are as recent as its other figures, ages first."""
    day = pl.col("date")
    strata = (
        weeks.filter(day > day.max().over(SPLIT) - datetime.timedelta(366))
        .group_by(*SPLIT, "stratum", maintain_order=True)
        .agg(day.to_physical(), "value", "hidden", pl.col("population").last())
    )
    rows = defaultdict(list)
    for row in strata.iter_rows():
        rows[row[:4]].append(row[4:])
    found: dict[Place, list[Split]] = defaultdict(list)
    for key in sorted(rows, key=lambda key: (key[3] != AGE, key[3] == SUBTYPE, key)):
        place, last = places[key[:2]], to_date(max(days[-1] for _, days, *_ in rows[key]))
        if place.current and place.last_report and last >= place.last_report - MAX_LAG:
            series = histories.columns(place.key)
            if split := _split(key[2], key[3], last, rows[key], series):
                found[place.key].append(split)
    return found


def _split(
    measure: str, dimension: str, last: datetime.date, rows: Sequence[tuple], series: Columns
) -> Split | None:
    rows, end = sorted(rows, key=lambda row: _order(row[0])), to_day(last)
    start = min(season_start(season_of(last)), end - (RECENT_WEEKS - 1) * WEEK_DAYS)
    days = np.arange(end - (end - start) // WEEK_DAYS * WEEK_DAYS, end + 1.0, WEEK_DAYS)
    values = np.array([_on(days, row[1], row[2]) for row in rows])
    hidden = np.array([_on(days, row[1], row[3]) for row in rows]) == 1
    totals = np.full(len(days), np.nan)
    if f"weekly_{measure}" in series:
        dates, totals = series["date"], _on(days, series["date"], series[f"weekly_{measure}"])
        # The checks see only totals. A week whose total they left out is no better by group.
        unfit = np.isnan(totals) & ~np.isnan(_on(days, dates, series[f"reported_{measure}"]))
        values[:, unfit] = np.nan
    if not (reported := (~np.isnan(values)).any(axis=0))[-1]:
        return None
    first, recent = int(reported.argmax()), slice(-recent_weeks(dimension), None)
    entry, known = signal(measure), np.array([row[0] != UNKNOWN for row in rows])
    people = np.array([row[4] or np.nan for row in rows])
    by_rate = bool(entry.trait("noise") == "events" and known.any() and (people > 0)[known].all())
    drawn = np.where(hidden, np.nan, values / people[:, None] * 100_000 if by_rate else values)
    top = float(np.fmax.reduce(drawn, axis=None, initial=0))
    plot, adds_up = Plot(int(days[first]), end, top or 1), entry.trait("over_days") == "sum"
    cells = [
        _cells(values[:, span], hidden[:, span], adds_up)
        for span in (slice(-1, None), recent, reported)
    ]
    groups = [
        Group(row[0], row[4], own[0], own[1], own[2], plot.line(days, line))
        for row, line, *own in zip(rows, drawn, *cells, strict=True)
    ]
    unknown = _unknown(values[:, recent], known, totals[recent]) if entry.kind == "count" else 0
    return Split(measure, dimension, to_date(days[first]), last, by_rate, top, unknown, groups)


def _on(days: Floats, dates: Sequence[float] | Floats, values: Sequence[float] | Floats) -> Floats:
    """The values that fall on those days, and NaN for the other days."""
    if not len(dates):
        return np.full(len(days), np.nan)
    dates = np.asarray(dates)
    at = np.minimum(dates.searchsorted(days), len(dates) - 1)
    return np.where(dates[at] == days, np.asarray(values, float)[at], np.nan)


def _cells(values: Floats, hidden: np.ndarray, adds_up: bool) -> list[Cell]:
    figures = values.sum(axis=1) / (1 if adds_up else values.shape[1])
    pairs = zip(figures.tolist(), map(bool, np.sum(hidden, axis=1)), strict=True)
    return [Cell(None if math.isnan(value) else value, hide) for value, hide in pairs]


def _unknown(values: Floats, known: np.ndarray, totals: Floats) -> float:
    """What is marked unknown, or what the total has beyond the known groups if that is more."""
    marked, placed = float(np.nansum(values[~known])), float(np.nansum(values[known]))
    total = placed + marked if np.isnan(totals).any() else float(totals.sum())
    missing = 0 if np.isnan(values[known]).any() else total - placed
    return min(max(marked, missing) / total, 1) if total else 0


def _order(name: str) -> tuple[bool, list[float], str]:
    """From the youngest to the unknown. Labels that are not ages go by their letters."""
    ages = [float(n) for n in re.findall(r"\d+", name)] if re.match(r"[<\d]", name) else [math.inf]
    return name == UNKNOWN, ages, name
