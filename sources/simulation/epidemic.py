"""True infections, and the tests that sample them. Every array is regions by days."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

DAYS_INFECTED = 14
REPORTING_LAG_DAYS = 7

# Levels and speeds are of the size seen in the United States and Canada in 2020.
TYPICAL_DAILY_RISK = 2.6e-4
HIGHEST_DAILY_RISK = 3e-3
TYPICAL_TESTS_PER_HEAD = 2.2e-3
HIGHEST_TESTS_PER_HEAD = 8e-3
TYPICAL_BIAS_POWER = 0.44
WAVE_DAYS = 21
CAMPAIGN_DAYS = 14
DAYS_BETWEEN_CAMPAIGNS = 200
SHARE_DIVERGING_AT_THE_END = 0.12
DAILY_NOISE = 0.1
LOG_WEEKDAY_PATTERN = np.array([-0.22, -0.04, 0.06, 0.12, 0.15, 0.06, -0.13])  # from Monday


@dataclass(frozen=True)
class Epidemic:
    """`expected_` arrays are the smooth means, without weekday pattern or noise."""

    new_infections: Integers
    prevalence: Floats
    cumulative_incidence: Floats
    cases: Integers
    tests: Integers
    expected_cases: Floats
    expected_tests: Floats


def spread(rng: np.random.Generator, population: Integers, weekdays: Integers) -> Epidemic:
    """Infect and test each region for `len(weekdays)` days.

    With L tests per head, the odds of a positive test are prevalence(t - 7) * L^-n. So more
    testing finds more cases at a lower positivity, whatever infections do.
    """
    people = population[:, None]
    days = len(weekdays)
    risk = _daily_risk(rng, len(population), days)
    ever = rng.poisson(people * -np.diff(np.exp(-risk.cumsum(axis=1)), prepend=1)).cumsum(axis=1)
    ever = np.minimum(ever, people)
    prevalence = (ever - _delayed(ever, DAYS_INFECTED)) / people
    visible = _delayed(prevalence, REPORTING_LAG_DAYS)

    tests_per_head = _tests_per_head(rng, visible, population)
    bias_power = rng.normal(TYPICAL_BIAS_POWER, 0.025, people.shape)
    odds = visible * tests_per_head**-bias_power
    expected_tests = people * tests_per_head

    weekday = np.exp(rng.uniform(0.3, 1.6, people.shape) * LOG_WEEKDAY_PATTERN)
    weekday /= weekday.mean(axis=1, keepdims=True)
    tests = rng.poisson(expected_tests * weekday[:, weekdays] * _noise(rng, odds.shape))
    noisy_odds = odds * _noise(rng, odds.shape)
    return Epidemic(
        new_infections=np.diff(ever, prepend=0),
        prevalence=prevalence,
        cumulative_incidence=ever / people,
        cases=rng.binomial(tests, noisy_odds / (1 + noisy_odds)),
        tests=tests,
        expected_cases=expected_tests * odds / (1 + odds),
        expected_tests=expected_tests,
    )


def _daily_risk(rng: np.random.Generator, regions: int, days: int) -> Floats:
    """A susceptible person's risk: shared waves, a region's own waves, and a slow start."""
    waves = 0.4 * _wander(rng, 1, days, WAVE_DAYS) + 0.7 * _wander(rng, regions, days, WAVE_DAYS)
    level = rng.normal(0, 0.3, (regions, 1))
    arrival = _ramp(days, middle=rng.uniform(12, 32, (regions, 1)), width=6)
    return _saturate(TYPICAL_DAILY_RISK * np.exp(level + waves) * arrival, HIGHEST_DAILY_RISK)


def _tests_per_head(rng: np.random.Generator, visible: Floats, population: Integers) -> Floats:
    """Capacity that is built up over months, drifts, and surges or slumps for weeks."""
    regions, days = visible.shape
    capacity = 0.04 + _ramp(days, middle=rng.uniform(50, 100, (regions, 1)), width=24)
    log_change = rng.normal(0, 0.25, (regions, 1)) + 0.15 * _wander(rng, regions, days, WAVE_DAYS)
    for first_day in range(0, days, DAYS_BETWEEN_CAMPAIGNS):
        peak = first_day + rng.uniform(0, DAYS_BETWEEN_CAMPAIGNS, (regions, 1))
        log_change += rng.uniform(-1, 1, (regions, 1)) * _campaign(days, peak)

    # Cases and positivity part only where infections are level and counts are large.
    recent = np.log(visible[:, -CAMPAIGN_DAYS:] + 1e-9)
    steadiest = np.argsort(np.ptp(recent, axis=1) + 200 / np.sqrt(population), kind="stable")
    diverging = steadiest[: round(regions * SHARE_DIVERGING_AT_THE_END)]
    still_building = _campaign(days, np.array([[days + 4.0]]))
    log_change[diverging[::2]] += 1.4 * still_building - 0.6  # from low, to stay within capacity
    log_change[diverging[1::2]] -= 1.1 * still_building

    wanted = TYPICAL_TESTS_PER_HEAD * capacity * np.exp(log_change)
    return _saturate(wanted, HIGHEST_TESTS_PER_HEAD)


def _wander(rng: np.random.Generator, regions: int, days: int, scale_days: int) -> Floats:
    """Smooth random curves of unit variance: white noise under a Gaussian kernel."""
    kernel = np.exp(-0.5 * np.linspace(-4, 4, 8 * scale_days + 1) ** 2)
    kernel /= np.sqrt((kernel**2).sum())
    white = rng.standard_normal((regions, days + len(kernel) - 1))
    return np.array([np.convolve(row, kernel, "valid") for row in white]).reshape(regions, days)


def _campaign(days: int, peak: Floats) -> Floats:
    return np.exp(-0.5 * ((np.arange(days) - peak) / CAMPAIGN_DAYS) ** 2)


def _ramp(days: int, middle: Floats, width: float) -> Floats:
    return 1 / (1 + np.exp((middle - np.arange(days)) / width))


def _saturate(rate: Floats, highest: float) -> Floats:
    return highest * np.tanh(rate / highest)


def _noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Gamma factors with mean 1, which make Poisson counts negative binomial."""
    return rng.gamma(DAILY_NOISE**-2, DAILY_NOISE**2, shape)


def _delayed(series: NDArray, days: int) -> NDArray:
    return np.pad(series, ((0, 0), (days, 0)))[:, : series.shape[1]]
