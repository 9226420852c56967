"""Markov chains for the calibration, all advanced together as arrays.

Regions are independent given the shared parameters, so one step moves every region of every
chain. The posterior has two long ridges, along which one-at-a-time steps crawl: a larger n with a
shorter duration, and a smaller mean offset with a wider spread. Each has a move of its own.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtri_exp

from estimators.fitting.evidence import Evidence
from estimators.panel import Z_95
from estimators.sampling import even_normals
from estimators.series import Floats, Mask

CHAINS = 8
WARM_UP_SWEEPS = 500
# Enough to fix prevalence to half a percent of itself, which passing the checks alone would not.
FIRST_SWEEPS = 4000
MAXIMUM_R_HAT = 1.01
MINIMUM_EFFECTIVE_DRAWS = 400

DURATION_MEAN_DAYS, DURATION_SD_DAYS = 14.0, 3.5
# The flat and log-uniform priors end here, in the order of `Shared`. They must end somewhere for
# the posterior to be proper; these limits are far outside anything that has been fitted.
LIMITS = np.array(
    [
        logit([0.05, 0.95]),
        np.log([0.03, 2]),
        logit([1e-5, 0.5]),
        np.log([0.1, 5]),
        np.log([0.5, 60]),
        np.log([0.01, 2]),
    ]
)
N, N_SPREAD, OFFSET, OFFSET_SPREAD, DURATION, SIGMA = range(6)
# Surveys fix the largest offsets, so the ridge turns about those.
PIVOT = logit(0.15)
TRADING_SHARE = 0.6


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
    return r_hat <= MAXIMUM_R_HAT and effective_draws >= MINIMUM_EFFECTIVE_DRAWS


def sample(evidence: Evidence, rng: np.random.Generator, maximum_sweeps: int) -> Trace:
    """Run until the chains have converged or have taken `maximum_sweeps`.

    Surveys measure cumulative incidence, which sees the duration only together with n. Many
    surveys can therefore buy a slightly better fit with a duration of a day or two, and shrink
    prevalence to less than a week's reported cases. If they pull the duration out of its prior's
    95% range, it is given its prior instead and the rest is fitted given that.
    """
    chains = _Chains(evidence, rng)
    first = chains.run(WARM_UP_SWEEPS, maximum_sweeps)
    duration = float(np.exp(np.median(first[DURATION, :, first.shape[-1] // 2 :])))
    if abs(duration - DURATION_MEAN_DAYS) <= Z_95 * DURATION_SD_DAYS:
        return _until_converged(chains, maximum_sweeps)
    chains = _Chains(evidence, rng, duration_is_free=False)
    chains.run(WARM_UP_SWEEPS, maximum_sweeps)
    trace = _until_converged(chains, maximum_sweeps)
    draws = trace.draws.copy()
    prior = DURATION_MEAN_DAYS + DURATION_SD_DAYS * even_normals(rng, 1, draws.shape[1])[0]
    draws[DURATION] = np.log(np.maximum(prior, np.exp(LIMITS[DURATION, 0])))
    n = expit(draws[N]) + (draws[DURATION] - trace.draws[DURATION]) / evidence.log_testing
    draws[N] = logit(np.clip(n, *expit(LIMITS[N])))
    return replace(trace, draws=draws, rejected_duration=duration)


def _until_converged(chains: "_Chains", maximum_sweeps: int) -> Trace:
    # ArviZ takes a second to import, which the nights that reuse a calibration need not spend.
    from arviz_stats.base import array_stats

    draws = chains.run(FIRST_SWEEPS, maximum_sweeps)
    while True:
        free = draws if chains.duration_is_free else np.delete(draws, DURATION, axis=0)
        bulk, tail = array_stats.ess(free), array_stats.ess(free, method="tail", prob=0.05)
        r_hat = float(np.nan_to_num(array_stats.rhat(free).max(), nan=np.inf))
        effective = float(np.nan_to_num(np.minimum(bulk, tail).min()))
        remaining = maximum_sweeps - draws.shape[-1]
        if remaining <= 0 or converged(r_hat, effective):
            return Trace(draws.reshape(len(draws), -1), r_hat, effective)
        draws = np.concatenate([draws, chains.run(draws.shape[-1] // 2, remaining)], axis=-1)


class _Chains:
    """`shared` is parameters by chains; `local` holds logit n and offset, regions by chains."""

    def __init__(
        self, evidence: Evidence, rng: np.random.Generator, duration_is_free: bool = True
    ) -> None:
        self.evidence, self.rng, self.duration_is_free = evidence, rng, duration_is_free
        centre = np.array([0, np.log(0.3), logit(0.005), np.log(1.5), np.log(14), np.log(0.3)])
        scatter = np.array([0.3, 0.7, 1.5, 0.7, 0.4 * duration_is_free, 0.7])
        self.shared = centre[:, None] + scatter[:, None] * rng.uniform(-1, 1, (6, CHAINS))
        scores = rng.standard_normal((2, len(evidence.regions), CHAINS))
        self.local = [
            self.shared[mean] + np.exp(self.shared[mean + 1]) * score
            for mean, score in zip((N, OFFSET), scores, strict=True)
        ]
        self.variance = evidence.variance(self.shared[SIGMA])
        self.misfit = self._misfit(self.local, self.shared)

    def run(self, sweeps: int, at_most: int) -> Floats:
        """The shared parameters by chains by sweeps."""
        return np.stack([self.sweep() for _ in range(min(sweeps, at_most))], axis=-1)

    def sweep(self) -> Floats:
        self._move_regions_n()
        self._trade_offsets_for_n()
        self._draw_population(0, N)
        self._draw_population(1, OFFSET)
        if self.duration_is_free:
            self._move_along_duration_ridge()
        self._stretch_n()
        self._carry_small_offsets()
        self._move_sigma()
        return self.shared.copy()

    def _misfit(self, local: list[Floats], shared: Floats) -> Floats:
        residuals = self.evidence.residuals(local[0], local[1], shared[DURATION])
        return self.evidence.by_region(0.5 * residuals * residuals / self.variance)

    def _step(self, size: float | Floats, shape: int | tuple[int, ...] = CHAINS) -> Floats:
        """A symmetric step on a random scale, which suits any data without tuning."""
        return size * self.rng.standard_normal(shape) * np.exp(self.rng.uniform(-1, 1, shape))

    def _accept(self, log_ratio: Floats) -> Mask:
        return log_ratio > -self.rng.standard_exponential(log_ratio.shape)

    def _move_regions_n(self) -> None:
        logit_n, logit_offset = self.local
        step = self._step(np.exp(self.shared[N_SPREAD]), logit_n.shape)
        self._try_by_region(logit_n + step, logit_offset, 0.0)

    def _trade_offsets_for_n(self) -> None:
        """Move each offset. Mostly n moves with it, so that the region's level stays the same."""
        old, centre, spread = self.local[1], self.shared[OFFSET], np.exp(self.shared[OFFSET_SPREAD])
        new = old + self._step(spread, old.shape)
        shift, log_jacobian = self._compensation(new)
        trading = self.rng.random(old.shape) < TRADING_SHARE
        prior = 0.5 * ((old - centre) ** 2 - (new - centre) ** 2) / spread**2
        gain = prior + np.where(trading, log_jacobian, 0)
        self._try_by_region(self.local[0] + trading * shift, new, gain)

    def _compensation(self, logit_offset: Floats) -> tuple[Floats, Floats]:
        """The shift in logit n that makes up for new offsets, and the log of its Jacobian."""
        level, slope = self.evidence.typical_exposure
        from_counts = np.exp(level + slope * self.local[0] - self.shared[DURATION])
        ratio = 1 + (expit(self.local[1]) - expit(logit_offset)) / from_counts
        log_ratio = np.log(np.where(ratio > 0, ratio, 1))
        return log_ratio / slope, np.where(ratio > 0, -log_ratio, -np.inf)

    def _try_by_region(self, logit_n: Floats, logit_offset: Floats, gain: Floats | float) -> None:
        """`gain` is the log of the acceptance ratio, apart from the likelihood and n's prior."""
        centre, variance = self.shared[N], np.exp(2 * self.shared[N_SPREAD])
        prior = 0.5 * ((self.local[0] - centre) ** 2 - (logit_n - centre) ** 2) / variance
        local = [logit_n, logit_offset]
        misfit = self._misfit(local, self.shared)
        self._keep(self._accept(self.misfit - misfit + prior + gain), local, misfit)

    def _keep(self, accept: Mask, local: list[Floats], misfit: Floats) -> None:
        self.local = [np.where(accept, *pair) for pair in zip(local, self.local, strict=True)]
        self.misfit = np.where(accept, misfit, self.misfit)

    def _draw_population(self, which: int, mean: int) -> None:
        """The conjugate draw of a mean and spread, kept if it is within the priors' limits."""
        values, count = self.local[which], len(self.evidence.regions)
        spread = np.sqrt(count * values.var(axis=0) / self.rng.chisquare(count - 1, CHAINS))
        shared = self.shared.copy()
        shared[mean] = values.mean(axis=0) + spread * self.rng.normal(0, count**-0.5, CHAINS)
        shared[mean + 1] = np.log(spread)
        self.shared = np.where(_within_limits(shared), shared, self.shared)

    def _move_along_duration_ridge(self) -> None:
        step, shared = self._step(0.3), self.shared.copy()
        # Near n = 1/2, log exposure changes by log L / 4 for each unit of logit n.
        shift = step * 4 / self.evidence.log_testing + self._step(0.02)
        shared[DURATION] += step
        shared[N] += shift
        prior = _duration_prior(shared[DURATION]) - _duration_prior(self.shared[DURATION])
        self._try_jointly(shared, [self.local[0] + shift, self.local[1]], prior)

    def _stretch_n(self) -> None:
        """Scale the spread of n, and every region's distance from the mean with it."""
        step, shared = self._step(0.3), self.shared.copy()
        shared[N_SPREAD] += step
        logit_n = shared[N] + (self.local[0] - shared[N]) * np.exp(step)
        self._try_jointly(shared, [logit_n, self.local[1]], np.zeros(CHAINS))

    def _carry_small_offsets(self) -> None:
        """Move the offsets' mean and spread, and carry the regions along.

        An offset below its region's lowest survey keeps its quantile among such offsets, and n
        makes up for the change. Larger offsets stay, since n could not make up for them.
        """
        step, shared = self._step(0.3), self.shared.copy()
        shared[OFFSET] = PIVOT + (shared[OFFSET] - PIVOT) * np.exp(step) + self._step(0.15)
        shared[OFFSET_SPREAD] += step
        offsets, limit = self.local[1], self.evidence.lowest_survey
        small = offsets < limit

        def scores(of: Floats) -> tuple[Floats, Floats, Floats]:
            spread = np.exp(of[OFFSET_SPREAD])
            score, mass = (offsets - of[OFFSET]) / spread, log_ndtr((limit - of[OFFSET]) / spread)
            return score, mass, np.where(small, mass, -0.5 * score**2 - of[OFFSET_SPREAD])

        score, old_mass, old_density = scores(self.shared)
        _, new_mass, new_density = scores(shared)
        carried = ndtri_exp(np.minimum(log_ndtr(score) - old_mass, 0) + new_mass)
        moved = np.where(small, shared[OFFSET] + np.exp(shared[OFFSET_SPREAD]) * carried, offsets)
        shift, log_jacobian = self._compensation(moved)
        logit_n = self.local[0] + shift
        shared[N] += shift.mean(axis=0)
        scatter = (self.local[0] - self.shared[N]) ** 2 - (logit_n - shared[N]) ** 2
        gains = new_density - old_density + log_jacobian
        gains += 0.5 * scatter * np.exp(-2 * shared[N_SPREAD])
        self._try_jointly(shared, [logit_n, moved], step + gains.sum(axis=0))

    def _try_jointly(self, shared: Floats, local: list[Floats], log_ratio: Floats) -> None:
        misfit = self._misfit(local, shared)
        accept = self._accept(log_ratio + (self.misfit - misfit).sum(axis=0))
        accept &= _within_limits(shared)
        self.shared = np.where(accept, shared, self.shared)
        self._keep(accept, local, misfit)

    def _move_sigma(self) -> None:
        shared = self.shared.copy()
        shared[SIGMA] += self._step(0.2)
        variance = self.evidence.variance(shared[SIGMA])
        residuals = self.evidence.residuals(self.local[0], self.local[1], shared[DURATION])
        misfit = self.evidence.by_region(0.5 * residuals * residuals / variance)
        width = 0.5 * np.log(self.variance / variance).sum(axis=0)
        accept = self._accept(width + (self.misfit - misfit).sum(axis=0)) & _within_limits(shared)
        self.shared = np.where(accept, shared, self.shared)
        self.variance = np.where(accept, variance, self.variance)
        self.misfit = np.where(accept, misfit, self.misfit)


def _within_limits(shared: Floats) -> Mask:
    return np.all((shared > LIMITS[:, :1]) & (shared < LIMITS[:, 1:]), axis=0)


def _duration_prior(log_duration: Floats) -> Floats:
    score = (np.exp(log_duration) - DURATION_MEAN_DAYS) / DURATION_SD_DAYS
    return log_duration - 0.5 * score**2
