"""One signal's series as arrays, with a row for each series and a column for each week."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.calendar import WEEK_DAYS

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Older weeks would have next to no weight.
MEMORY_WEEKS = 6 * 52
# Added to a count before its log is taken, so that 0 has one and 1 to 2 is no doubling.
OFFSET = 3
# Day 0 was a Thursday. This moves the turn of the week to Sunday, as in MMWR weeks.
_TO_SUNDAY = 4


def week_number(day: pl.Expr) -> pl.Expr:
    """A number that rises by one each Sunday."""
    return (day.cast(pl.Int32) + _TO_SUNDAY) // WEEK_DAYS


@dataclass(frozen=True)
class Panel:
    """`series` has a row of OUTLOOKS for each row of the arrays, with its `peers` numbered.

    `events` is the value over its unit, and `guide` the signal that moves with it. Both are NaN
    where missing. `saturdays` dates the columns, and `newest` is each series' last column.
    """

    series: pl.DataFrame
    saturdays: NDArray[np.datetime64]
    newest: NDArray[np.int64]
    events: Floats
    doubt: Floats
    breaks: Flags
    guide: Floats
    guide_breaks: Flags

    @classmethod
    def of(cls, series: pl.DataFrame, own: pl.DataFrame, guide: pl.DataFrame) -> "Panel":
        """From the WEEKS of the signal and of its guide. The `series` have their `country`."""
        series = series.sort("pathogen", "country", "region").with_columns(
            peers=pl.struct("pathogen", "country").rle_id()
        )
        index = series.select("pathogen", "region", origin="date", row=pl.int_range(pl.len()))
        ahead = (pl.col("date") - pl.col("origin")).dt.total_days()
        # Of a daily series, only the weeks that end on the weekday of its newest are taken.
        own, guide = (
            rows.lazy()
            .join(index.lazy(), ["pathogen", "region"])
            .filter(ahead <= 0, in_step)
            .with_columns(week=week_number(pl.col("origin")) + ahead // WEEK_DAYS)
            .select("row", "week", "date", "value", "doubt", "is_break")
            .collect(engine="streaming")
            for rows, in_step in ((own, ahead % WEEK_DAYS == 0), (guide, pl.lit(True)))
        )
        guide = guide.sort("date").unique(["row", "week"], keep="first")
        newest = series.select(week_number(pl.col("date"))).to_series().to_numpy()
        weeks = pl.concat([own["week"], guide["week"]]).to_numpy()
        first = min(newest.min(), max(weeks.min(initial=newest.max()), newest.max() - MEMORY_WEEKS))
        numbers = np.arange(first, newest.max() + 1)

        def array(rows: pl.DataFrame, column: str, empty: float | bool) -> np.ndarray:
            rows = rows.filter(pl.col("week") >= first).drop_nulls(column)
            cells = np.full((series.height, len(numbers)), empty)
            cells[rows["row"], rows["week"] - first] = rows[column].to_numpy()
            return cells

        return cls(
            series,
            ((numbers + 1) * WEEK_DAYS - _TO_SUNDAY - 1).astype("datetime64[D]"),
            (newest - first).astype(np.int64),
            array(own, "value", np.nan) / series["unit"].to_numpy()[:, None],
            array(own, "doubt", 0.0),
            array(own, "is_break", False),
            array(guide, "value", np.nan),
            array(guide, "is_break", False),
        )

    @cached_property
    def pathogen(self) -> NDArray[np.int64]:
        """Each row's pathogen, numbered from 0."""
        return self.series["pathogen"].rle_id().to_numpy().astype(np.int64)

    @property
    def tonight(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The index of each series' newest cell."""
        return np.arange(len(self.newest)), self.newest

    def over_peers(self, cells: Floats) -> Floats:
        """In each cell, the week's total for that pathogen in that country."""
        peers = self.series["peers"].to_numpy()
        starts = np.flatnonzero(np.diff(peers.astype(np.int64), prepend=-1))
        return np.add.reduceat(cells, starts)[peers]


def lagged(cells: Floats, weeks: int) -> Floats:
    """Each cell's value so many weeks earlier, or later if negative. NaN beyond the edge."""
    moved = np.roll(cells, weeks, axis=1)
    moved[:, slice(None, weeks) if weeks >= 0 else slice(weeks, None)] = np.nan
    return moved


def fading_mean(cells: Floats, keep: float) -> Floats:
    """The mean of each row so far. A week has `keep` times the weight of the one after it."""
    sums = np.stack([np.nan_to_num(cells).T, np.isfinite(cells).T], axis=1)
    for week in range(1, len(sums)):
        sums[week] += keep * sums[week - 1]
    return (sums[:, 0] / np.where(sums[:, 1] > 0, sums[:, 1], np.nan)).T


def filled(cells: Floats, others: Floats | float) -> Floats:
    """`cells`, with `others` where they are NaN."""
    return np.where(np.isnan(cells), others, cells)
