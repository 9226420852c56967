"""Draws of the six shared parameters, and of each region's own two given those."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from estimators.framework.panel import Z_95
from estimators.framework.sampling import even_normals, generator
from estimators.framework.series import Floats
from estimators.semi_empirical.evidence import Evidence

DRAWS = 1000

# Chiu and Ndeffo-Mbah's table 1: median, lower and upper limit.
PUBLISHED = {
    "n": (0.47, 0.41, 0.57),
    "n_spread": (0.20, 0.11, 0.32),
    "offset": (0.0046, 0.0003, 0.0126),
    "offset_spread": (1.48, 0.91, 3.19),
    "duration": (15.2, 8.2, 21.4),
    "sigma": (0.28, 0.23, 0.33),
}
# The paper gives no joint distribution. These rank correlations are from refitting its data;
# without the first, intervals for cumulative incidence would be far too wide.
CORRELATIONS = {("n", "duration"): -0.9, ("offset", "offset_spread"): -0.8}

# A region's draws start from the best of some candidates, and then take Metropolis steps.
CANDIDATES = 24
REGION_SWEEPS = 12


class Shared(NamedTuple):
    """The parameters in the order of `PUBLISHED`, on the scales on which they are sampled."""

    logit_n: Floats
    log_n_spread: Floats
    logit_offset: Floats
    log_offset_spread: Floats
    log_duration: Floats
    log_sigma: Floats

    def natural(self) -> dict[str, Floats]:
        """The draws by name, on the scales of `PUBLISHED`."""
        return {
            name: expit(draws) if scale.startswith("logit") else np.exp(draws)
            for name, scale, draws in zip(PUBLISHED, self._fields, self, strict=True)
        }


def published_posterior(seed: int) -> Shared:
    """Draws that match each published median and interval, joined by a Gaussian copula."""
    rng = generator(seed, "published posterior")
    normals = dict(zip(PUBLISHED, even_normals(rng, len(PUBLISHED), DRAWS), strict=True))
    for (first, second), correlation in CORRELATIONS.items():
        mixed = correlation * normals[first] + np.sqrt(1 - correlation**2) * normals[second]
        normals[second] = np.sort(normals[second])[mixed.argsort().argsort()]
    columns = []
    for (name, quantiles), scale in zip(PUBLISHED.items(), Shared._fields, strict=True):
        median, lower, upper = (logit if scale.startswith("logit") else np.log)(quantiles)
        half_width = np.where(normals[name] < 0, median - lower, upper - median)
        columns.append(median + normals[name] * half_width / Z_95)
    return Shared(*columns)


def population_draws(shared: Shared, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Logit n and logit offset of a region without surveys, one pair for each shared draw."""
    for_n, for_offset = even_normals(rng, 2, len(shared.logit_n))
    return (
        shared.logit_n + np.exp(shared.log_n_spread) * for_n,
        shared.logit_offset + np.exp(shared.log_offset_spread) * for_offset,
    )


def surveyed_draws(
    shared: Shared, evidence: Evidence, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The same for a region with surveys. Each shared draw has a short chain of its own."""
    means = np.array([shared.logit_n, shared.logit_offset])
    spreads = np.exp([shared.log_n_spread, shared.log_offset_spread])
    precision = 0.5 / evidence.variance(shared.log_sigma)

    def log_likelihood(scores: Floats) -> Floats:
        logit_n, logit_offset = (means + spreads * scores)[:, None]
        residuals = evidence.residuals(logit_n, logit_offset, shared.log_duration)
        return -(residuals * residuals * precision).sum(axis=0)

    def log_posterior(scores: Floats) -> Floats:
        return log_likelihood(scores) - 0.5 * (scores * scores).sum(axis=0)

    # Offsets are tried twice as widely as the prior, since the large ones lie far out in it.
    widths = np.array([[1.0], [2.0]])
    scores, best = np.zeros_like(means), np.full(means.shape[1], -np.inf)
    for normals in rng.standard_normal((CANDIDATES, *means.shape)):
        weight = log_posterior(widths * normals) + 0.5 * (normals * normals).sum(axis=0)
        weight += rng.gumbel(size=len(best))
        scores, best = np.where(weight > best, widths * normals, scores), np.maximum(weight, best)

    current = log_posterior(scores)
    for step in np.tile([[0.8, 0], [0, 0.8], [0.2, 0.2]], (REGION_SWEEPS, 1)):
        proposal = scores + step[:, None] * rng.standard_normal(means.shape)
        proposed = log_posterior(proposal)
        accept = proposed - current > -rng.standard_exponential(len(current))
        scores, current = np.where(accept, proposal, scores), np.where(accept, proposed, current)
    logit_n, logit_offset = means + spreads * scores
    return logit_n, logit_offset
