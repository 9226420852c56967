"""A step in the middle of four weeks of daily counts, fitted beside weekdays and a smooth curve.

    log count = weekday + a t + b t^2 + step x [t > 0]

The curve takes up an epidemic's rise or fall, so the step is only what happened overnight.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from expectations.series.windows import Floats
from surveillance.calendar import WEEK_DAYS

WEEKS = 4
DAYS = WEEKS * WEEK_DAYS
# With fewer days to spare than this, the scatter is not known.
MIN_SPARE_DAYS = 8
_TINY = 1e-9

# Days since the step, newest first.
_SINCE = (DAYS - 1) / 2 - np.arange(DAYS)
_CURVE = (_SINCE, _SINCE**2)
_STEP = 1.0 * (_SINCE > 0)
# What else could be going on: the step on a day nearby, or a change that takes ten days.
_RIVALS = (*(1.0 * (day < _SINCE) for day in (-3, -2, -1, 1, 2, 3)), (_SINCE / 10).clip(-0.5, 0.5))


@dataclass(frozen=True)
class Step:
    """For each window: the step in logs, its standard error, and whether no rival fits better."""

    size: Floats
    error: Floats
    best: NDArray[np.bool_]


def fit_step(logs: Floats, with_rivals: bool = True) -> Step:
    """`logs` has a line of DAYS for each window, newest first, with NaN for a day to pass over."""
    given = ~np.isnan(logs)
    by_week = given.reshape(-1, WEEKS, WEEK_DAYS)
    weeks = by_week.sum(axis=1, keepdims=True)
    curves: list[Floats] = []

    def left_over(shape: NDArray) -> Floats:
        """What weekdays and the curves so far cannot account for."""
        rest = np.where(given, shape, 0).reshape(by_week.shape)
        rest = (rest - rest.sum(axis=1, keepdims=True) / weeks.clip(1)) * by_week
        rest = rest.reshape(given.shape)
        for curve in curves:
            rest = rest - curve * _dot(rest, curve)[:, None]
        return rest

    def unit(shape: NDArray) -> tuple[Floats, Floats]:
        rest = left_over(shape)
        length = np.sqrt(_dot(rest, rest)).clip(_TINY)
        return rest / length[:, None], length

    for curve in _CURVE:
        curves.append(unit(curve)[0])
    rest = left_over(logs)
    step, length = unit(_STEP)
    along = _dot(rest, step)
    spare = given.sum(axis=1) - (weeks > 0).sum(axis=(1, 2)) - len(_CURVE) - 1
    variance = (_dot(rest, rest) - along**2).clip(0) / np.where(
        spare >= MIN_SPARE_DAYS, spare, np.nan
    )
    rival = np.zeros(len(logs))
    for shape in _RIVALS if with_rivals else ():
        rival = np.maximum(rival, np.abs(_dot(rest, unit(shape)[0])))
    return Step(along / length, np.sqrt(variance) / length, np.abs(along) >= rival - _TINY)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)
