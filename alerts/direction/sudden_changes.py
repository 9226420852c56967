"""Tell a change that is under way from one that happened overnight.

The checks need days to be sure of a level shift, and meanwhile it looks like growth. In ratios to
the same weekday a week before, a step is a seven-day plateau, one odd day is a spike with an
opposite spike a week later, and an epidemic's turn is a ramp. An alert waits for a ramp,
and a trend is less sure of itself where a fault fits better than any.
"""

import numpy as np

from alerts.direction.windows import WINDOW_DAYS, Floats, Integers
from surveillance.calendar import WEEK_DAYS

# In logs. A smaller step cannot be told from noise, which any shape fits about as well.
SMALLEST_FAULT = 0.25
# The larger a sudden change, the less likely it is real. A fault may leave more error than a ramp,
# by a share equal to its size up to this, and still be the likelier explanation.
MAX_MARGIN = 0.5
# A fault that leaves more than this share of the movement is not what is going on. A large step
# misleads for weeks, so it is suspected in noisier counts too.
MAX_UNEXPLAINED = 0.6
LARGE_STEP, LARGE_STEP_UNEXPLAINED = 0.3, 0.75
_TINY = 1e-5

_ONSET = np.arange(WINDOW_DAYS - WEEK_DAYS)
_SINCE = _ONSET[:, None] - _ONSET  # onset x lag: days since the onset


def _odd_days(days: int) -> Floats:
    """Ratios when this many days are off. The fewer they are, the further off they must be."""
    odd, echo = ((start <= _SINCE) & (start + days > _SINCE) for start in (0, WEEK_DAYS))
    return np.sqrt(WEEK_DAYS / days) * (1.0 * odd - echo)


_STEPS = (_SINCE >= 0) & (_SINCE < WEEK_DAYS)
_FAULTS = np.vstack([_STEPS, *(_odd_days(days) for days in (1, 2, 4))]).astype(np.float32)
_TURNS = [np.clip((_SINCE[1::2] + 1) / days, 0, 1) for days in (WEEK_DAYS, 3 * WEEK_DAYS)]
# Growth that lasts one week.
_BURSTS = np.clip(1 - np.abs(_SINCE[WEEK_DAYS:] - WEEK_DAYS + 1) / WEEK_DAYS, 0, 1)
_RAMPS = np.vstack([*_TURNS, _BURSTS]).astype(np.float32)


def sudden_changes(level: Floats) -> tuple[Floats, Floats]:
    """For each window of a positive series, the sign of a fault in a flat one that explains it.

    The first array has the faults that are possible, and the second those that are likely. Both
    are 0 where there is none.
    """
    ratio = np.log(level[:-WEEK_DAYS] / level[WEEK_DAYS:]).T
    missing = np.isnan(ratio)
    paired = (~missing).astype(ratio.dtype)
    ratio[missing] = 0
    movement = (ratio**2).sum(axis=1)
    fault, size, shape = _best_fit(movement, ratio @ _FAULTS.T, paired @ (_FAULTS**2).T)
    large = np.abs(size) >= LARGE_STEP
    allowed = np.where(large & (shape < len(_STEPS)), LARGE_STEP_UNEXPLAINED, MAX_UNEXPLAINED)
    suspect = (np.abs(size) >= SMALLEST_FAULT) & (fault <= allowed * movement)

    ratio, paired = ratio[suspect], paired[suspect]
    pairs = paired.sum(axis=1, keepdims=True)
    centred = (ratio - ratio.sum(axis=1, keepdims=True) / pairs) * paired
    squares = paired @ (_RAMPS**2).T - (paired @ _RAMPS.T) ** 2 / pairs
    ramp = np.full_like(fault, -np.inf)
    ramp[suspect] = _best_fit((centred**2).sum(axis=1), centred @ _RAMPS.T, squares)[0] + _TINY
    possible = fault <= (1 + np.clip(np.abs(size), SMALLEST_FAULT, MAX_MARGIN)) * ramp
    likely = large & (fault <= np.minimum(ramp, MAX_UNEXPLAINED * movement))
    return np.sign(size) * possible, np.sign(size) * likely


def _best_fit(total: Floats, products: Floats, squares: Floats) -> tuple[Floats, Floats, Integers]:
    """The squared error that the best of the shapes leaves of `total`, its size, and its index."""
    sizes = products / np.maximum(squares, _TINY)
    shape = (sizes * products).argmax(axis=1)
    best = np.arange(len(total)), shape
    return total - sizes[best] * products[best], sizes[best], shape
