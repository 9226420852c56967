"""Tell a change that is under way from one that happened overnight.

The checks need days to be sure of a level shift, and meanwhile it looks like growth. In ratios to
the same weekday a week before, a step is a seven-day plateau, one odd day is a spike with an
opposite spike a week later, and an epidemic's turn is a ramp. An alert waits for a ramp.
"""

import numpy as np

from alerts.direction.windows import WINDOW_DAYS, Flags, Floats
from surveillance.calendar import WEEK_DAYS

# In logs. A smaller step cannot be told from noise, which any shape fits about as well.
SMALLEST_FAULT = 0.2
# The larger a sudden change, the less likely it is real. A fault may leave more error than a ramp,
# by a share equal to its size up to this, and still be the likelier explanation.
MAX_MARGIN = 0.5
# A fault that leaves more than this share of the movement is not what is going on.
MAX_UNEXPLAINED = 0.6
_TINY = 1e-9

_ONSET = np.arange(WINDOW_DAYS - WEEK_DAYS)
_SINCE = _ONSET[:, None] - _ONSET  # onset x lag: days since the onset


def _odd_days(days: int) -> Floats:
    """Ratios when this many days are off. The fewer they are, the further off they must be."""
    odd, echo = ((start <= _SINCE) & (start + days > _SINCE) for start in (0, WEEK_DAYS))
    return np.sqrt(WEEK_DAYS / days) * (1.0 * odd - echo)


_STEPS = (_SINCE >= 0) & (_SINCE < WEEK_DAYS)
_FAULTS = np.vstack([_STEPS, *(_odd_days(days) for days in (1, 2, 4))])
_TURNS = [np.clip((_SINCE[1::2] + 1) / days, 0, 1) for days in (WEEK_DAYS, 3 * WEEK_DAYS)]
# Growth that lasts one week.
_BURSTS = np.clip(1 - np.abs(_SINCE[WEEK_DAYS:] - WEEK_DAYS + 1) / WEEK_DAYS, 0, 1)
_RAMPS = np.vstack([*_TURNS, _BURSTS])


def looks_like_fault(level: Floats) -> Flags:
    """For each window of a positive series, whether a flat one with one fault explains it."""
    ratio = np.log(level[:-WEEK_DAYS] / level[WEEK_DAYS:]).T
    paired = 1.0 * ~np.isnan(ratio)
    ratio = np.where(paired, ratio, 0.0)
    fault, size = _best_fit(ratio, ratio @ _FAULTS.T, paired @ (_FAULTS**2).T)
    suspect = (size >= SMALLEST_FAULT) & (fault <= MAX_UNEXPLAINED * (ratio**2).sum(axis=1))

    ratio, paired = ratio[suspect], paired[suspect]
    pairs = paired.sum(axis=1, keepdims=True)
    centred = (ratio - ratio.sum(axis=1, keepdims=True) / pairs) * paired
    squares = paired @ (_RAMPS**2).T - (paired @ _RAMPS.T) ** 2 / pairs
    ramp, _ = _best_fit(centred, centred @ _RAMPS.T, squares)
    margin = np.minimum(size[suspect], MAX_MARGIN)
    suspect[suspect.copy()] = fault[suspect] <= (1 + margin) * ramp + _TINY
    return suspect


def _best_fit(values: Floats, products: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The squared error left by the best of the shapes, and its absolute least-squares size."""
    sizes = products / np.maximum(squares, _TINY)
    best = np.arange(len(values)), (sizes * products).argmax(axis=1)
    return (values**2).sum(axis=1) - sizes[best] * products[best], np.abs(sizes[best])
