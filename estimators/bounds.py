"""Manski and Molinari's bounds on cumulative incidence.

With positivity P among the share t of people tested, and a share m of negatives false:

    t * (P + m_low * (1 - P))  <=  cumulative_incidence  <=  P + m_high * (1 - P)

The lower bound has no infections among the untested, the upper as many as among the tested.
"""

import numpy as np

from estimators.framework.flags import flag
from estimators.framework.nation_means import Nations
from estimators.framework.panel import Panel
from estimators.framework.results import ROUNDING_MARGIN, Sheet
from estimators.framework.series import Floats, Mask
from estimators.framework.totals import national_rules, totals_of, without_filler
from estimators.settings import EstimatorSettings

FALSE_NEGATIVE_SHARES = (0.1, 0.4)
LOWER_BOUND_FAILS = flag("caution", "lower_bound_fails")


def incidence_bounds(cases: Floats, tests: Floats) -> tuple[Floats, Floats]:
    """The lower and upper bound, from cases and tests to date per head."""
    positivity = cases / tests
    low, high = (positivity + share * (1 - positivity) for share in FALSE_NEGATIVE_SHARES)
    return tests * low, high


def lower_bound_fails(cases: Floats, tests: Floats) -> Mask:
    """Whether the bound has tests missing more infections than they find, which PCR does not.

    That is so below a positivity of 1 in 11, as when healthy people are screened.
    """
    return FALSE_NEGATIVE_SHARES[0] * (tests - cases) > cases


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    """Fill the sheet with each region's and nation's bounds."""
    nations = Nations(panel)
    for region, series in panel.screened.items():
        with sheet.guard(region):
            totals = totals_of(series, panel, settings)
            reported = panel.reported_total(region, "cases", series.days) / series.population
            floor = reported * ROUNDING_MARGIN
            limits = np.maximum(incidence_bounds(totals.cases, totals.tests), floor)
            rules = [
                (LOWER_BOUND_FAILS, lower_bound_fails(totals.cases, totals.tests)),
                *totals.rules,
            ]
            nations.add(region, series.days, limits.T, rules, totals.keep)
            keep = without_filler(totals.keep, rules)
            sheet.add(region, series.days, {"cumulative_incidence": limits}, rules, keep=keep)
    for tally in nations:
        with sheet.guard(tally.nation):
            rules = national_rules(tally, panel)
            keep = without_filler(tally.live, rules)
            limits = tally.mean().T
            sheet.add(tally.nation, tally.days, {"cumulative_incidence": limits}, rules, keep=keep)
