"""Tell a change that is under way from one that happened overnight.

The checks need days to be sure of a level shift, and meanwhile it looks like growth. In ratios to
the same weekday a week before, a step is a seven-day plateau, one odd day is a spike with an
opposite spike a week later, and an epidemic's turn is a ramp. An alert waits for a ramp.
"""

import numpy as np

from alerts.windows import WEEK, WINDOW_DAYS, Flags, Floats

# A ramp is fitted with a baseline and a fault without, so a ramp must leave this much less error.
RAMP_ADVANTAGE = 1.2
# In logs. A smaller step cannot be told from noise, which any shape fits about as well.
SMALLEST_FAULT = 0.2
_TINY = 1e-9

_ONSET = np.arange(WINDOW_DAYS - WEEK)
_SINCE = _ONSET[:, None] - _ONSET  # onset x lag: days since the onset
_STEPS = (_SINCE >= 0) & (_SINCE < WEEK)
# One odd day moves a week far less than a step does, so it counts only from twice the usual.
_SPIKES = np.log(2) / SMALLEST_FAULT * (1.0 * (_SINCE == 0) - (_SINCE == WEEK))
_FAULTS = np.vstack([_STEPS, _SPIKES])
_TURNS = [np.clip((_SINCE[1::2] + 1) / days, 0, 1) for days in (WEEK, 3 * WEEK)]
# Growth that lasts one week.
_BURSTS = np.clip(1 - np.abs(_SINCE[WEEK:] - WEEK + 1) / WEEK, 0, 1)
_RAMPS = np.vstack([*_TURNS, _BURSTS])


def looks_like_fault(level: Floats) -> Flags:
    """For each window of a positive series, whether a flat one with one fault explains it."""
    ratio = np.log(level[:-WEEK] / level[WEEK:])
    paired = 1.0 * ~np.isnan(ratio)
    ratio = np.nan_to_num(ratio)
    fault, size = _best_fit(ratio, _FAULTS @ ratio, _FAULTS**2 @ paired)

    pairs = np.maximum(paired.sum(axis=0), 1)
    centred = (ratio - ratio.sum(axis=0) / pairs) * paired
    squares = _RAMPS**2 @ paired - (_RAMPS @ paired) ** 2 / pairs
    ramp, _ = _best_fit(centred, _RAMPS @ centred, squares)
    return (fault <= RAMP_ADVANTAGE * ramp + _TINY) & (np.abs(size) >= SMALLEST_FAULT)


def _best_fit(values: Floats, products: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The squared error left by the best of the shapes, and its least-squares size."""
    sizes = products / np.maximum(squares, _TINY)
    best = (sizes * products).argmax(axis=0), np.arange(values.shape[1])
    return (values**2).sum(axis=0) - sizes[best] * products[best], sizes[best]
