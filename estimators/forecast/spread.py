"""How far from its median a forecast may fall, from the errors made out of sample.

    error = scale * shape

The scale starts from a rule of thumb, and a regression on past errors corrects it. The shape is
that of past errors over their scales. With few errors to go by, both stay near the rule of thumb.
"""

import numpy as np
from scipy.linalg import solve
from scipy.special import ndtri, stdtrit

from estimators.forecast.examples import Examples
from estimators.forecast.panel import Flags, Floats, lagged
from surveillance.tables.forecast import HORIZONS, MEDIAN, QUANTILES

_AHEAD = np.arange(1, HORIZONS + 1)
# The mean miss of an epidemic's path, in logs, at each horizon.
DRIFT = 0.13 * _AHEAD**0.85
# The rule of thumb counts as this many weeks of errors, and as this many errors.
PRIOR_WEEKS, PRIOR_ERRORS = 4, 20
# Student's t with 4 degrees of freedom, whose mean distance from 0 is 1.
PRIOR_SHAPE = stdtrit(4, QUANTILES)
# The regression may widen or narrow the rule of thumb by no more than these factors.
CORRECTIONS = (0.3, 1.8)
# An error counts half as much as one that is this many weeks newer.
HALF_LIFE_WEEKS = 52
# A forecast of no change is as wide as the changes of this many weeks.
FLAT_WEEKS = 104


def offsets(examples: Examples, expected: Floats, learned: Flags) -> Floats:
    """For each series, horizon and quantile, the distance in logs from tonight's median."""
    tonight = examples.tonight
    found = np.empty((*expected[tonight].shape, len(QUANTILES)))
    is_own = examples.at(examples.course.is_own.astype(float)) > 0
    for method in np.unique(learned[tonight]):
        errors = examples.past & is_own & (learned == method)
        scale, shape = _fit(examples, expected, errors)
        served = learned[tonight] == method
        found[served] = scale[tonight][served, :, None] * shape
    start = examples.course.doubt[:, None, None] * ndtri(QUANTILES) ** 2
    return np.sign(np.subtract(QUANTILES, 0.5)) * np.sqrt(found**2 + start)


def flat_spreads(examples: Examples) -> Floats:
    """For each series and horizon, the root mean square of its recent changes over that span."""
    log = np.log1p(examples.panel.events[:, -FLAT_WEEKS:])
    squares = np.stack([(log - lagged(log, weeks)) ** 2 for weeks in _AHEAD.tolist()], axis=1)
    return np.sqrt((np.nansum(squares, axis=2) + DRIFT**2) / (np.isfinite(squares).sum(axis=2) + 1))


def _fit(examples: Examples, expected: Floats, among: Flags) -> tuple[Floats, Floats]:
    """Each example's scale, and each horizon's shape, from the errors of those `among` them."""
    course, at = examples.course, examples.at
    size = np.exp(at(course.log)[:, None] + expected).clip(1)
    chance = (at(course.noise)[:, None] ** 2 + 1 / size) / 2
    rough = np.sqrt(chance + DRIFT**2)
    if not among.any():
        return rough, np.tile(PRIOR_SHAPE, (HORIZONS, 1))
    errors = (examples.changes - expected)[among]
    columns = [
        *(examples.chance_share, np.log(at(course.noise) + 0.05), at(course.peers_height)),
        *(abs(examples.momentum).clip(0, 0.5), expected[:, -1].clip(0, 1), *examples.pathogens.T),
        *examples.calendar()[:2],
    ]
    traits = np.array(columns).T
    traits = (traits - traits[among].mean(axis=0)) / traits[among].std(axis=0).clip(0.1)
    traits = np.column_stack([np.ones(len(traits)), traits.clip(-3, 3)])
    weights = examples.recency(HALF_LIFE_WEEKS)[among]
    weights /= weights.sum()
    penalty = PRIOR_WEEKS / examples.count_weeks(among) + PRIOR_ERRORS / among.sum()
    correction = np.exp(traits @ _gamma(traits[among], errors / rough[among], weights, penalty))
    scale = rough * correction.clip(*CORRECTIONS)
    seen = np.quantile(
        errors / scale[among], QUANTILES, 0, weights=weights, method="inverted_cdf"
    ).T
    return scale, (seen - seen[:, MEDIAN, None] + penalty * PRIOR_SHAPE) / (1 + penalty)


def _gamma(traits: Floats, errors: Floats, weights: Floats, penalty: float) -> Floats:
    """The ridge coefficients of log(mean |error|), by Fisher scoring."""
    weighted = traits.T * weights
    curvature = weighted @ traits + penalty * np.eye(len(weighted))
    coefficients = np.zeros((len(weighted), HORIZONS))
    for _ in range(6):
        # The cap keeps one wild week from widening every interval.
        surplus = (abs(errors) * np.exp(-traits @ coefficients)).clip(max=6) - 1
        step = solve(curvature, weighted @ surplus - penalty * coefficients, assume_a="pos")
        coefficients += step
    return coefficients
