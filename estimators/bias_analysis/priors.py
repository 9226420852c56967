"""Wu et al.'s priors on who goes untested and on test accuracy, and their melding."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import betainc, betaincinv, ndtr, ndtri

from estimators.framework.sampling import generator
from estimators.framework.series import Floats

PROPOSALS = 100_000
DRAWS = 10_000
GRID_POINTS = 2048


@dataclass(frozen=True)
class Beta:
    """A beta distribution truncated to the range from `low` to `high`."""

    shape_1: float
    shape_2: float
    low: float
    high: float

    def quantile(self, levels: Floats) -> Floats:
        """As `np.interp` would give it, but working out each level's place instead of searching."""
        knots, values = _quantile_table(self)
        place = np.arccos(1 - 2 * levels) * ((GRID_POINTS - 1) / np.pi)
        below = np.minimum(place.astype(int), GRID_POINTS - 2)
        return values[below] + (levels - knots[below]) * (np.diff(values) / np.diff(knots))[below]

    def density(self, x: Floats) -> Floats:
        """Up to a constant."""
        inside = (x >= self.low) & (x <= self.high)
        return inside * x ** (self.shape_1 - 1) * (1 - x) ** (self.shape_2 - 1)

    def with_mean(self, mean: float) -> "Beta":
        """Move the untruncated mean and keep the standard deviation."""
        total = self.shape_1 + self.shape_2
        variance = self.shape_1 * self.shape_2 / (total**2 * (total + 1))
        new_total = mean * (1 - mean) / variance - 1
        return replace(self, shape_1=mean * new_total, shape_2=(1 - mean) * new_total)


@cache
def _quantile_table(prior: Beta) -> tuple[Floats, Floats]:
    """Inverting the distribution at each draw would take most of the method's time."""
    levels = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, GRID_POINTS))
    low, high = betainc(prior.shape_1, prior.shape_2, [prior.low, prior.high])
    values = betaincinv(prior.shape_1, prior.shape_2, low + levels * (high - low))
    return levels, np.clip(values, prior.low, prior.high)


@dataclass(frozen=True)
class Priors:
    """The paper's p, a, b and phi are the first four.

    `symptomatic`: the share of the untested with moderate or severe symptoms.
    `symptomatic_positivity`, `mild_positivity`: positivity of the untested with such symptoms,
    and with mild ones or none, relative to the tested. `correlation` joins these two.
    `mild_among_positives`: the share of the infected with mild symptoms or none.
    """

    symptomatic: Beta = Beta(1.1787, 45.969, 0, 0.15)
    symptomatic_positivity: Beta = Beta(49.725, 5.525, 0.8, 1)
    mild_positivity: Beta = Beta(2.2111, 12.530, 0.002, 0.4)
    mild_among_positives: Beta = Beta(5.9973, 8.996, 0.25, 0.7)
    sensitivity: Beta = Beta(4.2, 1.05, 0.65, 1)
    specificity: Beta = Beta(4998.5, 0.24994, 0.9998, 1)
    correlation: float = 0


BASELINE = Priors()
_A, _B = BASELINE.symptomatic_positivity, BASELINE.mild_positivity
SCENARIOS = {
    "scenario_1": Priors(symptomatic_positivity=replace(_A.with_mean(0.85), low=0.5)),
    "scenario_2": Priors(symptomatic_positivity=replace(_A.with_mean(0.75), low=0.25)),
    # This one changes symptoms among the tested, which do not enter the formula.
    "scenario_3": BASELINE,
    "scenario_4": Priors(symptomatic=replace(BASELINE.symptomatic, high=0.25)),
    "scenario_5": Priors(mild_positivity=replace(_B.with_mean(0.25), high=0.6)),
    "scenario_6": Priors(correlation=0.2),
    "scenario_7": Priors(correlation=0.8),
}


@dataclass(frozen=True)
class BiasDraws:
    """`untested_positivity` is relative to the tested: p*a + (1-p)*b."""

    untested_positivity: Floats
    sensitivity: Floats
    false_positive_rate: Floats


@lru_cache(maxsize=2 * len(SCENARIOS))
def melded_draws(priors: Priors, seed: int) -> BiasDraws:
    """Resample (p, a, b) so that the phi they imply agrees with phi's own prior.

    The weight is the square root of the ratio of phi's two densities, which pools the two priors
    equally. Every scenario uses the same random numbers, so scenarios differ only by their priors.
    """
    rng = generator(seed, "bias analysis")
    for_p, for_a, for_b = rng.random((3, PROPOSALS))
    if rho := priors.correlation:
        for_b = ndtr(rho * ndtri(for_a) + np.sqrt(1 - rho**2) * ndtri(for_b))
    p = priors.symptomatic.quantile(for_p)
    mild = (1 - p) * priors.mild_positivity.quantile(for_b)
    untested = mild + p * priors.symptomatic_positivity.quantile(for_a)
    phi = mild / untested
    weight = np.sqrt(priors.mild_among_positives.density(phi) / _own_density(phi))

    # Resampling at even steps along the quantity that matters leaves almost no sampling error.
    order = np.argsort(untested)
    levels = (np.arange(DRAWS) + 0.5) / DRAWS
    chosen = order[np.searchsorted(np.cumsum(weight[order]) / weight.sum(), levels)]
    return BiasDraws(
        untested_positivity=untested[chosen].astype("f4"),
        sensitivity=priors.sensitivity.quantile(rng.permutation(levels)).astype("f4"),
        false_positive_rate=(1 - priors.specificity.quantile(rng.permutation(levels))).astype("f4"),
    )


def _own_density(shares: Floats) -> Floats:
    """A binned Gaussian kernel estimate at each draw, with Silverman's bandwidth."""
    bins = np.minimum((shares * GRID_POINTS).astype(int), GRID_POINTS - 1)
    bandwidth = 0.9 * shares.std() * len(shares) ** -0.2
    counts = np.bincount(bins, minlength=GRID_POINTS).astype(float)
    return gaussian_filter1d(counts, bandwidth * GRID_POINTS)[bins]
