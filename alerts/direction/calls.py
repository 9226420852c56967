"""From a measured growth to the probability that a signal is growing now, and its word.

    probability = Phi(growth / sd + lean towards other regions + lean towards the last call)

The word is cut from the rounded probability, so the two never disagree.
"""

import numpy as np
import polars as pl
from scipy.special import ndtr

from alerts.direction.windows import Floats, Integers

# Growth is measured over four weeks, and today's differs from it by about this much a week.
DRIFT = 0.1
# CDC's cuts, in percent, for "likely growing" and "growing". The declining words mirror them.
LIKELY, SURE = 75, 90
# Trends last, so the last call is evidence, in standard deviations. It keeps calls from flapping.
PERSISTENCE = np.array([-0.5, -0.4, 0.0, 0.4, 0.5])
# Other regions can tip a call, but with this limit, in standard deviations, never make one.
MAX_LEAN = 0.35
MIN_PEERS = 5
# No call is made or kept on a smaller weekly change.
MIN_CHANGE = 0.02
NO_CALL = 2


def evidence(growth: pl.Expr, variance: pl.Expr, borrowing: float) -> pl.Expr:
    """Growth in standard deviations. Needs the columns `peers` and `date`."""
    spread = (variance + DRIFT**2).sqrt()
    typical = pl.when(growth.count() >= MIN_PEERS).then(growth.median()).over("peers", "date")
    lean = (borrowing * (typical - growth) / spread).clip(-MAX_LEAN, MAX_LEAN)
    return growth / spread + pl.when(pl.col("peers").is_not_null()).then(lean).fill_null(0)


def make_calls(
    score: Floats, change: Floats, step: Integers, days: Integers
) -> tuple[Floats, Integers]:
    """Probabilities, and indexes into DIRECTIONS that are -1 where `score` is NaN.

    Rows are in date order within each series, and `step` counts them from 0. A row covers
    `days` days, and the longer ago the last call was, the less it counts.
    """
    probability = np.full(len(score), np.nan)
    call = np.full(len(score), NO_CALL)
    order = np.argsort(step, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(step[order])) + 1):
        last = np.where(step[rows] > 0, call[rows - 1], NO_CALL)
        percent = np.rint(100 * ndtr(score[rows] + PERSISTENCE[last] / np.sqrt(days[rows])))
        # Nothing is certain, and a call needs the region's own change to bear it out.
        percent = percent.clip(
            np.where(change[rows] <= -MIN_CHANGE, 1, 101 - LIKELY),
            np.where(change[rows] >= MIN_CHANGE, 99, LIKELY - 1),
        )
        for cut in (LIKELY, SURE):
            call[rows] += (percent >= cut).astype(int) - (percent <= 100 - cut)
        probability[rows] = percent / 100
    return probability, np.where(np.isnan(score), -1, call)
