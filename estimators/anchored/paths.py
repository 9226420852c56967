"""From cases and surveys to a daily path of cumulative incidence, for `anchored`."""

from dataclasses import dataclass

import numpy as np

from estimators.anchored import state_space
from estimators.anchored.state_space import State, Step, advance, initial_state
from estimators.framework.fortnights import TESTING_RANGE, TYPICAL_TESTING, trailing_windows
from estimators.framework.panel import Surveys
from estimators.framework.series import Floats, Integers, Series

# Antibodies show about a week after a case is reported.
ANTIBODY_LAG_DAYS = 7
# Infections per case rise with positivity and fall with daily tests per head, as these powers,
# within the range of 2020. The ratio is stated at the typical values.
TYPICAL_POSITIVITY, POSITIVITY_POWER, POSITIVITY_RANGE = 0.08, 0.2, (0.005, 0.5)
TESTING_POWER = -0.15
# The prior on that ratio: US states in 2020, give or take a third.
USUAL_LOG_RATIO, USUAL_LOG_RATIO_SD = np.log(2.2), 0.3
# The ratio drifts as testing changes, and it is needed for the days after the newest surveys.
SURVEY_HALF_LIFE_DAYS = 45


@dataclass(frozen=True)
class Anchors:
    """A region's usable surveys. `index` places them in its series."""

    index: Integers
    days: Integers
    log_value: Floats
    log_error: Floats
    weighted_cases: Floats


@dataclass(frozen=True)
class Pooled:
    """The shared log of infections per case, and each surveyed region's state at its surveys."""

    log_ratio: float
    log_ratio_error: float
    states: dict[str, State]


def weighted_cases(series: Series) -> Floats:
    """Cases per head to a week before each day, weighted by the testing when each was found."""
    windows = trailing_windows(series)
    positivity = np.clip(windows.positivity, *POSITIVITY_RANGE) / TYPICAL_POSITIVITY
    testing = np.clip(np.exp(windows.log_testing), *TESTING_RANGE) / TYPICAL_TESTING
    known = np.logical_or.accumulate(windows.measured) & series.live
    weight = np.where(known, positivity**POSITIVITY_POWER * testing**TESTING_POWER, 1)
    new = np.diff(np.nan_to_num(series.cumulative_cases), prepend=0) / series.population
    total = np.maximum(np.cumsum(new * weight), 0)
    return np.r_[np.zeros(ANTIBODY_LAG_DAYS), total][: len(total)]


def anchors_of(series: Series, surveys: Surveys) -> Anchors | None:
    """The surveys that fall within the series, after its first cases."""
    index, cases = surveys.days - series.days[0], weighted_cases(series)
    inside = (index >= 0) & (index < len(cases))
    inside[inside] = (series.live & (cases > 0))[index[inside]]
    if not inside.any():
        return None
    values, errors = surveys.log_value[inside], surveys.log_error[inside]
    return Anchors(index[inside], surveys.days[inside], values, errors, cases[index[inside]])


def pool(anchors: dict[str, Anchors]) -> Pooled:
    """Learn the shared ratio from all regions' surveys, then smooth each region given it."""
    if not anchors:
        return Pooled(USUAL_LOG_RATIO, USUAL_LOG_RATIO_SD, {})
    steps, days = _steps(list(anchors.values()))
    recency = 0.5 ** ((days.max() - days) / SURVEY_HALF_LIFE_DAYS)
    grid = USUAL_LOG_RATIO + np.linspace(-1.5, 2.5, 81)
    fit = (state_space.log_likelihoods(steps, grid) * recency[:, None]).sum(axis=(0, 2))
    fit -= 0.5 * ((grid - USUAL_LOG_RATIO) / USUAL_LOG_RATIO_SD) ** 2
    weights = np.exp(fit - fit.max())
    mean = np.average(grid, weights=weights)
    error = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    # Rounding keeps one region's small revision from moving every other region's history.
    log_ratio, error = round(float(mean), 2), round(float(error), 2)
    states = state_space.smooth(steps, log_ratio)
    return Pooled(log_ratio, error, {region: states[row] for row, region in enumerate(anchors)})


def daily_path(
    cases: Floats, anchors: Anchors | None, states: State | None, pooled: Pooled
) -> tuple[Floats, Floats]:
    """The mean and variance of log cumulative incidence on each day of `weighted_cases`."""
    usual = np.exp(pooled.log_ratio) * cases
    elapsed = np.arange(len(usual), dtype=float)
    unanchored, _ = advance(initial_state(()), elapsed, usual, first=True)
    mean = unanchored.mean[:, 0]
    variance = unanchored.covariance[:, 0, 0] + pooled.log_ratio_error**2
    if anchors is None or states is None:
        return mean, variance

    # Each day goes forward from the survey before it, and is then bent to meet the one after.
    index = anchors.index
    at_surveys = states[np.arange(len(index))]
    level, level_variance = at_surveys.mean[:, 0], at_surveys.covariance[:, 0, 0]
    previous = np.maximum(np.searchsorted(index, elapsed, side="right") - 1, 0)
    start, following = index[previous], np.minimum(previous + 1, len(index) - 1)
    since, span = np.maximum(elapsed - start, 0), index[following] - start
    ahead, _ = advance(at_surveys[previous], since, usual - usual[start], first=False)
    arrival, _ = advance(at_surveys[previous], span, usual[start + span] - usual[start], False)
    progress = np.where(span > 0, since / np.maximum(span, 1), 0)
    after = ahead.mean[:, 0] + progress * (level[following] - arrival.mean[:, 0])
    between = np.interp(elapsed, index, level_variance)
    between += progress * (1 - progress) * span * state_space.DRIFT_PER_FORTNIGHT**2 / 14
    after_variance = np.where(span > 0, between, ahead.covariance[:, 0, 0])

    first = index[0]
    before = mean + level[0] - mean[first]
    still_to_come = 1 - np.minimum(usual / usual[first], 1)
    before_variance = level_variance[0] + still_to_come * variance
    early = elapsed < first
    # However many surveys agree, they may all share one assay's bias.
    shared_bias = state_space.JUMP_CHANCE * state_space.JUMP_SIZE**2
    return (
        np.where(early, before, after),
        np.where(early, before_variance, after_variance) + shared_bias,
    )


def _steps(regions: list[Anchors]) -> tuple[list[Step], Integers]:
    """Each region's first survey, then each one's second, and so on; and their days."""
    most = max(len(anchors.days) for anchors in regions)

    def table(name: str) -> Floats:
        columns = (getattr(anchors, name) for anchors in regions)
        return np.array([c[np.minimum(np.arange(most), len(c) - 1)] for c in columns]).T

    days = table("days").astype(int)
    columns = (
        np.diff(days, axis=0, prepend=days[:1]).astype(float),
        np.diff(table("weighted_cases"), axis=0, prepend=0),
        table("log_value"),
        table("log_error"),
        np.arange(most)[:, None] < [len(anchors.days) for anchors in regions],
    )
    return [Step(*row) for row in zip(*columns, strict=True)], days
