"""Prevalence as one region's counts imply it, with positivity P and daily tests per head L:

    proxy(t - 7) = P(t) * L(t)^n + cases per head in the 15 days to t - 7

The first term is Chiu and Ndeffo-Mbah's, and counts the undiagnosed. The second adds the diagnosed.
No constant here is fitted to PCR surveys.
"""

from dataclasses import dataclass

import numpy as np

from estimators.framework import flags
from estimators.framework.collapse import collapsed
from estimators.framework.flags import Rules, flag
from estimators.framework.fortnights import (
    LAG_DAYS,
    MINIMUM_DAYS,
    TYPICAL_TESTING,
    WINDOW_DAYS,
    trailing_windows,
)
from estimators.framework.series import (
    Floats,
    Integers,
    Mask,
    Series,
    carry_forward,
    day_number,
    trailing_mean,
    trailing_sum,
)
from estimators.semi_empirical.posterior import PUBLISHED
from estimators.settings import EstimatorSettings

POWER = PUBLISHED["n"][0]
INFECTED_DAYS = round(PUBLISHED["duration"][0])
# With this many cases in a fortnight, chance is small and is part of the scatter seen in the UK.
MANY_CASES = 100

FEW_DAYS = flag("withheld", "few_days")
NO_RECENT_CASES = flag("withheld", "no_recent_cases")
FIRST_WAVE = flag("caution", "first_wave_without_tests")
CASES_ALONE = flag("ok", "cases_alone")


@dataclass(frozen=True)
class Proxy:
    """One element for each of `days`, which are a week before the counts that they rest on.

    `log_testing` is relative to TYPICAL_TESTING. Where a day is `untested`, having no usable count
    of tests, it is the last known rate, or else 0. `chance` is the variance of `log_value` that
    comes from counting few cases. `keep` marks the days that deserve a row.
    """

    days: Integers
    log_value: Floats
    chance: Floats
    log_testing: Floats
    untested: Mask
    collapsed: Mask
    rules: Rules
    keep: Mask

    @property
    def usable(self) -> Mask:
        """The days on which a survey can be compared with the proxy."""
        withheld = flags.rows_with("withheld", self.rules, len(self.days))
        return self.keep & ~withheld & np.isfinite(self.log_value)


def proxy_of(series: Series, settings: EstimatorSettings) -> Proxy:
    """The proxy on each day of the series. Each day uses no later count."""
    windows, days = trailing_windows(series), series.days - LAG_DAYS
    tested = windows.measured & (windows.paired_days >= MINIMUM_DAYS)
    known_rate = carry_forward(np.where(tested, windows.log_testing, np.nan))
    log_testing = np.nan_to_num(known_rate, nan=np.log(TYPICAL_TESTING))
    daily_cases = trailing_mean(series.cases, WINDOW_DAYS) / series.population
    positivity = np.where(tested, windows.positivity, daily_cases / np.exp(log_testing))
    undiagnosed = np.minimum(positivity, 1) * np.exp(POWER * log_testing)

    earlier_cases = np.r_[np.full(LAG_DAYS, np.nan), series.cases][: len(days)]
    earlier_daily = trailing_mean(earlier_cases, INFECTED_DAYS) / series.population
    is_known = trailing_sum(~np.isnan(earlier_cases), INFECTED_DAYS) >= MINIMUM_DAYS
    diagnosed = INFECTED_DAYS * np.maximum(np.where(is_known, earlier_daily, daily_cases), 0)

    cases = np.where(tested, windows.cases, trailing_sum(series.cases, WINDOW_DAYS))
    enough_days = trailing_sum(~np.isnan(series.cases), WINDOW_DAYS) >= MINIMUM_DAYS
    rules: Rules = [
        (FEW_DAYS, ~enough_days),
        (flags.TOO_FEW_TESTS, tested & (windows.tests < settings.minimum_tests)),
        (flags.MORE_CASES_THAN_TESTS, tested & (windows.cases > windows.tests)),
        (NO_RECENT_CASES, cases <= 0),
        (flags.ODD_TESTING, tested & windows.odd_testing),
        (flags.ONLY_POSITIVES, tested & (positivity > flags.MAXIMUM_POSITIVITY)),
        (FIRST_WAVE, np.isnan(known_rate) & (days <= day_number(flags.FIRST_WAVE_END))),
        (CASES_ALONE, ~tested),
    ]
    return Proxy(
        days=days,
        log_value=np.log(undiagnosed + diagnosed),
        chance=1 / np.clip(cases, 1, MANY_CASES) - 1 / MANY_CASES,
        log_testing=log_testing - np.log(TYPICAL_TESTING),
        untested=~tested,
        collapsed=collapsed(series.days, windows),
        rules=rules,
        keep=series.live & np.logical_or.accumulate(enough_days),
    )
