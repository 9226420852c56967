"""An own file's newest week, before any version shows how the file fills in.

One count that falls suddenly may be a real fall. When cases and tests fall together, or nearly
every region does, far under both last week and the trend, the week is taken to be incomplete. So
is one for which the file says that fewer hospitals reported.
"""

from collections.abc import Mapping

import numpy as np

from estimators.nowcast.evidence import SMALL_COUNT, absent_share, median
from estimators.nowcast.triangle import Floats, Triangle
from surveillance.signals import METRICS

# A thin week lacks this much, in logs, which is this many times the series' usual miss.
MIN_DEPTH = 0.25
USUAL_MISSES = 4
MIN_REGIONS = 3
# A smaller fall in the hospitals that reported, in logs, is routine.
MIN_ABSENT = 0.1
MOST_REGIONS = 0.75


def thin_week_limits(triangles: Mapping[str, Triangle]) -> dict[str, Floats]:
    """Each signal's lower limit, value and upper limit in the newest week. NaN unless it is thin.

    The value makes up what is missing. The fall may yet be real, so the lower limit is the print.
    """
    reported = {signal: prints.reported for signal, prints in triangles.items()}
    missing = {signal: _missing(counts) for signal, counts in reported.items()}
    if all(metric in missing for metric in METRICS):
        # Tests are the steadier, and show how much is missing from both.
        both = np.where(_depth(reported["cases"]) >= MIN_DEPTH, missing["tests"], np.nan)
    else:
        both = np.full(next(iter(missing.values())).shape, np.nan)
    limits = {}
    for signal, counts in reported.items():
        lift = _across_regions(counts)
        if signal in METRICS:
            lift = np.where(np.isnan(both), lift, both)
        absent = absent_share(triangles[signal].coverage)[..., -1]
        lift = np.where(absent >= MIN_ABSENT, absent, lift)
        lifts = np.stack([0 * lift, lift, 1.5 * lift])
        limits[signal] = np.expm1(np.log1p(counts[..., -1]) + lifts)
    return limits


def _across_regions(counts: Floats) -> Floats:
    """What the regions' total is missing, where most of them fell. Others keep their count."""
    whole = np.isfinite(counts[..., -3:]).all(axis=-1)
    total = np.nansum(np.where(np.expand_dims(whole, -1), counts, 0), axis=1, keepdims=True)
    telling, depth = whole & (counts[..., -2] >= SMALL_COUNT), _depth(counts)
    fell = (telling & (depth >= MIN_DEPTH / 2)).sum(axis=1, keepdims=True)
    most = (fell >= MIN_REGIONS) & (fell >= MOST_REGIONS * telling.sum(axis=1, keepdims=True))
    spared = telling & (depth < MIN_DEPTH / 2)
    return np.where(most & ~spared, _missing(np.where(total > 0, total, np.nan)), np.nan)


def _missing(counts: Floats) -> Floats:
    """How far the newest week is under its trend, in logs, where that is beyond all habit."""
    misses = -np.diff(np.log1p(counts), n=2)
    chance = np.sqrt(6 / (counts[..., -2] + 1)) / 2
    usual = np.maximum(median(np.abs(misses[..., :-1]), -1), chance)
    thin = (_depth(counts) >= MIN_DEPTH) & (misses[..., -1] >= USUAL_MISSES * usual)
    return np.where(thin, misses[..., -1], np.nan)


def _depth(counts: Floats) -> Floats:
    """How far the newest week is under both the week before and the trend, in logs."""
    changes = np.diff(np.log1p(counts[..., -3:]))
    return np.minimum(changes[..., 0], 0) - changes[..., 1]
