"""Chiu and Ndeffo-Mbah's estimate from positivity P and daily tests per head L.

prevalence(t - 7)           = P(t) * L(t)^n
cumulative_incidence(t - 7) = offset + sum of earlier prevalence / duration
positivity_bias             = L^-n

Its prevalence leaves out the people who have been diagnosed.
"""

from itertools import pairwise

import numpy as np
from scipy.special import expit

from estimators.framework import flags
from estimators.framework.collapse import collapsed
from estimators.framework.flags import Rules, flag
from estimators.framework.fortnights import LAG_DAYS, MINIMUM_DAYS, Windows, trailing_windows
from estimators.framework.nation_means import Nations, Tally
from estimators.framework.panel import Panel
from estimators.framework.results import ROUNDING_MARGIN, Sheet, summarise
from estimators.framework.sampling import generator
from estimators.framework.series import Floats, Series
from estimators.semi_empirical.calibration import Calibration, calibration_for
from estimators.semi_empirical.evidence import local_evidence
from estimators.semi_empirical.posterior import Shared, population_draws, surveyed_draws
from estimators.settings import EstimatorSettings

# With fewer cases, chance alone moves positivity by a third, and the interval leaves chance out.
FEW_CASES = 10
# Filling in more days than this leaves too much of the running sum unmeasured.
MAXIMUM_UNMEASURED_DAYS = 28

FEW_DAYS = flag("withheld", "few_paired_days")
NO_CASES = flag("withheld", "no_positive_test")
CHANCE = flag("caution", "few_cases")
GAPS = flag("caution", "gaps")


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    """Fill the sheet with each region's and nation's four measures, and the calibration."""
    if not panel.screened:
        return
    calibration = calibration_for(panel, settings)
    calibration.publish(sheet)
    shared = calibration.shared(settings.seed)
    # Like counts get like estimates, whatever the region is called.
    usual = population_draws(shared, generator(settings.seed, "n"))
    infected, ever_infected = Nations(panel, LAG_DAYS), Nations(panel, LAG_DAYS)
    for series in panel.screened.values():
        with sheet.guard(series.region):
            nations = infected, ever_infected
            _region(series, panel, settings, sheet, calibration, shared, usual, nations)
    for tally in infected:
        with sheet.guard(tally.nation):
            _national_prevalence(tally, sheet)
    for tally in ever_infected:
        with sheet.guard(tally.nation):
            _national_incidence(tally, sheet)


def _region(
    series: Series,
    panel: Panel,
    settings: EstimatorSettings,
    sheet: Sheet,
    calibration: Calibration,
    shared: Shared,
    usual: tuple[Floats, Floats],
    nations: tuple[Nations, Nations],
) -> None:
    region, days, windows = series.region, series.days - LAG_DAYS, trailing_windows(series)
    keep = series.live & np.logical_or.accumulate(windows.paired_days >= MINIMUM_DAYS)
    if not keep.any():
        return
    evidence, own_stream = local_evidence(panel, region), generator(settings.seed, "n", region)
    logits = usual if evidence is None else surveyed_draws(shared, evidence, own_stream)
    general = [flags.out_of_era(days, settings), *calibration.rules(evidence is not None)]
    home_testing = flags.home_testing(days)
    current = [*_window_rules(windows, settings), *general]
    if home_testing.any():
        current.append((flags.COLLAPSED, home_testing & collapsed(series.days, windows)))
    running = [
        (flags.MISSES_OMICRON, home_testing),
        *general,
        *_running_rules(series, windows, evidence is not None),
    ]

    n, lowest_n, highest_n = summarise(expit(logits[0]))
    bias = np.exp(-np.outer([n, lowest_n, highest_n], windows.log_testing))
    chance: Rules = [(NO_CASES, windows.cases == 0), (CHANCE, windows.cases < FEW_CASES)]
    prevalence = windows.positivity / bias[[0, 2, 1]]
    sheet.add(region, days, {"prevalence": prevalence}, [*current, *chance], keep=keep)
    sheet.add(region, days, {"positivity_bias": bias}, current, keep=keep)

    reported = panel.reported_total(region, "cases", days) / series.population
    floor = reported * ROUNDING_MARGIN
    if region in nations[0]:
        # Within a nation, each member's departure from the mean must be its own.
        apart = logits if evidence else population_draws(shared, own_stream)
        infected = _prevalence_draws(windows, apart[0], len(days))
        nations[0].add(region, days, _with(infected, windows.positivity), current, keep)
        ever = np.clip(_accumulated(infected, shared, apart[1]), floor[:, None], 1, dtype="f4")
        nations[1].add(region, days, _with(ever, reported), running, keep)
    incidence = np.full((3, len(days)), np.nan)
    if in_range := int((~home_testing).sum()):
        infected = _prevalence_draws(windows, logits[0], in_range)
        incidence[:, :in_range] = summarise(_accumulated(infected, shared, logits[1]))
    running += [
        (flags.AT_REPORTED_CASES, incidence[0] < floor),
        (flags.OVER_EVERYONE, np.maximum(incidence[0], floor) > 1),
    ]
    incidence = np.clip(incidence, floor, 1)
    sheet.add(region, days, {"cumulative_incidence": incidence}, running, keep=keep)
    running.append((flags.NO_CASES_YET, reported == 0))
    sheet.add(region, days, {"infections_per_case": incidence / reported}, running, keep=keep)


