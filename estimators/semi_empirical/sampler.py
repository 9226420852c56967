"""Runs the calibration's chains until they pass their convergence checks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from estimators.framework.panel import Z_95
from estimators.framework.sampling import even_normals
from estimators.framework.series import Floats
from estimators.semi_empirical.chains import (
    DURATION,
    DURATION_MEAN_DAYS,
    DURATION_SD_DAYS,
    LIMITS,
    Chains,
    N,
)
from estimators.semi_empirical.evidence import Evidence

MAXIMUM_R_HAT = 1.01
MINIMUM_EFFECTIVE_DRAWS = 400
WARM_UP_SWEEPS = 800
# Enough to fix prevalence to about 1% of itself, which passing the checks alone would not.
FIRST_SWEEPS = 5000
FURTHER_SWEEPS = 2500


@dataclass(frozen=True)
class Trace:
    """`draws` is parameters by draws. The diagnostics are those of the worst parameter.

    `rejected_duration` is the implausible duration that the surveys asked for, if they did.
    """

    draws: Floats
    r_hat: float
    effective_draws: float
    rejected_duration: float | None = None


def converged(r_hat: float, effective_draws: float) -> bool:
    """Whether the chains pass both checks."""
    return r_hat <= MAXIMUM_R_HAT and effective_draws >= MINIMUM_EFFECTIVE_DRAWS


def sample(evidence: Evidence, rng: np.random.Generator, maximum_sweeps: int) -> Trace:
    """Run until the chains have converged or have taken `maximum_sweeps` after warming up.

    Surveys measure cumulative incidence, which sees the duration only together with n. Many
    surveys can therefore buy a slightly better fit with a duration of a day or two, and shrink
    prevalence to less than a week's reported cases. If they pull the duration out of its prior's
    95% range, it is given its prior instead and the rest is fitted given that.
    """
    warm_up = min(WARM_UP_SWEEPS, maximum_sweeps)
    chains = Chains(evidence, rng)
    duration = float(np.exp(np.median(chains.run(warm_up, tune=True)[DURATION, :, warm_up // 2 :])))
    if abs(duration - DURATION_MEAN_DAYS) <= Z_95 * DURATION_SD_DAYS:
        return _until_converged(chains, maximum_sweeps)
    chains = Chains(evidence, rng, duration_is_free=False)
    chains.run(warm_up, tune=True)
    trace = _until_converged(chains, maximum_sweeps)
    draws = trace.draws.copy()
    prior = DURATION_MEAN_DAYS + DURATION_SD_DAYS * even_normals(rng, 1, draws.shape[1])[0]
    draws[DURATION] = np.log(np.maximum(prior, np.exp(LIMITS[DURATION, 0])))
    n = expit(draws[N]) + (draws[DURATION] - trace.draws[DURATION]) / evidence.log_testing
    draws[N] = logit(np.clip(n, *expit(LIMITS[N])))
    return replace(trace, draws=draws, rejected_duration=duration)


def _until_converged(chains: Chains, maximum_sweeps: int) -> Trace:
    # ArviZ takes a second to import, which the nights that reuse a calibration need not spend.
    from arviz_stats.base import array_stats

    draws = chains.run(min(FIRST_SWEEPS, maximum_sweeps))
    while True:
        free = draws if chains.duration_is_free else np.delete(draws, DURATION, axis=0)
        bulk, tail = array_stats.ess(free), array_stats.ess(free, method="tail", prob=0.05)
        r_hat = float(np.nan_to_num(array_stats.rhat(free).max(), nan=np.inf))
        effective = float(np.nan_to_num(np.minimum(bulk, tail).min()))
        remaining = maximum_sweeps - draws.shape[-1]
        if remaining <= 0 or converged(r_hat, effective):
            return Trace(draws.reshape(len(draws), -1), r_hat, effective)
        draws = np.concatenate([draws, chains.run(min(FURTHER_SWEEPS, remaining))], axis=-1)
