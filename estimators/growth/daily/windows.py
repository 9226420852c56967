"""The last four weeks of a region, as they were known on each day.

Everything that trends and alerts say about day d is computed from its window, which is built only
from screened rows with `known_on` <= d. That is why later data cannot change an earlier row.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from estimators.growth.daily.late_reports import NOWCAST
from expectations.series.doubt import unconfirmed
from surveillance.calendar import WEEK_DAYS

Floats = NDArray[np.floating]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

WINDOW_DAYS = 4 * WEEK_DAYS
# Small enough for a chunk's arrays to stay in the processor's cache.
CHUNK_DAYS = 2_000
_COUNTDOWN = np.arange(WINDOW_DAYS, 0, -1, dtype=np.int8)[:, None]


@dataclass(frozen=True)
class Windows:
    """Arrays of lag x day, where lag 0 is the day itself.

    Counts are NaN where they are unusable or lie before a break or a change of source. A weekly
    row is spread evenly over its days. The paired counts are those that can give a positivity.
    Single precision halves the work, and holds far more digits than a trend has.

    The other fields have one value per day: a `_break` is the lag of the first day of the present
    level, or WINDOW_DAYS when there is no break in the window, and the flags describe the newest
    row.
    """

    cases: Floats
    tests: Floats
    paired_cases: Floats
    paired_tests: Floats
    cases_break: Integers
    tests_break: Integers
    source_break: Integers
    weekly: Flags
    sentinel: Flags
    nowcast: Flags
    cases_unconfirmed: Flags
    tests_unconfirmed: Flags


def summarise_windows(
    screened: pl.DataFrame,
    days: pl.DataFrame,
    summarise: Callable[[Windows], Mapping[str, NDArray]],
) -> pl.DataFrame:
    """`days` (not empty, sorted by region and date) with the columns that `summarise` gives.

    A day's window ends `waiting` days before it.
    """
    # Regions are laid end to end on one time line, a window apart.
    day = pl.col("date").cast(pl.Int64) - pl.col("waiting")
    length = pl.col("last") - pl.col("first") + WINDOW_DAYS
    spans = (
        days.group_by("region", maintain_order=True)
        .agg(first=day.min(), last=day.max())
        .with_columns(origin=length.cum_sum() - 1 - pl.col("last"))
    )
    places = days.join(spans, on="region", maintain_order="left").select(day + pl.col("origin"))
    place = places.to_series().to_numpy()
    cells = {column.name: column.to_numpy() for column in _cells(screened, spans)}
    parts = []
    for chunk in np.split(place, np.flatnonzero(np.diff(place // CHUNK_DAYS)) + 1):
        start = chunk.min() - WINDOW_DAYS + 1
        low, high = np.searchsorted(cells["place"], [start, chunk.max() + 1])
        inside = {name: values[low:high] for name, values in cells.items()}
        parts.append(summarise(_windows(inside, start, chunk)))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return days.hstack(pl.DataFrame(columns, nan_to_null=True))


def _cells(screened: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """One row for each version of each day, with the `age` in days at which it became known."""
    day = pl.col("date").cast(pl.Int64) - pl.col("back")
    first_day = pl.col("back") == pl.col("days") - 1
    return (
        screened.lazy()
        .join(spans.lazy(), on="region")
        .with_columns(back=pl.int_ranges(pl.col("days").clip(1, WINDOW_DAYS)))
        .explode("back")
        .filter(day > pl.col("first") - WINDOW_DAYS, day <= pl.col("last"))
        .select(
            (pl.col("cases", "tests").clip(lower_bound=0) / pl.col("days")).cast(pl.Float32),
            pl.col("cases_break", "tests_break").fill_null(False) & first_day,
            pl.col("sentinel").fill_null(False),
            source=pl.col("source").rank("dense").cast(pl.Int32).fill_null(0),
            weekly=pl.col("days") > 1,
            nowcast=pl.col("reason").eq_missing(NOWCAST),
            cases_unconfirmed=unconfirmed("cases"),
            tests_unconfirmed=unconfirmed("tests"),
            place=day + pl.col("origin"),
            age=pl.col("known_on").cast(pl.Int64) - day,
        )
        .filter(pl.col("age").is_between(0, WINDOW_DAYS - 1))
        .sort("place", "age", "weekly")
        .collect(engine="in-memory")
    )


def _windows(cells: Mapping[str, NDArray], start: int, places: Integers) -> Windows:
    # version[age, day] is the row of `cells` in force when that day was `age` days old, or -1.
    version = np.full((WINDOW_DAYS, places.max() - start + 1), -1, np.int32)
    where = (cells["age"], cells["place"] - start)
    np.maximum.at(version, where, np.arange(len(cells["age"]), dtype=np.int32))
    for age in range(1, WINDOW_DAYS):
        np.maximum(version[age], version[age - 1], out=version[age])
    lag = np.arange(WINDOW_DAYS)[:, None]
    row = version.take(places - start + lag * (version.shape[1] - 1)).astype(np.intp)

    def gather(column: str, absent: float, rows: NDArray = row) -> NDArray:
        values = cells[column]
        return np.append(values, values.dtype.type(absent)).take(rows)

    def first_break(column: str) -> Integers:
        return first_lag(gather(column, False)) if cells[column].any() else source_break

    def newest_of(usable: Flags) -> NDArray:
        return row[first_lag(usable) % WINDOW_DAYS, np.arange(len(places))]

    newest = newest_of(row >= 0)
    source_break = np.full(len(places), WINDOW_DAYS)
    if (cells["source"] != cells["source"][:1]).any():
        other = first_lag((row >= 0) & (gather("source", 0) != gather("source", 0, newest)))
        source_break = np.where(other < WINDOW_DAYS, other - 1, WINDOW_DAYS)
    cases_break = np.minimum(first_break("cases_break"), source_break)
    tests_break = np.minimum(first_break("tests_break"), source_break)
    cases = np.where(lag <= cases_break, gather("cases", np.nan), np.nan)
    tests = np.where(lag <= tests_break, gather("tests", np.nan), np.nan)
    sound = (tests > 0) & (cases <= tests)
    return Windows(
        cases=cases,
        tests=tests,
        paired_cases=np.where(sound, cases, np.nan),
        paired_tests=np.where(sound, tests, np.nan),
        cases_break=cases_break,
        tests_break=tests_break,
        source_break=source_break,
        weekly=gather("weekly", False, newest),
        sentinel=gather("sentinel", False, newest),
        nowcast=gather("nowcast", False, newest),
        cases_unconfirmed=gather("cases_unconfirmed", False, newest_of(~np.isnan(cases))),
        tests_unconfirmed=gather("tests_unconfirmed", False, newest_of(~np.isnan(tests))),
    )


def first_lag(flags: Flags) -> Integers:
    """The smallest lag at which each day's flag is set, or WINDOW_DAYS."""
    return WINDOW_DAYS - (flags * _COUNTDOWN).max(axis=0).astype(np.int64)


def same_weekdays(counts: Floats) -> tuple[Floats, Floats, Flags]:
    """Each day, the day a week before it, and whether both are usable. If not, both are 0."""
    later, earlier = counts[:-WEEK_DAYS], counts[WEEK_DAYS:]
    paired = ~np.isnan(later + earlier)
    return np.where(paired, later, 0.0), np.where(paired, earlier, 0.0), paired