def _prevalence_draws(windows: Windows, logit_n: Floats, days: int) -> Floats:
    """The first `days` by draws, in single precision, which is ample for five digits."""
    draws = windows.log_testing[:days, None].astype("f4") * expit(logit_n).astype("f4")
    np.exp(draws, out=draws)
    draws *= windows.positivity[:days, None].astype("f4")
    return draws


def _accumulated(draws: Floats, shared: Shared, logit_offset: Floats) -> Floats:
    """Draws of prevalence, turned in place into draws of cumulative incidence."""
    draws *= np.exp(-shared.log_duration).astype("f4")
    draws[1:] = draws[:-1]
    draws[0] = expit(logit_offset)
    # Down the rows of a wide array, this loop is several times faster than `cumsum`.
    for yesterday, today in pairwise(draws):
        today += yesterday
    return draws


def _with(draws: Floats, observed: Floats) -> Floats:
    """Append the observed share as a last column, to be averaged over the same members."""
    return np.column_stack([draws, observed.astype(draws.dtype)])


def _national_prevalence(tally: Tally, sheet: Sheet) -> None:
    mean, rules = tally.mean(), tally.rules()
    prevalence, positivity = summarise(mean[:, :-1]), mean[:, -1]
    rules.append((NO_CASES, positivity == 0))
    bias = positivity / prevalence[[0, 2, 1]]
    sheet.add(tally.nation, tally.days, {"prevalence": prevalence}, rules, keep=tally.live)
    sheet.add(tally.nation, tally.days, {"positivity_bias": bias}, rules, keep=tally.live)


def _national_incidence(tally: Tally, sheet: Sheet) -> None:
    mean, rules, nation = tally.mean(), tally.rules(), tally.nation
    incidence, reported = summarise(mean[:, :-1]), mean[:, -1]
    sheet.add(nation, tally.days, {"cumulative_incidence": incidence}, rules, keep=tally.live)
    rules.append((flags.NO_CASES_YET, reported == 0))
    per_case = {"infections_per_case": incidence / reported}
    sheet.add(nation, tally.days, per_case, rules, keep=tally.live)


def _window_rules(windows: Windows, settings: EstimatorSettings) -> Rules:
    return [
        (FEW_DAYS, windows.paired_days < MINIMUM_DAYS),
        (flags.TOO_FEW_TESTS, ~windows.measured | (windows.tests < settings.minimum_tests)),
        (flags.MORE_CASES_THAN_TESTS, windows.cases > windows.tests),
        (flags.ODD_TESTING, windows.odd_testing),
        (flags.ONLY_POSITIVES, windows.positivity > flags.MAXIMUM_POSITIVITY),
    ]


def _running_rules(series: Series, windows: Windows, surveyed: bool) -> Rules:
    begun = np.logical_or.accumulate(windows.measured)
    unmeasured = np.cumsum(begun & ~windows.measured)
    late = flags.starts_late(series.days[begun.argmax()])
    return [
        (GAPS, unmeasured > MAXIMUM_UNMEASURED_DAYS),
        (flags.LATE_START, late and not surveyed),
    ]
