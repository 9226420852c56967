"""All that the calibration uses of the surveys and the counts, and its likelihood.

A survey sees the counts only through its exposure, the sum of P * L^n over the earlier days. The
log of that is nearly quadratic in n, so its values at four points stand in for the whole history.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.framework import flags
from estimators.framework.fortnights import LAG_DAYS, trailing_windows
from estimators.framework.panel import Panel
from estimators.framework.series import Floats, Integers

NODES = np.array([0.2, 0.4, 0.6, 0.8])
# Exposures are kept to half a percent, a fiftieth of the model's own error. A publisher's small
# corrections then mostly leave the calibration, and every estimate drawn from it, as they were.
LOG_EXPOSURE_DECIMALS = 2
NO_EXPOSURE = 1e-12


@dataclass(frozen=True)
class Evidence:
    """Surveys grouped by region. `log_exposure` has a row for each of the `NODES`."""

    regions: tuple[str, ...]
    sizes: Integers
    log_value: Floats
    log_error: Floats
    log_exposure: Floats

    def digest(self) -> str:
        """A SHA-256 of the content."""
        numbers = np.concatenate([self.log_value, self.log_error, *self.log_exposure])
        described = repr((self.regions, self.sizes.tolist(), (numbers.round(9) + 0.0).tolist()))
        return hashlib.sha256(described.encode()).hexdigest()

    @cached_property
    def _polynomial(self) -> Floats:
        return np.linalg.solve(np.vander(NODES - 0.5), self.log_exposure)[:, :, None]

    @cached_property
    def log_testing(self) -> float:
        """The typical log of the testing rate: the slope of log exposure in n."""
        return min(float(np.median(self._polynomial[-2])), -1.0)

    @cached_property
    def typical_exposure(self) -> tuple[Floats, Floats]:
        """Each region's mean log exposure at n = 1/2, and its slope in logit n."""
        linear, constant = (self.by_region(c) / self.sizes[:, None] for c in self._polynomial[-2:])
        return constant, np.minimum(linear, -1) / 4

    @cached_property
    def lowest_survey(self) -> Floats:
        """The log of each region's lowest survey."""
        return np.minimum.reduceat(self.log_value, self._starts)[:, None]

    def residuals(self, logit_n: Floats, logit_offset: Floats, log_duration: Floats) -> Floats:
        """Log survey less log model, surveys by draws, from arrays of regions by draws."""
        centred_n = self._by_survey(0.5 * np.tanh(0.5 * logit_n))
        cubic, square, linear, constant = self._polynomial
        log_exposure = ((cubic * centred_n + square) * centred_n + linear) * centred_n + constant
        # A wild proposal can overflow, and infinity then gives the right limit.
        with np.errstate(over="ignore"):
            offset = self._by_survey(1 / (1 + np.exp(-logit_offset)))
            return self.log_value[:, None] - np.log(offset + np.exp(log_exposure - log_duration))

    def variance(self, log_sigma: Floats) -> Floats:
        """The variance of each residual, surveys by draws."""
        return self.log_error[:, None] ** 2 + np.exp(2 * log_sigma)

    def by_region(self, terms: Floats) -> Floats:
        """The sum over each region's surveys."""
        return np.add.reduceat(terms, self._starts)

    @cached_property
    def _starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    def _by_survey(self, values: Floats) -> Floats:
        return values if len(self.regions) == 1 else np.repeat(values, self.sizes, axis=0)


def local_evidence(panel: Panel, region: str) -> Evidence | None:
    """The region's surveys whose middle day has an estimate, or None if there are none.

    Surveys since Omicron are left out: no constant n can follow them, and trying would spoil the
    earlier estimates.
    """
    series, surveys = panel.surveyed.get(region), panel.surveys.get(region)
    if series is None or surveys is None:
        return None
    windows = trailing_windows(series)
    index = surveys.days + LAG_DAYS - series.days[0]
    inside = (index >= 0) & (index < len(series.days))
    inside[inside] = (series.live & np.logical_or.accumulate(windows.measured))[index[inside]]
    inside &= ~flags.home_testing(surveys.days)
    if not inside.any():
        return None
    prevalence = windows.positivity * np.exp(NODES[:, None] * windows.log_testing)
    exposure = (np.cumsum(prevalence, axis=1) - prevalence)[:, index[inside]]
    return Evidence(
        regions=(region,),
        sizes=np.array([inside.sum()]),
        log_value=surveys.log_value[inside],
        log_error=surveys.log_error[inside],
        log_exposure=np.log(np.maximum(exposure, NO_EXPOSURE)).round(LOG_EXPOSURE_DECIMALS),
    )


def pooled(parts: Sequence[Evidence]) -> Evidence:
    """Several regions' evidence as one."""
    return Evidence(
        regions=tuple(region for part in parts for region in part.regions),
        sizes=np.concatenate([part.sizes for part in parts]),
        log_value=np.concatenate([part.log_value for part in parts]),
        log_error=np.concatenate([part.log_error for part in parts]),
        log_exposure=np.concatenate([part.log_exposure for part in parts], axis=1),
    )
