"""The share of people who would test positive by PCR, diagnosed or not.

    log prevalence = log proxy + gap

The estimate for a day rests on the counts of the next week, and on the surveys that had ended by
then. So the history is what each night would have said, and a new survey revises none of it.
"""

import numpy as np

from estimators.framework import flags
from estimators.framework.collapse import COLLAPSED_BELOW
from estimators.framework.flags import Rules, flag
from estimators.framework.fortnights import LAG_DAYS, MINIMUM_DAYS, TYPICAL_TESTING, WINDOW_DAYS
from estimators.framework.nation_means import Nations, Tally
from estimators.framework.panel import Z_95, Panel
from estimators.framework.results import Sheet
from estimators.framework.series import Floats, Mask, Series, day_number, trailing_sum
from estimators.settings import EstimatorSettings
from estimators.tracker.proxy import NO_RECENT_CASES, Proxy, proxy_of
from estimators.tracker.pull import MASS_TESTING, Gap, Pull

# By then the drift alone has widened the interval to more than twofold each way.
SURVEY_REACH_DAYS = 42
# No survey is the truth: each has its own swabs, assay and response. Pulling cannot remove that.
SURVEY_BIAS = 0.1
# Members of a nation share the formula and so much of its error.
ERROR_CORRELATION = 0.7

MASS_TESTING_ENDED = flag("withheld", "mass_testing_ended")
HOME_TESTS = flag("caution", "home_tests")
NEGATIVES_MISSING = flag("withheld", "negatives_missing")
HELD_UP = flag("ok", "held_up_by_survey")


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    """Fill the sheet with each region's and nation's `prevalence`."""
    surveyed: dict[str, Proxy] = {}
    for region in sorted(panel.pcr_surveys.keys() & panel.surveyed.keys()):
        with sheet.guard(region):
            surveyed[region] = proxy_of(panel.surveyed[region], settings)
    pull = Pull(surveyed, panel.pcr_surveys)
    if len(pull):
        sheet.add_parameter("surveys", None, len(pull))

    nations = Nations(panel, LAG_DAYS, coverage=panel.nation_coverage)
    for region, series in panel.screened.items():
        with sheet.guard(region):
            proxy = surveyed.get(region) or proxy_of(series, settings)
            gap = pull.gap(region, proxy)
            value = np.exp(proxy.log_value + gap.mean)
            error = np.sqrt(gap.variance + proxy.chance + SURVEY_BIAS**2)
            rules = [
                *_support(proxy, gap, settings),
                *proxy.rules,
                (NEGATIVES_MISSING, proxy.untested & _stalled(series, panel.reported.get(region))),
                (flags.OVER_EVERYONE, value > 1),
            ]
            sheet.add(region, proxy.days, _interval(value, error), rules, keep=proxy.keep)
            # A member with no cases has no figure to show, but leaving it out would raise the mean.
            counted = [rule for rule in rules if rule[0] != NO_RECENT_CASES]
            spread = value * error
            moments = np.column_stack([value, spread, series.population * spread**2])
            nations.add(region, proxy.days, moments, counted, proxy.keep)
    for tally in nations:
        with sheet.guard(tally.nation):
            _nation(tally, sheet)


def _support(proxy: Proxy, gap: Gap, settings: EstimatorSettings) -> Rules:
    """When the counts have lost touch with infections, and whether a survey makes up for that."""
    is_recent = proxy.days + LAG_DAYS - gap.survey_end <= SURVEY_REACH_DAYS
    halved_since = proxy.log_testing < gap.survey_log_testing + np.log(COLLAPSED_BELOW)
    held_up = is_recent & ~halved_since
    little_testing = proxy.untested | (proxy.log_testing < np.log(MASS_TESTING / TYPICAL_TESTING))
    ended = little_testing & (proxy.days > day_number(settings.mass_testing_until))
    return [
        (flags.COLLAPSED, proxy.collapsed & ~held_up),
        (MASS_TESTING_ENDED, ended & ~held_up),
        (HOME_TESTS, flags.home_testing(proxy.days) & ~held_up),
        (HELD_UP, (proxy.collapsed | ended) & held_up),
    ]


def _stalled(screened: Series, reported: Series | None) -> Mask:
    """Days whose fortnight has tests that were left out for being little more than the cases.

    Such a feed is broken, which is not the same as one that gives no tests.
    """
    if reported is None:
        return np.zeros(len(screened.days), dtype=bool)
    cases, tests = (reported.on(new, screened.days) for new in (reported.cases, reported.tests))
    left_out = np.isnan(screened.tests) & (tests > 0) & (cases > flags.MAXIMUM_POSITIVITY * tests)
    return trailing_sum(left_out, WINDOW_DAYS) >= MINIMUM_DAYS


def _nation(tally: Tally, sheet: Sheet) -> None:
    """The members' weighted mean, with the variance of a sum of correlated errors."""
    value, spread, own_variance = tally.mean().T
    variance = ERROR_CORRELATION * spread**2 + (1 - ERROR_CORRELATION) * own_variance / tally.people
    rules: Rules = [*tally.rules(), (NO_RECENT_CASES, value == 0)]
    numbers = _interval(value, np.sqrt(variance) / value)
    sheet.add(tally.nation, tally.days, numbers, rules, keep=tally.live)


def _interval(value: Floats, log_error: Floats) -> dict[str, Floats]:
    return {"prevalence": value * np.exp(np.outer([0, -Z_95, Z_95], log_error))}
