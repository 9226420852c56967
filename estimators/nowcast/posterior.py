"""From what is known about a print to the distribution of its revision.

    revision  = log(settled + 1) - log(printed + 1) = usual + surprise
    surprise  ~ Student's t, wider above than below: most weeks bring little, and a few a hole
    shortfall ~ surprise + noise

The shortfall is how far the print, with its usual revision, lies under what other signals imply.
A small one is put down to noise. A large one is put down to a hole, because of the t's long tail.
"""

from dataclasses import dataclass

import numpy as np

from estimators.nowcast.triangle import Floats


@dataclass(frozen=True)
class Shape:
    """The fitted constants. `python -m benchmarks.activity --fit` tests them."""

    # The surprise's scale above and below zero, over the region's spread.
    above: float = 2.3
    below: float = 0.65
    # Late reports come one patient at a time, which widens a small count's spread by this much.
    granularity: float = 1.3
    # Hospitals that are late are mostly small: each 1% of them holds this many percent of patients.
    late_hospitals: float = 0.45
    # The error, in logs, of what other signals imply for a large count.
    implied_error: float = 0.16


@dataclass(frozen=True)
class Evidence:
    """One week's prints, by pathogen and region. All but `count` are in logs.

    `count` is the size that the week is thought to have. `missing` is how many of the hospitals
    have not reported, or NaN, and `absent` how many more that is than usual. `shortfall` is NaN
    where nothing is implied.
    """

    usual: Floats
    spread: Floats
    count: Floats
    absent: Floats
    missing: Floats
    shortfall: Floats


FITTED = Shape()
_SURPRISE_FREEDOM = 2
_NOISE_FREEDOM = 5
# A change between two weeks has twice Poisson's variance, and admissions cluster a little.
_CHANCE = 3
# Surprises from a twentieth to 150 times the print, packed closely around none.
_GRID = 0.002 * np.sinh(np.linspace(-8, 8.5, 166))
_WIDTHS = np.gradient(_GRID)
# This much of a lift is dropped where it is more than the missing hospitals could hold, and each 1%
# of them holds at least this many percent of patients. Chosen on the winter weeks of 2024-25.
UNACCOUNTED, LEAST_MISSING = 0.8, 0.3
QUANTILES = (0.025, 0.5, 0.975)
_LEAST_SCALE = 1e-4


def revision_quantiles(evidence: Evidence, shape: Shape = FITTED) -> Floats:
    """The 2.5th, 50th and 97.5th percentile of each revision, in logs, along a new first axis."""
    late = shape.late_hospitals * evidence.absent
    spread = evidence.spread + np.maximum(late, 0) / 2
    spread = np.sqrt(spread**2 + spread * shape.granularity / (evidence.count + 1))
    scale = np.where(_GRID > 0, shape.above, shape.below) * spread[..., None] + _LEAST_SCALE
    weight = _WIDTHS * _student(_GRID / scale, _SURPRISE_FREEDOM) / scale

    shortfall, error = _shared(
        evidence.shortfall - late, shape.implied_error**2 + _CHANCE / (evidence.count + 1)
    )
    likelihood = _student((shortfall[..., None] - _GRID) / error[..., None], _NOISE_FREEDOM)
    weight *= np.nan_to_num(likelihood, nan=1.0)
    revisions = evidence.usual + late + np.stack([_quantile(weight, q) for q in QUANTILES])
    # A hole that the missing hospitals cannot account for is believed only in part.
    accounted = np.maximum(evidence.usual, 0) + evidence.missing
    beyond = np.nan_to_num(revisions[1] - accounted).clip(0)
    revisions[:2] -= UNACCOUNTED * beyond
    # However a region usually fares, those that are missing had some patients.
    least = np.where(evidence.missing > 0, LEAST_MISSING * evidence.missing, -np.inf)
    revisions[1:] = np.maximum(revisions[1:], least)
    # A print may prove too high, but that is expected only of a feed whose prints usually do.
    revisions[1:] = np.maximum(revisions[1:], np.minimum(evidence.usual, 0))
    return revisions


def _shared(shortfall: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """A late hospital is late for every pathogen, so the others' shortfalls count, at half."""
    precision = np.where(np.isnan(shortfall), 0, 1 / variance)
    weighted = precision * np.nan_to_num(shortfall)
    total = (precision + precision.sum(axis=0)) / 2
    total = np.where(total > 0, total, np.nan)
    return (weighted + weighted.sum(axis=0)) / 2 / total, total**-0.5


def _student(distance: Floats, freedom: int) -> Floats:
    return (1 + distance**2 / freedom) ** (-(freedom + 1) / 2)


def _quantile(weight: Floats, share: float) -> Floats:
    below = weight.cumsum(axis=-1)
    wanted = share * below[..., -1:]
    cell = (below < wanted).sum(axis=-1, keepdims=True)
    beyond = (np.take_along_axis(below, cell, -1) - wanted) / np.take_along_axis(weight, cell, -1)
    return (_GRID[cell] + _WIDTHS[cell] * (0.5 - beyond))[..., 0]
