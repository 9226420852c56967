"""Markov chains for the calibration, all advanced together as arrays.

Regions are independent given the shared parameters, so one step moves every region of every
chain. The posterior has two long ridges, along which one-at-a-time steps crawl: a larger n with a
shorter duration, and a smaller mean offset with a wider spread. Each has a move of its own.
"""

from collections import defaultdict

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtri_exp

from estimators.framework.series import Floats, Mask
from estimators.semi_empirical.evidence import Evidence

CHAINS = 6
DURATION_MEAN_DAYS, DURATION_SD_DAYS = 14.0, 3.5
N, N_SPREAD, OFFSET, OFFSET_SPREAD, DURATION, SIGMA = range(6)
# The flat and log-uniform priors end here, in that order. They must end somewhere for the
# posterior to be proper; these limits are far outside the published intervals.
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

# The rest steers the chains and is no part of the model.
# Surveys fix the largest offsets, so their ridge turns about those.
PIVOT = logit(0.15)
TRADING_SHARE = 0.7
FIRST_STEP_SIZE, TARGET_ACCEPTANCE, TUNING_RATE = 0.3, 0.38, 0.1


class Chains:
    """`shared` is parameters by chains; `local` holds logit n and offset, regions by chains."""

    def __init__(
        self, evidence: Evidence, rng: np.random.Generator, duration_is_free: bool = True
    ) -> None:
        self.evidence, self.rng, self.duration_is_free = evidence, rng, duration_is_free
        centre = np.r_[0, np.log(0.3), logit(0.005), np.log([1.5, DURATION_MEAN_DAYS, 0.3])]
        scatter = np.array([0.3, 0.7, 1.5, 0.7, 0.4 * duration_is_free, 0.7])
        self.shared = centre[:, None] + scatter[:, None] * rng.uniform(-1, 1, (6, CHAINS))
        scores = rng.standard_normal((2, len(evidence.regions), CHAINS))
        self.local = [
            self.shared[mean] + np.exp(self.shared[mean + 1]) * score
            for mean, score in zip((N, OFFSET), scores, strict=True)
        ]
        self.variance = evidence.variance(self.shared[SIGMA])
        self.misfit = self._misfit(self.local, self.shared)
        self._sizes: dict[str, float] = defaultdict(lambda: FIRST_STEP_SIZE)
        self._tuning = False

    def run(self, sweeps: int, *, tune: bool = False) -> Floats:
        """The shared parameters by chains by sweeps. Sweeps that `tune` are not valid draws."""
        self._tuning = tune
        return np.stack([self._sweep(number) for number in range(sweeps)], axis=-1)

    def _sweep(self, number: int) -> Floats:
        self._move_regions_n()
        self._trade_offsets_for_n()
        self._draw_population(0, N)
        self._draw_population(1, OFFSET)
        self._carry_offsets_along_ridge()
        if number % 2:
            self._stretch_n()
            self._move_sigma()
        else:
            self._carry_offsets_by_spread()
            if self.duration_is_free:
                self._move_along_duration_ridge()
        return self.shared.copy()

    def _move_regions_n(self) -> None:
        logit_n, logit_offset = self.local
        self._try_by_region("n", logit_n + self._step("n", logit_n.shape), logit_offset, 0.0)

    def _trade_offsets_for_n(self) -> None:
        """Move each offset. Mostly n moves with it, so that the region's level stays the same."""
        old, centre, spread = self.local[1], self.shared[OFFSET], np.exp(self.shared[OFFSET_SPREAD])
        new = old + spread * self._step("offset", old.shape)
        shift, log_jacobian = self._compensation(new)
        trading = self.rng.random(old.shape) < TRADING_SHARE
        prior = 0.5 * ((old - centre) ** 2 - (new - centre) ** 2) / spread**2
        gain = prior + np.where(trading, log_jacobian, 0)
        self._try_by_region("offset", self.local[0] + trading * shift, new, gain)

    def _draw_population(self, which: int, mean: int) -> None:
        """The conjugate draw of a mean and spread, kept if it is within the priors' limits."""
        values, count = self.local[which], len(self.evidence.regions)
        centre = values.sum(axis=0) / count
        squares = ((values - centre) ** 2).sum(axis=0)
        spread = np.sqrt(squares / self.rng.chisquare(count - 1, CHAINS))
        shared = self.shared.copy()
        shared[mean] = centre + spread * self.rng.normal(0, count**-0.5, CHAINS)
        shared[mean + 1] = np.log(spread)
        self.shared = np.where(_within_limits(shared), shared, self.shared)

    def _move_along_duration_ridge(self) -> None:
        step, shared = self._step("duration"), self.shared.copy()
        shared[DURATION] += step
        logit_n, gain = self._shift_n(step / self.evidence.typical_exposure[1], shared)
        gain += _duration_prior(shared[DURATION]) - _duration_prior(self.shared[DURATION])
        self._try_jointly("duration", shared, [logit_n, self.local[1]], gain)

    def _stretch_n(self) -> None:
        """Scale the spread of n, and every region's distance from the mean with it."""
        step, shared = self._step("n_spread"), self.shared.copy()
        shared[N_SPREAD] += step
        logit_n = shared[N] + (self.local[0] - shared[N]) * np.exp(step)
        self._try_jointly("n_spread", shared, [logit_n, self.local[1]], 0.0)

    def _carry_offsets_along_ridge(self) -> None:
        step, shared = self._step("offset_ridge"), self.shared.copy()
        shared[OFFSET] = PIVOT + (shared[OFFSET] - PIVOT) * np.exp(step)
        shared[OFFSET_SPREAD] += step
        self._carry_offsets("offset_ridge", shared, log_jacobian=step)

    def _carry_offsets_by_spread(self) -> None:
        shared = self.shared.copy()
        shared[OFFSET_SPREAD] += self._step("offset_spread")
        self._carry_offsets("offset_spread", shared, log_jacobian=0.0)

    def _carry_offsets(self, move: str, shared: Floats, log_jacobian: Floats | float) -> None:
        """Try a new mean and spread of the offsets, and take the regions along.

        An offset below its region's lowest survey keeps its quantile among such offsets, and n
        makes up for the change. Larger offsets stay, since n could not make up for them.
        """
        offsets, limit = self.local[1], self.evidence.lowest_survey
        small = offsets < limit

        def placed(within: Floats) -> tuple[Floats, Floats, Floats]:
            mean, log_spread = within[OFFSET], within[OFFSET_SPREAD]
            score = (offsets - mean) * np.exp(-log_spread)
            log_mass = log_ndtr((limit - mean) * np.exp(-log_spread))
            return score, log_mass, np.where(small, log_mass, -0.5 * score**2 - log_spread)

        score, old_mass, old_density = placed(self.shared)
        _, new_mass, new_density = placed(shared)
        carried = ndtri_exp(np.minimum(log_ndtr(score) - old_mass, 0) + new_mass)
        moved = np.where(small, shared[OFFSET] + np.exp(shared[OFFSET_SPREAD]) * carried, offsets)
        shift, shift_jacobian = self._compensation(moved)
        logit_n, gain = self._shift_n(shift, shared)
        gain += log_jacobian + (new_density - old_density + shift_jacobian).sum(axis=0)
        self._try_jointly(move, shared, [logit_n, moved], gain)

    def _move_sigma(self) -> None:
        shared = self.shared.copy()
        shared[SIGMA] += self._step("sigma")
        variance = self.evidence.variance(shared[SIGMA])
        residuals = self.evidence.residuals(self.local[0], self.local[1], shared[DURATION])
        misfit = self.evidence.by_region(0.5 * residuals * residuals / variance)
        gain = 0.5 * np.log(self.variance / variance).sum(axis=0) + (self.misfit - misfit).sum(0)
        accept = self._accept("sigma", np.where(_within_limits(shared), gain, -np.inf))
        self.shared = np.where(accept, shared, self.shared)
        self.variance = np.where(accept, variance, self.variance)
        self.misfit = np.where(accept, misfit, self.misfit)

    def _compensation(self, logit_offset: Floats) -> tuple[Floats, Floats]:
        """The shift in logit n that makes up for new offsets, and the log of its Jacobian."""
        level, slope = self.evidence.typical_exposure
        from_counts = np.exp(level + slope * self.local[0] - self.shared[DURATION])
        ratio = 1 + (expit(self.local[1]) - expit(logit_offset)) / from_counts
        log_ratio = np.log(np.where(ratio > 0, ratio, 1))
        return log_ratio / slope, np.where(ratio > 0, -log_ratio, -np.inf)

    def _shift_n(self, shift: Floats, shared: Floats) -> tuple[Floats, Floats]:
        """Shifted logit n and the gain in its prior. The mean in `shared` is moved along."""
        logit_n = self.local[0] + shift
        shared[N] += shift.sum(axis=0) / len(shift)
        scatter = (self.local[0] - self.shared[N]) ** 2 - (logit_n - shared[N]) ** 2
        return logit_n, 0.5 * scatter.sum(axis=0) * np.exp(-2 * shared[N_SPREAD])

    def _try_by_region(
        self, move: str, logit_n: Floats, logit_offset: Floats, gain: Floats | float
    ) -> None:
        """`gain` is the log of the acceptance ratio, apart from the likelihood and n's prior."""
        centre, variance = self.shared[N], np.exp(2 * self.shared[N_SPREAD])
        prior = 0.5 * ((self.local[0] - centre) ** 2 - (logit_n - centre) ** 2) / variance
        local = [logit_n, logit_offset]
        misfit = self._misfit(local, self.shared)
        self._keep(self._accept(move, self.misfit - misfit + prior + gain), local, misfit)

    def _try_jointly(
        self, move: str, shared: Floats, local: list[Floats], gain: Floats | float
    ) -> None:
        """`gain` is the log of the acceptance ratio, apart from the likelihood."""
        misfit = self._misfit(local, shared)
        gain = gain + (self.misfit - misfit).sum(axis=0)
        accept = self._accept(move, np.where(_within_limits(shared), gain, -np.inf))
        self.shared = np.where(accept, shared, self.shared)
        self._keep(accept, local, misfit)

    def _keep(self, accept: Mask, local: list[Floats], misfit: Floats) -> None:
        self.local = [np.where(accept, *pair) for pair in zip(local, self.local, strict=True)]
        self.misfit = np.where(accept, misfit, self.misfit)

    def _misfit(self, local: list[Floats], shared: Floats) -> Floats:
        residuals = self.evidence.residuals(local[0], local[1], shared[DURATION])
        return self.evidence.by_region(0.5 * residuals * residuals / self.variance)

    def _step(self, move: str, shape: int | tuple[int, ...] = CHAINS) -> Floats:
        """A symmetric step with long tails, so that one size suits regions that differ."""
        return self.rng.laplace(0, self._sizes[move], shape)

    def _accept(self, move: str, log_ratio: Floats) -> Mask:
        accept = log_ratio > -self.rng.standard_exponential(log_ratio.shape)
        if self._tuning:
            self._sizes[move] *= np.exp(TUNING_RATE * (accept.mean() - TARGET_ACCEPTANCE))
        return accept


def _within_limits(shared: Floats) -> Mask:
    return np.logical_and.reduce((shared > LIMITS[:, :1]) & (shared < LIMITS[:, 1:]))


def _duration_prior(log_duration: Floats) -> Floats:
    score = (np.exp(log_duration) - DURATION_MEAN_DAYS) / DURATION_SD_DAYS
    return log_duration - 0.5 * score**2
