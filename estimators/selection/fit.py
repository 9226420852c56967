"""Benatia, Godefroy and Lewis's regression. With s cases in n tests, and x = n / population:

    change in log(s/n) = sum over k = 1..3 of alpha_k * change in exp(k * beta * x)

Given beta this is linear, so beta is profiled: over a grid first, since there can be two minima.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import minimize_scalar

from estimators.framework.series import Floats, Integers, Mask

ORDERS = np.arange(1, 4)
COEFFICIENTS = ("alpha_1", "alpha_2", "alpha_3", "beta")
# The papers find beta near -1,300. At these ends the curve is a line or a step over any real x.
BETA_GRID = -np.geomspace(30, 30_000, 46)
# Refining a minimum of the grid gains far less than this factor, so worse ones cannot win.
RIVAL_MINIMUM = 1.01


@dataclass(frozen=True)
class Pairs:
    """Pairs of consecutive days, in order of the later day. `region` indexes the pool."""

    region: Integers
    day: Integers
    log_positivity: Floats
    change: Floats
    tested: Floats
    tested_before: Floats

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, rows: slice | Mask | Integers) -> "Pairs":
        return Pairs(*(getattr(self, column.name)[rows] for column in fields(self)))

    def between(self, first_day: int, last_day: int) -> "Pairs":
        """The pairs whose later day is in that span, ends included."""
        start, stop = np.searchsorted(self.day, [first_day, last_day + 1])
        return self[start:stop]


@dataclass(frozen=True)
class Fit:
    """`coefficients` and `covariance` are in the order of `COEFFICIENTS`."""

    coefficients: Floats
    covariance: Floats
    sigma: float
    pairs: int
    beta_at_limit: bool

    @property
    def std_errors(self) -> Floats:
        """The standard errors of the coefficients."""
        return np.sqrt(np.diag(self.covariance))

    def prevalence(self, pairs: Pairs) -> Floats:
        """Rows of positivity extrapolated to x = 1, followed by its gradient."""
        alpha, beta = self.coefficients[:3], self.coefficients[3]
        terms = _terms(beta, 1.0, 0) - _terms(beta, pairs.tested, 0)
        slope = (_terms(beta, 1.0, 1) - _terms(beta, pairs.tested, 1)) @ alpha
        value = np.exp(pairs.log_positivity + terms @ alpha)
        return value[:, None] * np.column_stack([np.ones(len(pairs)), terms, slope])


def log_error(estimates: Floats, covariance: Floats) -> Floats:
    """The delta method's standard error of the log, for rows like those of `Fit.prevalence`."""
    gradient = estimates[..., 1:] / estimates[..., :1]
    return np.sqrt(np.einsum("...i,...ij,...j->...", gradient, covariance, gradient))


def grid_moments(pairs: Pairs, fixed_effects: bool = False) -> Floats:
    """Cross-products of the regressors and the response at each beta of the grid.

    Without fixed effects these add over days, so overlapping windows can share them.
    """
    columns = _columns(pairs, BETA_GRID[:, None], fixed_effects)
    return columns.transpose(0, 2, 1) @ columns


def fit_pairs(
    pairs: Pairs, *, robust: bool, fixed_effects: bool = False, moments: Floats | None = None
) -> Fit:
    """Least squares. Errors are the sandwich if `robust`, else from the inverse Hessian."""
    moments = grid_moments(pairs, fixed_effects) if moments is None else moments
    profile = np.maximum(_squares_left(moments), 0)

    def squares_left(log_beta: float) -> float:
        columns = _columns(pairs, -np.exp(log_beta), fixed_effects)
        return float(_squares_left(columns.T @ columns))

    padded, logs = np.r_[np.inf, profile, np.inf], np.log(-BETA_GRID)
    dips = np.flatnonzero((profile <= padded[:-2]) & (profile <= padded[2:]))
    best = min(
        (
            minimize_scalar(
                squares_left,
                bounds=(logs[max(dip - 1, 0)], logs[min(dip + 1, len(logs) - 1)]),
                options={"xatol": 1e-4},
            )
            for dip in dips[profile[dips] <= profile.min() * RIVAL_MINIMUM + 1e-12][:3]
        ),
        key=lambda found: found.fun,
    )
    at_limit = not logs[1] < best.x < logs[-2]
    return _fit_at(pairs, -np.exp(best.x), robust, fixed_effects, at_limit)


def _fit_at(pairs: Pairs, beta: float, robust: bool, fixed_effects: bool, at_limit: bool) -> Fit:
    columns = _columns(pairs, beta, fixed_effects)
    alpha = np.linalg.lstsq(columns[:, :3], columns[:, 3])[0]
    residuals = columns[:, 3] - columns[:, :3] @ alpha
    first, second = (
        _terms(beta, pairs.tested, order) - _terms(beta, pairs.tested_before, order)
        for order in (1, 2)
    )
    slope = _within(pairs, (first @ alpha)[:, None]) if fixed_effects else first @ alpha
    jacobian = np.column_stack([columns[:, :3], slope])
    # Beta is a thousand times the alphas, so it is scaled for the inversion.
    scale = np.outer([1, 1, 1, beta], [1, 1, 1, beta])
    information = jacobian.T @ jacobian
    if robust:
        bread = np.linalg.pinv(information * scale, hermitian=True) * scale
        covariance = bread @ (jacobian.T * residuals**2) @ jacobian @ bread
    else:
        information[3, :3] = information[:3, 3] = information[3, :3] - residuals @ first
        information[3, 3] -= residuals @ second @ alpha
        intercepts = len(np.unique(pairs.region)) if fixed_effects else 0
        variance = residuals @ residuals / max(len(pairs) - intercepts, 1)
        covariance = variance * np.linalg.pinv(information * scale, hermitian=True) * scale
    sigma = float(np.sqrt(np.mean(residuals**2)))
    return Fit(np.r_[alpha, beta], covariance, sigma, len(pairs), at_limit)


def _terms(beta: float, tested: Floats | float, derivative: int) -> Floats:
    """exp(k * beta * x) for each k, or a derivative of it in beta."""
    rate = np.multiply.outer(tested, ORDERS)
    return np.exp(beta * rate) * rate**derivative


def _columns(pairs: Pairs, beta: Floats | float, fixed_effects: bool) -> Floats:
    """The three regressors and the response."""
    now, before = np.exp(beta * pairs.tested), np.exp(beta * pairs.tested_before)
    columns = np.empty((*now.shape, 4))
    columns[..., 0] = step = now - before
    columns[..., 1] = step * (now + before)
    columns[..., 2] = step * (now * (now + before) + before * before)
    columns[..., 3] = pairs.change
    return _within(pairs, columns) if fixed_effects else columns


def _within(pairs: Pairs, columns: Floats) -> Floats:
    """Take out each region's mean, which is the same as giving each its own intercept."""
    members = (pairs.region == np.unique(pairs.region)[:, None]).astype(float)
    return columns - members.T @ (members @ columns / members.sum(axis=1, keepdims=True))


def _squares_left(moments: Floats) -> Floats:
    """The residual sum of squares, by elimination. A regressor that adds nothing is skipped."""
    left = moments
    for k in range(3):
        pivot = left[..., :1, :1]
        usable = pivot > 1e-12 * moments[..., k : k + 1, k : k + 1] + 1e-150
        factor = left[..., 1:, :1] / np.where(usable, pivot, np.inf)
        left = left[..., 1:, 1:] - factor * left[..., :1, 1:]
    return left[..., 0, 0]
