"""Simulated flat series, each with one reporting fault, as a publisher would report them."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.calendar import WEEK_DAYS
from surveillance.tables.reported import COUNTS, REGIONS

# A fault changes the rows of cases and of tests in place, from a day on.
Fault = Callable[[NDArray, int], None]

DAYS = 91
MONDAY = date(2021, 1, 4)
LAST_DAY = MONDAY + timedelta(DAYS - 1)
WEEKDAYS = np.array([0.6, 1.1, 1.3, 1.3, 1.2, 0.9, 0.6])
CASES, TESTS, BOTH = [0], [1], [0, 1]


def noisy(mean: NDArray, seed: int | list[int], scatter: float = 0.1) -> NDArray:
    """Daily counts from a Monday, with a weekday pattern and this much scatter beyond chance."""
    rng = np.random.default_rng(seed)
    mean = mean * np.resize(WEEKDAYS, len(mean))
    return rng.poisson(mean * rng.gamma(scatter**-2, scatter**2, len(mean)))


def _held(days: int, every: int = DAYS) -> Fault:
    def fault(counts: NDArray, on: int) -> None:
        for first in range(on, DAYS - days, every):
            counts[:, first + days] += counts[:, first : first + days].sum(axis=1)
            counts[:, first : first + days] = 0

    return fault


def _scaled(metrics: list[int], factor: float, days: int = DAYS) -> Fault:
    def fault(counts: NDArray, on: int) -> None:
        counts[metrics, on : on + days] = np.rint(factor * counts[metrics, on : on + days])

    return fault


def _stalled(counts: NDArray, on: int) -> None:
    counts[1, on + 5] += (counts[1, on : on + 5] - counts[0, on : on + 5]).sum()
    counts[1, on : on + 5] = counts[0, on : on + 5]


FAULTS = {
    "none": _scaled(BOTH, 1),
    "no_report": _held(3),
    "missing_day": _held(3),
    "long silence": _held(12),
    "days lost": _scaled(BOTH, 0, 3),
    "stale": _scaled(BOTH, 0),
    "weekends off": _held(2, WEEK_DAYS),
    "weekly": _held(6, WEEK_DAYS),
    "drop in cases": _scaled(CASES, -5, 1),
    "drop in tests": _scaled(TESTS, -5, 1),
    "backlog of cases": _scaled(CASES, 10, 1),
    "small backlog of cases": _scaled(CASES, 2.8, 1),
    "backlog of tests": _scaled(TESTS, 39, 1),
    "backlog of both": _scaled(BOTH, 6, 1),
    "tests_stalled": _stalled,
    "incomplete_day": _scaled(BOTH, 0.15, 1),
    "tests step up": _scaled(TESTS, 1.6),
    "tests step down": _scaled(TESTS, 0.5),
    "cases step up": _scaled(CASES, 1.6),
    "cases step down": _scaled(CASES, 0.5),
    "source_change": _scaled(BOTH, 1.7),
}


def faulty_counts(scatters: Iterable[tuple[int, float]]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """COUNTS and REGIONS for each seed and scatter. A region is `FAULT/SEED`.

    The regions of one seed share their noise, so `none` shows what chance alone raises.
    """
    day, dates = np.arange(DAYS), pl.date_range(MONDAY, LAST_DAY, eager=True)
    parts = []
    for seed, scatter in scatters:
        on = 40 + seed % WEEK_DAYS
        clean = np.array([noisy(np.full(DAYS, n), [seed, n], scatter) for n in (400, 9000)])
        for name, fault in FAULTS.items():
            counts = clean.copy()
            fault(counts, on)
            source = np.where((name == "source_change") & (day < on), "ctp", "custom")
            columns = [f"{name}/{seed}", dates, 1, source, *counts, *counts.cumsum(axis=1)]
            rows = pl.DataFrame(dict(zip(COUNTS, columns, strict=True)), COUNTS)
            parts.append(rows.filter((name != "missing_day") | (day < on) | (day > on + 2)))
    series = pl.concat(parts)
    names = series.select("region").unique(maintain_order=True)
    return series, REGIONS.conform(names.with_columns(name="region", population=10**6))
