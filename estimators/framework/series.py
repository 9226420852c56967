"""A region's counts as arrays with one element for each calendar day."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]

EPOCH = date(1970, 1, 1)
AMOUNTS = ("cases", "tests", "cumulative_cases", "cumulative_tests")
# What a series is made from.
COLUMNS = ("region", "date", "days", *AMOUNTS)


def day_number(day: date) -> int:
    """Days since EPOCH, which is how Polars holds a date."""
    return (day - EPOCH).days


def day_date(number: int) -> date:
    """The date of a `day_number`."""
    return EPOCH + timedelta(days=int(number))


@dataclass(frozen=True)
class Series:
    """Counts are NaN where unknown. A row that covers several days is spread evenly over them.

    `daily` marks the days that had a row to themselves, and `live` those on which the region was
    still reporting. Cumulative totals are carried forward.
    """

    region: str
    population: int
    days: Integers
    cases: Floats
    tests: Floats
    cumulative_cases: Floats
    cumulative_tests: Floats
    daily: Mask
    live: Mask

    def on(self, values: Floats, days: Integers) -> Floats:
        """One of this series' cumulative totals on other days: NaN before it, level after it."""
        index = days - self.days[0]
        return np.where(index < 0, np.nan, values.take(index, mode="clip"))


def carry_forward(values: Floats) -> Floats:
    """Replace each NaN with the last number before it, if there is one."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def trailing_sum(values: Floats | Mask, days: int) -> Floats:
    """The sum of each day and those before it, skipping NaN."""
    known = np.where(np.isnan(values), 0.0, values)
    return np.convolve(known, np.ones(days))[: len(values)]


def trailing_mean(values: Floats, days: int) -> Floats:
    """The mean of each day and those before it, skipping NaN. NaN where all are."""
    with np.errstate(invalid="ignore"):
        return trailing_sum(values, days) / trailing_sum(~np.isnan(values), days)


def split_series(
    counts: pl.DataFrame, populations: dict[str, int], max_silence_days: int
) -> dict[str, Series]:
    """The series of each region that has a population, in order of code."""
    rows = counts.select(
        pl.col("date").cast(pl.Int32),
        pl.col("days").fill_null(1).clip(lower_bound=1),
        pl.col(AMOUNTS).cast(pl.Float64),
    )
    columns = {column.name: column.to_numpy() for column in rows}
    groups = counts.select("region").with_row_index().group_by("region").agg("index").sort("region")
    found = {}
    for region, index in zip(groups["region"], groups["index"], strict=True):
        if region in populations:
            in_order = index.to_numpy()[np.argsort(columns["date"][index.to_numpy()])]
            own = {name: values[in_order] for name, values in columns.items()}
            found[region] = _spread(region, populations[region], own, max_silence_days)
    return found


def _spread(
    region: str, population: int, rows: dict[str, NDArray[Any]], max_silence_days: int
) -> Series:
    ends, spans = rows["date"], rows["days"]
    days = np.arange(ends[0] - spans[0] + 1, ends[-1] + 1, dtype=np.int32)
    row = np.searchsorted(ends, days)
    days_left = ends[row] - days
    covered = days_left < spans[row]

    def new(metric: str) -> Floats:
        return np.where(covered, (rows[metric] / spans)[row], np.nan)

    def total(metric: str, per_day: Floats) -> Floats:
        at_end = rows[f"cumulative_{metric}"][row]
        on_day = np.where(days_left == 0, at_end, at_end - per_day * days_left)
        return carry_forward(np.maximum(on_day, 0))

    cases, tests = new("cases"), new("tests")
    usable = ~(np.isnan(cases) & np.isnan(tests))
    live_until = np.where(usable, days + max_silence_days, days[0] - 1)
    return Series(
        region=region,
        population=population,
        days=days,
        cases=cases,
        tests=tests,
        cumulative_cases=total("cases", cases),
        cumulative_tests=total("tests", tests),
        daily=covered & (spans[row] == 1),
        live=days <= np.maximum.accumulate(live_until),
    )
