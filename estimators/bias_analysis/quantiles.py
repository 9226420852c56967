"""Exact quantiles of many linear combinations of the same draws, without forming them all.

Among points that lie close together, most draws stay wholly above or below a quantile. Those are
set aside, the points are halved, and so on until what is left is small enough to sort.
"""

import numpy as np

from estimators.framework.results import QUANTILES
from estimators.framework.series import Floats

# With fewer points times draws than this, sorting is quicker than halving again.
SMALL = 60_000


def linear_quantiles(points: Floats, draws: Floats) -> Floats:
    """The `QUANTILES` of each row of `points @ draws`, as rows like those of `summarise`."""
    found = np.empty((len(QUANTILES), len(points)))
    for row, quantile in zip(found, QUANTILES, strict=True):
        row[:] = _at_rank(points, draws, quantile * (draws.shape[1] - 1))
    return found


def _at_rank(points: Floats, draws: Floats, rank: float) -> Floats:
    below, above = int(np.floor(rank)), int(np.ceil(rank))
    if len(points) < 2 or len(points) * draws.shape[1] <= SMALL:
        values = np.sort(points @ draws, axis=1)
        return values[:, below] + (values[:, above] - values[:, below]) * (rank - below)

    least, most = points.min(axis=0), points.max(axis=0)
    centre, reach = (least + most) / 2 @ draws, (most - least) / 2 @ np.abs(draws)
    lowest, highest = centre - reach, centre + reach
    under = highest < np.partition(lowest, below)[below]
    over = lowest > np.partition(highest, above)[above]
    draws, rank = draws[:, ~(under | over)], rank - under.sum()

    widest = np.argmax((most - least) * np.abs(draws).mean(axis=1))
    found = np.empty(len(points))
    for half in np.array_split(np.argsort(points[:, widest]), 2):
        found[half] = _at_rank(points[half], draws, rank)
    return found
