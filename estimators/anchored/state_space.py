"""The state-space model behind `anchored`, filtered and smoothed from one survey to the next.

The state is y, the log of cumulative incidence, and u, the region's log departure from the usual
number of infections per case. Between surveys, with D the usual infections for the cases reported:

    exp(y') = exp(y) + exp(u) * D        u' = rho * u        both with noise

A survey observes y. Now and then it has changed its assay or its sample, and y jumps for good.
This is an extended Kalman filter that weighs "jump" against "no jump" at each survey.
"""

from dataclasses import dataclass

import numpy as np

from estimators.framework.series import Floats, Integers, Mask

# Standard deviations are on the log scale. They are round values from the middle of a broad flat
# optimum in rolling-origin validation on US state surveys of 2020 (benchmarks.estimates.papers).
RATIO_SPREAD = 0.2
RATIO_MEMORY_DAYS = 200
INCREMENT_NOISE = 0.2
DRIFT_PER_FORTNIGHT = 0.04
FIRST_LEVEL_SPREAD = 0.5
SURVEY_NOISE = 0.05
JUMP_CHANCE = 0.1
JUMP_SIZE = 0.4
# Stands for the infections before a region's first case, so that there is a log to take.
TRACE = 1e-6


@dataclass(frozen=True)
class State:
    """The last axis of `mean` is (y, u), and `covariance` has two such axes."""

    mean: Floats
    covariance: Floats

    def __getitem__(self, index: int | Integers) -> "State":
        return State(self.mean[index], self.covariance[index])


@dataclass(frozen=True)
class Step:
    """One survey of each region. A region that has run out of surveys is not `observed`."""

    days: Floats
    infections: Floats
    log_value: Floats
    log_error: Floats
    observed: Mask


def initial_state(shape: tuple[int, ...]) -> State:
    """The state before a region's first case, repeated to that shape."""
    mean, covariance = np.array([np.log(TRACE), 0]), np.diag([0, RATIO_SPREAD**2])
    return State(np.broadcast_to(mean, (*shape, 2)), np.broadcast_to(covariance, (*shape, 2, 2)))


def advance(state: State, days: Floats, infections: Floats, first: bool) -> tuple[State, Floats]:
    """The state `days` later, after the usual `infections`; and the move's Jacobian."""
    days = days * (not first)
    memory = np.exp(-days / RATIO_MEMORY_DAYS)
    ratio = state.mean[..., 1] * memory
    before, added = np.exp(state.mean[..., 0]), np.exp(ratio) * np.maximum(infections, 0)
    new_share = added / (before + added)
    jacobian, noise = np.zeros((2, *new_share.shape, 2, 2))
    jacobian[..., 0, 0] = 1 - new_share
    jacobian[..., 0, 1] = new_share * memory
    jacobian[..., 1, 1] = memory
    noise[..., 1, 1] = wander = RATIO_SPREAD**2 * (1 - memory**2)
    noise[..., 0, 1] = noise[..., 1, 0] = new_share * wander
    noise[..., 0, 0] = new_share**2 * (wander + INCREMENT_NOISE**2)
    noise[..., 0, 0] += FIRST_LEVEL_SPREAD**2 if first else DRIFT_PER_FORTNIGHT**2 * days / 14
    mean = np.stack(np.broadcast_arrays(np.log(before + added), ratio), axis=-1)
    return State(mean, jacobian @ state.covariance @ jacobian.mT + noise), jacobian


def observe(state: State, step: Step) -> tuple[State, Floats, Floats]:
    """The state given the survey, the survey's log likelihood, and the chance of a jump."""
    surprise = step.log_value - state.mean[..., 0]
    covariances = np.stack([state.covariance, state.covariance + np.diag([JUMP_SIZE**2, 0])])
    variances = covariances[..., 0, 0] + step.log_error**2 + SURVEY_NOISE**2
    log_weights = -0.5 * (surprise**2 / variances + np.log(variances))
    log_weights[0] += np.log1p(-JUMP_CHANCE)
    log_weights[1] += np.log(JUMP_CHANCE)
    log_likelihood = np.logaddexp(*log_weights)
    weights = np.exp(log_weights - log_likelihood)

    gains = covariances[..., 0] / variances[..., None]
    moves = gains * surprise[..., None]
    move = (weights[..., None] * moves).sum(axis=0)
    spreads = covariances - _outer(gains, covariances[..., 0]) + _outer(moves - move, moves - move)
    covariance = (weights[..., None, None] * spreads).sum(axis=0)
    seen = step.observed
    updated = State(
        state.mean + seen[:, None] * move,
        np.where(seen[:, None, None], covariance, state.covariance),
    )
    return updated, seen * log_likelihood, seen * weights[1]


def log_likelihoods(steps: list[Step], log_ratios: Floats) -> Floats:
    """Steps by ratios by regions, when the usual infections are scaled by each ratio in turn."""
    scale = np.exp(log_ratios)[:, None]
    state, found = initial_state((len(log_ratios), len(steps[0].days))), []
    for number, step in enumerate(steps):
        state, _ = advance(state, step.days, scale * step.infections, first=number == 0)
        state, log_likelihood, _ = observe(state, step)
        found.append(log_likelihood)
    return np.array(found)


def smooth(steps: list[Step], log_ratio: float) -> State:
    """Regions by steps: the state at each survey, given all of them (Rauch-Tung-Striebel)."""
    state, filtered, predicted = initial_state((len(steps[0].days),)), [], []
    for number, step in enumerate(steps):
        ahead, jacobian = advance(
            state, step.days, np.exp(log_ratio) * step.infections, number == 0
        )
        state, _, jumped = observe(ahead, step)
        widened = ahead.covariance + jumped[:, None, None] * np.diag([JUMP_SIZE**2, 0])
        predicted.append((State(ahead.mean, widened), jacobian))
        filtered.append(state)
    smoothed = [state]
    for here, (ahead, jacobian) in zip(filtered[-2::-1], predicted[:0:-1], strict=True):
        gain = here.covariance @ jacobian.mT @ np.linalg.inv(ahead.covariance)
        later = smoothed[0]
        mean = here.mean + (gain @ (later.mean - ahead.mean)[..., None])[..., 0]
        covariance = here.covariance + gain @ (later.covariance - ahead.covariance) @ gain.mT
        smoothed.insert(0, State(mean, covariance))
    return State(
        np.stack([each.mean for each in smoothed], axis=1),
        np.stack([each.covariance for each in smoothed], axis=1),
    )


def _outer(left: Floats, right: Floats) -> Floats:
    return left[..., :, None] * right[..., None, :]
