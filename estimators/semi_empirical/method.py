"""Chiu and Ndeffo-Mbah's estimate from positivity P and daily tests per head L.

prevalence(t - 7)           = P(t) * L(t)^n
cumulative_incidence(t - 7) = offset + sum of earlier prevalence / duration
positivity_bias             = L^-n
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import expit

from estimators.framework import flags
from estimators.framework.flags import Rules, flag
from estimators.framework.fortnights import LAG_DAYS, Windows, trailing_windows
from estimators.framework.nation_means import Nations, Tally
from estimators.framework.panel import Panel
from estimators.framework.results import ROUNDING_MARGIN, Sheet, summarise
from estimators.framework.sampling import generator
from estimators.framework.series import Floats, Series
from estimators.semi_empirical.calibration import Calibration, calibration_for
from estimators.semi_empirical.evidence import local_evidence
from estimators.semi_empirical.posterior import Shared, population_draws, surveyed_draws
from estimators.settings import EstimatorSettings

# With fewer days, one weekday's habits would pass for the fortnight's.
MINIMUM_PAIRED_DAYS = 5
# With fewer cases, chance alone moves positivity by a third, and the interval leaves chance out.
FEW_CASES = 10
# Daily tests per head in the states that the method was calibrated on.
TESTING_RANGE = (1e-4, 0.03)
# Filling in more days than this leaves too much of the running sum unmeasured.
MAXIMUM_UNMEASURED_DAYS = 28

FEW_DAYS = flag("withheld", "few_paired_days")
NO_CASES = flag("withheld", "no_positive_test")
CHANCE = flag("caution", "few_cases")
ODD_TESTING = flag("caution", "odd_testing_rate")
GAPS = flag("caution", "gaps")


@dataclass(frozen=True)
class _Draws:
    """Days by draws, in single precision, which halves the time and is ample for five digits."""

    prevalence: Floats
    cumulative_incidence: Floats


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    if not panel.screened:
        return
    calibration = calibration_for(panel, settings)
    calibration.publish(sheet, panel.as_of)
    shared = calibration.shared(settings.seed)
    infected, ever_infected = Nations(panel, LAG_DAYS), Nations(panel, LAG_DAYS)
    for series in panel.screened.values():
        with sheet.guard(series.region):
            _region(series, panel, settings, sheet, calibration, shared, (infected, ever_infected))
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
    nations: tuple[Nations, Nations],
) -> None:
    region, days, windows = series.region, series.days - LAG_DAYS, trailing_windows(series)
    keep = series.live & np.logical_or.accumulate(windows.paired_days >= MINIMUM_PAIRED_DAYS)
    if not keep.any():
        return
    evidence, own_stream = local_evidence(panel, region), generator(settings.seed, "n", region)
    if evidence is None:
        # Like counts get like estimates, whatever the region is called.
        logits = population_draws(shared, generator(settings.seed, "n"))
    else:
        logits = surveyed_draws(shared, evidence, own_stream)
    general = [flags.out_of_era(days, settings), *calibration.rules(evidence is not None)]
    current = [*_window_rules(windows, settings), *general]
    running = [*general, *_running_rules(series, windows, evidence is not None)]

    n, lowest_n, highest_n = summarise(expit(logits[0]))
    bias = np.exp(-np.outer([n, lowest_n, highest_n], windows.log_testing))
    chance: Rules = [(NO_CASES, windows.cases == 0), (CHANCE, windows.cases < FEW_CASES)]
    prevalence = windows.positivity / bias[[0, 2, 1]]
    sheet.add(region, days, {"prevalence": prevalence}, [*current, *chance], keep=keep)
    sheet.add(region, days, {"positivity_bias": bias}, current, keep=keep)

    reported = panel.reported_total(region, "cases", days) / series.population
    floor = reported * ROUNDING_MARGIN
    draws = _draws(windows, shared, *logits)
    if region in nations[0]:
        # Within a nation, each member's departure from the mean must be its own.
        apart = (
            draws if evidence else _draws(windows, shared, *population_draws(shared, own_stream))
        )
        incidence = np.clip(apart.cumulative_incidence, floor[:, None], 1, dtype=np.float32)
        nations[0].add(region, days, _with(apart.prevalence, windows.positivity), current, keep)
        nations[1].add(region, days, _with(incidence, reported), running, keep)
    incidence = summarise(draws.cumulative_incidence)
    running += [
        (flags.AT_REPORTED_CASES, incidence[0] < floor),
        (flags.OVER_EVERYONE, np.maximum(incidence[0], floor) > 1),
    ]
    incidence = np.clip(incidence, floor, 1)
    sheet.add(region, days, {"cumulative_incidence": incidence}, running, keep=keep)
    running.append((flags.NO_CASES_YET, reported == 0))
    sheet.add(region, days, {"infections_per_case": incidence / reported}, running, keep=keep)


def _draws(windows: Windows, shared: Shared, logit_n: Floats, logit_offset: Floats) -> _Draws:
    prevalence = windows.log_testing.astype("f4")[:, None] * expit(logit_n).astype("f4")
    np.exp(prevalence, out=prevalence)
    prevalence *= windows.positivity.astype("f4")[:, None]
    incidence = np.empty_like(prevalence)
    incidence[0] = expit(logit_offset)
    np.multiply(prevalence[:-1], np.exp(-shared.log_duration).astype("f4"), out=incidence[1:])
    # Down the rows of a wide array, this loop is several times faster than `cumsum`.
    for yesterday, today in pairwise(incidence):
        today += yesterday
    return _Draws(prevalence, incidence)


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
    lowest, highest = np.log(TESTING_RANGE)
    odd_rate = (windows.log_testing < lowest) | (windows.log_testing > highest)
    return [
        (FEW_DAYS, windows.paired_days < MINIMUM_PAIRED_DAYS),
        (flags.TOO_FEW_TESTS, ~windows.measured | (windows.tests < settings.minimum_tests)),
        (flags.MORE_CASES_THAN_TESTS, windows.cases > windows.tests),
        (ODD_TESTING, odd_rate),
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
