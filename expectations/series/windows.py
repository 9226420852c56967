"""Medians of the rows before a row, in NumPy: they are most of the checks' arithmetic.

Missing values are NaN. No window reaches back into an earlier series.
"""

from collections.abc import Callable

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def floats(rows: pl.DataFrame, value: str | pl.Expr) -> Floats:
    """A column or an expression as an array."""
    return rows.select(value).to_series().cast(pl.Float64).to_numpy()


def column(values: Floats) -> pl.Expr:
    """An array as a column, with null for NaN."""
    return pl.lit(pl.Series(values, nan_to_null=True))


def lagged(rows: pl.DataFrame, values: Floats, lags: range, at: NDArray | None = None) -> Floats:
    """A line for each row, or for each row numbered in `at`: the values that many rows before."""
    series = rows["series"].to_numpy()
    if at is not None or rows.is_empty():
        at = np.zeros(0, dtype=int) if at is None else at
        earlier = at[:, None] - np.array(lags)
        return np.where(earlier >= series[at, None], values[earlier.clip(0)], np.nan)
    padded = np.concatenate([np.full(lags[-1], np.nan), values])
    windows = sliding_window_view(padded, lags[-1] + 1)[:, ::-1][:, lags.start :: lags.step].copy()
    young = np.flatnonzero(np.arange(len(values)) - series < lags[-1])
    windows[young] = lagged(rows, values, lags, young)
    return windows


def mean(windows: Floats) -> Floats:
    """The mean of each line, or NaN if it has no values."""
    given = (~np.isnan(windows)).sum(axis=1)
    return np.nansum(windows, axis=1) / np.where(given > 0, given, np.nan)


def median(windows: Floats, min_samples: int = 1, lower: bool = False) -> Floats:
    """The median of each line, or NaN if it has too few values. `lower` never takes a mean."""
    size = windows.shape[1]
    ordered = np.sort(windows, axis=1)
    medians = ordered[:, (size - 1) // 2].copy()
    # NaN sorts last. Most lines are full, and have their median in the middle.
    uneven = np.flatnonzero(np.isnan(ordered[:, -1]) | (size % 2 == 0))
    count = (~np.isnan(ordered[uneven])).sum(axis=1)
    low, high = ordered[uneven, (count - 1).clip(0) // 2], ordered[uneven, count // 2]
    medians[uneven] = np.where(count >= min_samples, low if lower else (low + high) / 2, np.nan)
    return medians


def of_last(
    rows: pl.DataFrame,
    summary: Callable[[Floats], Floats],
    value: pl.Expr,
    count: int,
    at: pl.Expr,
) -> pl.Expr:
    """On the rows that `at` picks, a summary of the last `count` values before that exist."""
    values, series = floats(rows, value), rows["series"].to_numpy()
    asked, given = np.flatnonzero(floats(rows, at) > 0), np.flatnonzero(~np.isnan(values))
    summaries = np.full(rows.height, np.nan)
    if asked.size and given.size:
        rank = np.searchsorted(given, asked)[:, None] - np.arange(1, count + 1)
        earlier = given[rank.clip(0)]
        inside = (rank >= 0) & (earlier >= series[asked, None])
        summaries[asked] = summary(np.where(inside, values[earlier], np.nan))
    return column(summaries)
