"""This week beside last week, as known on each day: the numbers that an alert quotes."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from estimators.growth.daily.growth import MEASURED
from estimators.growth.daily.windows import Floats, Windows, first_lag, same_weekdays
from surveillance.calendar import WEEK_DAYS

# With fewer weekdays usable in both weeks, a weekly total would be mostly guessed.
MIN_WEEKDAYS = 4

# The columns of `total_weeks` that a nation adds up, in the groups that stand or fall together.
TOTALS = {
    f"{name}_week": [f"{name}_{part}" for part in ("now", "before", "guessed")] for name in MEASURED
}
TOTALS["positivity_week"] += ["exposure_now", "exposure_before"]


def total_weeks(windows: Windows) -> dict[str, NDArray]:
    """Each signal's totals `_now` and `_before`, in the weeks that end `age` days back.

    `_guessed` is above 0 when days had to be filled in or nowcast.
    """
    age = np.minimum(first_lag(~(np.isnan(windows.cases) & np.isnan(windows.tests))), WEEK_DAYS)
    late = np.flatnonzero(age)
    lags = age[late] + np.arange(2 * WEEK_DAYS)[:, None]

    def totals(counts: Floats) -> tuple[Floats, Floats, Floats]:
        fortnight = counts[: 2 * WEEK_DAYS].copy()
        fortnight[:, late] = counts[lags, late]
        later, earlier, paired = same_weekdays(fortnight)
        weekdays = paired.sum(axis=0)
        scale = WEEK_DAYS / np.where(weekdays >= MIN_WEEKDAYS, weekdays, np.nan)
        return scale * later.sum(axis=0), scale * earlier.sum(axis=0), scale - 1 + windows.nowcast

    columns: dict[str, NDArray] = {"age": age}
    columns["exposure_now"], columns["exposure_before"], _ = totals(windows.paired_tests)
    for name, counts in zip(
        MEASURED, (windows.cases, windows.tests, windows.paired_cases), strict=True
    ):
        columns[f"{name}_now"], columns[f"{name}_before"], columns[f"{name}_guessed"] = totals(
            counts
        )
    return columns


def week_changes() -> list[pl.Expr]:
    """From the totals, each signal's `_now`, `_before` and `_change`, as a fraction.

    The week ends on `week_end`. `covered` is the share of a nation's people behind its totals.
    """
    lag = pl.col("age").fill_null(0) + pl.col("waiting")
    covered = (
        pl.when(pl.col(f"{name}_now") > 0).then(f"{name}_week_coverage") for name in MEASURED[:2]
    )
    columns = [
        (pl.col("date") - pl.duration(days=lag)).alias("week_end"),
        pl.min_horizontal(covered).alias("covered"),
        pl.col("sentinel"),
        *(pl.col(f"{name}_guessed") > 0 for name in MEASURED[:2]),
    ]
    for name in MEASURED:
        now, before = pl.col(f"{name}_now"), pl.col(f"{name}_before")
        if name == "positivity":
            now, before = now / pl.col("exposure_now"), before / pl.col("exposure_before")
        change = pl.when(before > 0).then(now / before - 1).round(4)
        columns += [now, before, change.alias(f"{name}_change")]
    return columns
