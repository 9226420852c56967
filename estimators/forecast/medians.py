"""The expected change over each horizon: learnt by regression, or else a damped trend."""

import numpy as np
from scipy.linalg import solve

from estimators.forecast.examples import YEAR_WEEKS, Examples
from estimators.forecast.panel import Flags, Floats

# The regression needs this many examples, from this many weeks, and half as many of the pathogen's.
MIN_EXAMPLES, MIN_WEEKS = 400, 52
# The ridge penalty, for predictors of size 1, counts as this many weeks of examples.
PENALTY_WEEKS = 6
# The time of year is trusted less until it has come round this many times.
FULL_YEARS = 4
# History is cut into half years, which are dealt into this many folds and left out in turn.
FOLDS, FOLD_WEEKS = 3, 26
# An example counts half as much as one that is this many weeks newer.
HALF_LIFE_WEEKS = 100
# An example with this many events a week has half the weight of a very large one.
HALF_WEIGHT_EVENTS = 20
# An example that is missed by more than this share of the mean miss has its weight cut (Huber).
ROBUST_FROM = 0.7
# Each week keeps this much of the growth of the week before.
DAMPING = 0.75


def expected_changes(examples: Examples) -> tuple[Floats, Flags]:
    """The change in logs for each example and horizon, and whether the regression gave it.

    A past example's comes from a fit that left its half year out, so its error is a fair one.
    A pathogen gets the regression only if those errors are smaller than the trend's.
    """
    past, trend = examples.past, damped_trend(examples)
    learned = np.zeros(len(past), bool)
    if past.sum() < MIN_EXAMPLES or examples.count_weeks(past) < MIN_WEEKS:
        return trend, learned
    fitted = _regression(examples)
    gain = (abs(examples.changes - trend) - abs(examples.changes - fitted)).sum(axis=1)
    for own in examples.pathogens.T > 0:
        seen = own & past
        learned[own] = examples.count_weeks(seen) >= MIN_WEEKS / 2 and gain[seen].sum() > 0
    return np.where(learned[:, None], fitted, trend), learned


def damped_trend(examples: Examples) -> Floats:
    """Recent growth, the series' own and its peers', dying away. Chance in the start is undone."""
    course, at = examples.course, examples.at
    own, peers = (
        0.4 * at(growth) + 0.35 * at(growth, 1) + 0.25 * at(growth, 2)
        for growth in (course.growth, course.peers_growth)
    )
    noisy = at(course.noise) ** 2 / (at(course.noise) ** 2 + 0.2**2)
    growth = ((1 - noisy) * own + peers) / 2
    blip = (2 * at(course.growth) + at(course.growth, 1)) / 3 - growth
    steps = np.cumsum(DAMPING ** np.arange(examples.changes.shape[1]))
    return 0.85 * growth[:, None] * steps - (noisy * blip)[:, None]


def _regression(examples: Examples) -> Floats:
    """Robust ridge regression, for all horizons at once."""
    past, everything = examples.past, examples.predictors()
    # The floor keeps a predictor that history has hardly stirred from being magnified.
    everything /= np.sqrt(np.mean(everything[past] ** 2, axis=0)).clip(0.02)
    years = examples.count_weeks(past) / YEAR_WEEKS
    everything[:, everything.shape[1] - len(examples.calendar()) :] *= (
        min(years / FULL_YEARS, 1) ** 3
    )
    predictors, changes = everything[past], examples.changes[past]
    size = examples.at(examples.course.size)
    prior = (examples.recency(HALF_LIFE_WEEKS) * size / (size + HALF_WEIGHT_EVENTS))[past]
    penalty = PENALTY_WEEKS / examples.count_weeks(past)

    def fit(weights: Floats) -> Floats:
        weighted = predictors.T * (weights / weights.sum())
        ridged = weighted @ predictors + penalty * np.eye(len(weighted))
        return solve(ridged, weighted @ changes, assume_a="pos")

    weights = prior
    for _ in range(2):
        misses = abs(changes - predictors @ fit(weights)) + 1e-6
        weights = prior / (misses / misses.mean(axis=0)).mean(axis=1).clip(ROBUST_FROM)
    expected = everything @ fit(weights)
    folds = (examples.weeks[past].max() - examples.weeks) // FOLD_WEEKS % FOLDS
    for fold in np.unique(folds[past]):
        left_out = past & (folds == fold)
        # A history in one fold alone has nothing to be tested on, so it expects no change.
        others = weights * ~left_out[past]
        expected[left_out] = everything[left_out] @ fit(others) if others.any() else 0
    return expected
