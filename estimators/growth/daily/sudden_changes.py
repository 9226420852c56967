"""Tell a change that is under way from one that happened overnight.

The checks need days to be sure of a level shift, and meanwhile it looks like growth. So a window's
logs, less their weekday's mean, are fitted both ways: as a flat series with one fault (a step, or a
few odd days), and as an epidemic (steady growth that turns). An alert waits until the epidemic is
clearly the better fit, and a trend is less sure of itself while the fault is.
"""

import numpy as np

from estimators.growth.daily.windows import WINDOW_DAYS, Floats
from surveillance.calendar import WEEK_DAYS

# In logs. A smaller step cannot be told from noise, which any shape fits about as well.
SMALLEST_FAULT, LARGE_FAULT = 0.24, 0.3
# A fault that leaves more than this share of the movement is not what is going on.
MAX_UNEXPLAINED = 0.5
# The chi-squared by which an epidemic must fit better. It has more shapes to choose from, and a new
# try every night.
MARGIN = 12.0
_TINY = 1e-4

_LAG = np.arange(WINDOW_DAYS)
_ONSET = np.arange(1, WINDOW_DAYS - WEEK_DAYS + 1)[:, None]
_SINCE = np.maximum(_ONSET - _LAG, 0)
# The fewer the odd days, the further off they must be. Until they are over, they are a step.
_ODD_DAYS = [
    np.sqrt(WEEK_DAYS / days) * ((_SINCE > 0) & (days >= _SINCE))[days:] for days in (1, 2, 4)
]
_FAULTS = np.vstack([_SINCE > 0, *_ODD_DAYS]).astype(np.float32)
# A turn that goes on, or that lasts one week.
_TURNS = np.vstack([_SINCE[2::2], np.minimum(_SINCE[WEEK_DAYS::2], WEEK_DAYS)]).astype(np.float32)
_STEADY = _LAG[None].astype(np.float32)
# Missing days can make two shapes alike. The earlier then wins, rather than a rounding error.
_PREFERENCE = (1 - _TINY * np.arange(len(_FAULTS))).astype(np.float32)
_WEEKS = WINDOW_DAYS // WEEK_DAYS
# Every way in which one weekday's days can be usable or not.
_STATES = (np.arange(2**_WEEKS)[:, None] >> np.arange(_WEEKS)) & 1


def _products(shapes: Floats, others: Floats) -> Floats:
    """The shapes' products with `others`, less their means, for each weekday in each state."""
    first, second = (rows.T.reshape(_WEEKS, WEEK_DAYS, -1) for rows in (shapes, others))
    both, one, other = (
        np.einsum("sw,wdk->dsk", _STATES, x) for x in (first * second, first, second)
    )
    products = both - one * other / np.maximum(_STATES.sum(axis=1), 1)[:, None]
    return products.reshape(-1, len(shapes)).astype(np.float32)


_FAULT_SQUARES, _TURN_SQUARES = _products(_FAULTS, _FAULTS), _products(_TURNS, _TURNS)
_STEADY_SQUARES, _SHARED = _products(_STEADY, _STEADY), _products(_TURNS, _STEADY)


def sudden_changes(level: Floats) -> tuple[Floats, Floats]:
    """For each window of a positive series, the sign of a fault in a flat one that explains it.

    The first array has the faults that are possible, and the second those that are likely. Both
    are 0 where there is none.
    """
    usable = ~np.isnan(level)
    weeks = np.log(np.where(usable, level, 1)).reshape(_WEEKS, WEEK_DAYS, level.shape[1])
    seen = usable.reshape(weeks.shape).astype(level.dtype)
    weekdays = weeks.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    logs = ((weeks - weekdays) * seen).reshape(level.shape).T
    movement = (logs**2).sum(axis=1)

    # Most windows lack the same days, if any, and what depends only on those is worked out once.
    _, first, gaps = np.unique((1 << _LAG) @ usable, return_index=True, return_inverse=True)
    states = np.einsum("w,wdn->nd", 1 << np.arange(_WEEKS), seen[..., first].astype(int))
    patterns = np.eye(len(_STATES), dtype=level.dtype)[states].reshape(-1, len(_SHARED))
    products = logs @ _FAULTS.T
    sizes = products / np.maximum(patterns @ _FAULT_SQUARES, _TINY)[gaps]
    best = np.arange(len(logs)), (sizes * products * _PREFERENCE).argmax(axis=1)
    size = sizes[best]
    fault = movement - size * products[best]
    suspect = (np.abs(size) >= SMALLEST_FAULT) & (fault <= MAX_UNEXPLAINED * movement)

    epidemic = movement.copy()
    epidemic[suspect] -= _explained_by_epidemic(logs[suspect], patterns, gaps[suspect])
    freedom = np.maximum(usable.sum(axis=0) - WEEK_DAYS - 1, 1)
    noise = np.maximum(np.minimum(fault, epidemic) / freedom, _TINY)
    possible = suspect & (fault <= epidemic + MARGIN * noise)
    likely = suspect & (fault <= epidemic + 10 * _TINY * movement) & (np.abs(size) >= LARGE_FAULT)
    return np.sign(size) * possible, np.sign(size) * likely


def _explained_by_epidemic(logs: Floats, patterns: Floats, gaps: np.ndarray) -> Floats:
    """The squares that steady growth and the best turn explain together."""
    steady = np.maximum(patterns @ _STEADY_SQUARES, _TINY)
    shared = patterns @ _SHARED
    turns = np.maximum(patterns @ _TURN_SQUARES - shared**2 / steady, 100 * _TINY)
    growth = logs @ _STEADY.T
    beyond = logs @ _TURNS.T - (shared / steady)[gaps] * growth
    return (growth**2 / steady[gaps] + beyond**2 / turns[gaps]).max(axis=1)
