"""Positivity and the testing rate over each trailing fortnight."""

from dataclasses import dataclass

import numpy as np

from estimators.catalogue import METHODS
from estimators.framework.series import (
    Floats,
    Mask,
    Series,
    carry_forward,
    trailing_mean,
    trailing_sum,
)

WINDOW_DAYS = 14
LAG_DAYS = METHODS["semi_empirical"].lag_days
# With fewer days, one weekday's habits would pass for the fortnight's.
MINIMUM_DAYS = 5
# Daily tests per head in the typical US state of late 2020.
TYPICAL_TESTING = 0.004
# Daily tests per head in the states that the relation of positivity to prevalence was fitted on.
TESTING_RANGE = (1e-4, 0.03)


@dataclass(frozen=True)
class Windows:
    """One element for each day of a series.

    The running sum of prevalence needs every day, so `positivity` and `log_testing` are filled in
    where a window is not `measured`: from its cases and the last known testing rate, or else from
    the window before. Nothing is filled from later days, or while the series is not live.
    `paired_days`, `cases` and `tests` count the days that have both.
    """

    positivity: Floats
    log_testing: Floats
    measured: Mask
    paired_days: Floats
    cases: Floats
    tests: Floats

    @property
    def odd_testing(self) -> Mask:
        """The days whose testing rate is outside TESTING_RANGE."""
        lowest, highest = np.log(TESTING_RANGE)
        return (self.log_testing < lowest) | (self.log_testing > highest)


def trailing_windows(series: Series) -> Windows:
    """The fortnight that ends on each day of the series. Three methods ask for it."""
    if "windows" not in vars(series):
        vars(series)["windows"] = _windows(series)
    found: Windows = vars(series)["windows"]
    return found


def _windows(series: Series) -> Windows:
    paired = ~np.isnan(series.cases + series.tests)
    cases = trailing_sum(np.where(paired, series.cases, 0), WINDOW_DAYS)
    tests = trailing_sum(np.where(paired, series.tests, 0), WINDOW_DAYS)
    measured = (tests > 0) & (cases >= 0)
    with np.errstate(all="ignore"):
        rate = trailing_mean(series.tests, WINDOW_DAYS) / series.population
        testing = carry_forward(np.where(measured & (rate > 0), rate, np.nan))
        from_cases = trailing_mean(series.cases, WINDOW_DAYS) / series.population / testing
        positivity = carry_forward(np.where(measured, cases / tests, from_cases))
    return Windows(
        positivity=np.nan_to_num(np.clip(positivity, 0, 1)) * series.live,
        log_testing=np.log(np.nan_to_num(np.minimum(testing, 1), nan=1)),
        measured=measured,
        paired_days=trailing_sum(paired, WINDOW_DAYS),
        cases=cases,
        tests=tests,
    )
