"""Which pairs of days enter the selection model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from estimators.framework.series import Series
from estimators.selection.fit import Pairs

# An age breakdown that misses a day borrows the share of the nearest day within this many.
AGE_REACH_DAYS = 3


def pairs_of(pool: Sequence[Series], maximum_positivity: float = 1) -> Pairs:
    """Consecutive days with 0 < s < n on the later one and 0 < s <= n on the earlier.

    The papers do not state this asymmetry, but their results depend on it. `maximum_positivity`
    tightens the rule for the later day.
    """
    parts = [(np.empty(0, int),) * 2 + (np.empty(0),) * 4]
    for number, series in enumerate(pool):
        cases, tests = series.cases, series.tests
        usable = series.daily & (cases > 0) & (cases <= tests) & (tests <= series.population)
        later = 1 + np.flatnonzero(
            usable[:-1] & (usable & (cases < maximum_positivity * tests))[1:]
        )
        now, before = (np.log(cases[rows] / tests[rows]) for rows in (later, later - 1))
        tested = tests / series.population
        region = np.full(len(later), number)
        parts.append(
            (region, series.days[later], now, now - before, tested[later], tested[later - 1])
        )
    pairs = Pairs(*map(np.concatenate, zip(*parts, strict=True)))
    return pairs[np.argsort(pairs.day, kind="stable")]


def with_sound_cases(reported: Series, screened: Series) -> Series:
    """The reported days, less those whose cases the screening rejected.

    The curve is measured by uneven batches of tests, which screening evens out. Fitted to screened
    counts it swings several-fold from one day to the next, with narrow intervals.
    """
    rejected = screened.days[np.isnan(screened.cases)]
    return replace(reported, daily=reported.daily & ~np.isin(reported.days, rejected))


def under_70(series: Series, age: pl.DataFrame) -> Series | None:
    """The series with cases aged 70 or more taken from both cases and tests, if they are known.

    An age series with its own total is counted differently from the daily cases, so only its
    share is used. Days far from any age data become unknown.
    """
    rows = (
        age.filter(pl.col("region") == series.region, pl.col("cases_70_plus").is_not_null())
        .sort("date", "source")
        .unique("date", keep="first", maintain_order=True)
    )
    index = rows["date"].cast(pl.Int32).to_numpy() - series.days[0]
    inside = (index >= 0) & (index < len(series.days))
    if not inside.any():
        return None
    index, rows = index[inside], rows.filter(inside)
    own_total = rows["cases_all_ages"].cast(pl.Float64).to_numpy()
    total = np.where(np.isnan(own_total), series.cases[index], own_total)
    share = np.full(len(series.days), np.nan)
    share[index] = rows["cases_70_plus"].to_numpy() / np.where(total > 0, total, np.nan)
    for _ in range(AGE_REACH_DAYS):
        neighbour = np.r_[np.nan, share[:-1]]
        neighbour = np.where(np.isnan(neighbour), np.r_[share[1:], np.nan], neighbour)
        share = np.where(np.isnan(share), neighbour, share)
    elderly = series.cases * np.clip(share, 0, 1)
    return replace(series, cases=series.cases - elderly, tests=series.tests - elderly)
