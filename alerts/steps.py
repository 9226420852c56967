"""Tell a change that is under way from one that happened overnight.

The checks need days to be sure of a level shift, and meanwhile it looks like growth. In ratios to
the same weekday a week before, a step is a seven-day plateau, one odd day is a spike with an
opposite spike a week later, and an epidemic's turn is a ramp. An alert waits for a ramp.
"""

import numpy as np

from alerts.windows import WEEK, WINDOW_DAYS, Flags, Floats

# A ramp is fitted with a baseline and a fault without, so a ramp must leave this much less error.
RAMP_ADVANTAGE = 1.2
_TINY = 1e-9

_ONSET = np.arange(WINDOW_DAYS - WEEK)
_SINCE = _ONSET[:, None] - _ONSET  # onset x lag: days since the onset
_FAULTS = np.vstack([(_SINCE >= 0) & (_SINCE < WEEK), 1.0 * (_SINCE == 0) - (_SINCE == WEEK)])
_RAMPS = np.vstack([np.clip((_SINCE[1::2] + 1) / days, 0, 1) for days in (WEEK, 3 * WEEK)])


def looks_like_fault(level: Floats) -> Flags:
    """For each window of a positive series, whether a flat one with one fault explains it."""
    ratio = np.log(level[:-WEEK] / level[WEEK:])
    paired = 1.0 * ~np.isnan(ratio)
    ratio = np.nan_to_num(ratio)
    fault = _error(ratio, _FAULTS @ ratio, _FAULTS**2 @ paired)

    pairs = np.maximum(paired.sum(axis=0), 1)
    centred = (ratio - ratio.sum(axis=0) / pairs) * paired
    ramp = _error(centred, _RAMPS @ centred, _RAMPS**2 @ paired - (_RAMPS @ paired) ** 2 / pairs)
    return fault <= RAMP_ADVANTAGE * ramp + _TINY


def _error(values: Floats, products: Floats, squares: Floats) -> Floats:
    """The squared error left by the best of the shapes, each scaled by least squares."""
    return (values**2).sum(axis=0) - (products**2 / np.maximum(squares, _TINY)).max(axis=0)
