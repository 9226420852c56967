"""This week beside last week, as known on each day: the numbers that an alert quotes."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from alerts.direction.nation_sums import add_nations
from alerts.direction.windows import (
    Floats,
    Windows,
    first_lag,
    same_weekdays,
    summarise_windows,
    where_both,
)
from alerts.kinds.sudden_changes import looks_like_fault
from surveillance.calendar import WEEK_DAYS

# With fewer weekdays usable in both weeks, a weekly total would be mostly guessed.
MIN_WEEKDAYS = 4

_TOTALS = {
    name: [f"{name}_{part}" for part in ("now", "before", "gradual", "guessed")]
    for name in ("cases", "tests", "positivity")
}
_TOTALS["positivity"] += ["exposure_now", "exposure_before"]


def compare_weeks(
    screened: pl.DataFrame, days: pl.DataFrame, regions: pl.DataFrame, nation_coverage: float
) -> pl.DataFrame:
    """For cases, tests and positivity: `_now`, `_before`, `_change` and `_gradual`.

    The week ends on `week_end`, the newest day with a count. `_gradual` is the change without the
    regions in which it looks like a fault. `_guessed` is above 0 when days had to be filled in.
    """
    weeks = add_nations(
        summarise_windows(screened, days, _totals), regions, _TOTALS, nation_coverage
    )
    return weeks.with_columns(
        pl.col("positivity_now", "positivity_gradual") / pl.col("exposure_now"),
        pl.col("positivity_before") / pl.col("exposure_before"),
        week_end=pl.col("date") - pl.duration(days=pl.col("age").fill_null(0)),
    ).with_columns(
        pl.when(pl.col(f"{name}_before") > 0)
        .then(pl.col(f"{name}_{value}") / pl.col(f"{name}_before") - 1)
        .round(6)
        .alias(f"{name}_{change}")
        for name in _TOTALS
        for value, change in (("now", "change"), ("gradual", "gradual"))
    )


def _totals(windows: Windows) -> dict[str, NDArray]:
    age = np.minimum(first_lag(~(np.isnan(windows.cases) & np.isnan(windows.tests))), WEEK_DAYS)
    lags = age + np.arange(2 * WEEK_DAYS)[:, None]

    def totals(counts: Floats) -> tuple[Floats, Floats, Floats]:
        later, earlier, paired = same_weekdays(np.take_along_axis(counts, lags, axis=0))
        weekdays = paired.sum(axis=0)
        scale = WEEK_DAYS / np.where(weekdays >= MIN_WEEKDAYS, weekdays, np.nan)
        return scale * later.sum(axis=0), scale * earlier.sum(axis=0), scale - 1

    cases, tests = where_both(windows)
    tests_now, tests_before, _ = totals(tests)
    columns = {
        "age": age,
        "sentinel": windows.sentinel,
        "exposure_now": tests_now,
        "exposure_before": tests_before,
    }
    for name, counts, per, unchanged in (
        ("cases", windows.cases, 1.0, 1.0),
        ("tests", windows.tests, 1.0, 1.0),
        ("positivity", cases, tests, tests_now / tests_before),
    ):
        now, before, guessed = totals(counts)
        # One weekly row cannot show whether a change was sudden. A second one has to repeat it.
        sudden = ~windows.weekly & looks_like_fault((counts + 0.5) / per)
        columns |= {
            f"{name}_now": now,
            f"{name}_before": before,
            f"{name}_gradual": np.where(sudden, before * unchanged, now),
            f"{name}_guessed": guessed,
        }
    return columns
