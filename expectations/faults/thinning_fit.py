"""Tell days that are still filling in from a real fall, by their shape.

    log count = weekday + trend - depth * ratio^age

The last term is what late reports leave: a shortfall that deepens faster and faster towards the
newest day. Its rivals are a real turn, which is a straight line in logs, and a step. Every array is
series by age, with the newest day at age 0.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.calendar import WEEK_DAYS

Floats = NDArray[np.float64]

FITTED_DAYS = 5 * WEEK_DAYS
MIN_FITTED_DAYS = 15
# A day with no more than this share of the same weekday a week before is too empty for a log.
EMPTY_SHARE = 0.2
# More empty days than this are an outage.
MAX_EMPTY_DAYS = WEEK_DAYS
HISTORY_DAYS = FITTED_DAYS + MAX_EMPTY_DAYS
# A day that lacks less than this, in logs, is as good as complete.
NEGLIGIBLE = 0.04
# No epidemic turns by more than this a day in logs, which is a fall of two thirds a week.
STEEPEST_TURN = 0.15
# How far a day typically strays beyond chance. It only weighs small days against large ones.
SCATTER = 0.1
# The least share of that variance that is assumed, since no shape is ever exact.
MIN_DISPERSION = 0.15
# An earlier day this many typical residuals off is a holiday or a backlog, and is left out.
OUTLIER = 4.0

_AGE = np.arange(FITTED_DAYS)
_BASE = np.column_stack([np.eye(WEEK_DAYS)[_AGE % WEEK_DAYS], _AGE / FITTED_DAYS])
_TAILS = np.arange(0.3, 0.81, 0.05)[:, None] ** _AGE
_ONSETS = np.arange(1, FITTED_DAYS - WEEK_DAYS)[:, None]
_TURNS = np.maximum(_ONSETS - _AGE, 0.0)
_STEPS = (_ONSETS > _AGE).astype(np.float64)


def fit_thinning(counts: Floats) -> pl.DataFrame:
    """The best thinning of each series of HISTORY_DAYS counts. NaN is a day without a count.

    `thin_days` is its length, and `depth` the log shortfall of the newest day that is not empty.
    `evidence`, `over_turn` and `over_step` are its gains in chi-squared over no change and over
    each rival. `trickles` is whether a day that is nearly empty follows it.
    """
    newest, week_before = counts[:, :-WEEK_DAYS], counts[:, WEEK_DAYS:]
    empty = np.cumprod(~(newest > EMPTY_SHARE * np.nan_to_num(week_before)), axis=1)
    empty_days = empty.sum(axis=1)
    ages = np.minimum(empty_days, MAX_EMPTY_DAYS)[:, None] + _AGE
    counts = np.nan_to_num(np.take_along_axis(counts, ages, axis=1)).clip(0)
    logs: Floats = np.log(counts + 0.5)
    weights: Floats = counts / (1 + SCATTER**2 * counts)

    for _ in range(2):
        off = np.abs(_best(logs, weights, _TAILS, np.inf)[2])
        typical = np.maximum(np.median(off, axis=1, keepdims=True), MIN_DISPERSION)
        weights = np.where((off > OUTLIER * typical) & (_AGE >= WEEK_DAYS // 2), 0, weights)
    gain, shortfall, off = _best(logs, weights, _TAILS, np.inf)
    seen = (weights > 0).sum(axis=1)
    dispersion = (off**2).sum(axis=1) / np.maximum(seen - _BASE.shape[1] - 2, 1)
    judged = (seen >= MIN_FITTED_DAYS) & (empty_days <= MAX_EMPTY_DAYS)
    trust = judged / np.maximum(dispersion, MIN_DISPERSION)
    return pl.DataFrame(
        {
            "thin_days": empty_days + (shortfall > NEGLIGIBLE).sum(axis=1),
            "trickles": (empty * newest > 0).any(axis=1),
            "depth": shortfall[:, 0],
            "evidence": trust * gain,
            "over_turn": trust * (gain - _best(logs, weights, _TURNS, STEEPEST_TURN)[0]),
            "over_step": trust * (gain - _best(logs, weights, _STEPS, np.inf)[0]),
        }
    )


def _best(logs: Floats, weights: Floats, shapes: Floats, most: float) -> tuple[Floats, ...]:
    """The best shape's gain in weighted squares, its shortfalls, and the weighted residuals."""
    weighed = weights[:, None, :] * _BASE.T
    inverse = np.linalg.inv(weighed @ _BASE + 1e-9 * np.eye(_BASE.shape[1]))

    def residuals(values: Floats) -> Floats:
        return values - (inverse @ (weighed @ values[..., None]))[..., 0] @ _BASE.T

    shared = weighed @ shapes.T
    squares = weights @ (shapes**2).T - (shared * (inverse @ shared)).sum(axis=1)
    products = -(weights * residuals(logs)) @ shapes.T
    sizes = (products / np.maximum(squares, 1e-6)).clip(0, most)
    gains = sizes * (2 * products - sizes * squares)
    best = gains.argmax(axis=1)
    shortfall = sizes[np.arange(len(best)), best][:, None] * shapes[best]
    return gains.max(axis=1), shortfall, np.sqrt(weights) * residuals(logs + shortfall)
