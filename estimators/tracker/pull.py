"""The gap log(survey / proxy), as a Gaussian process over regions and days.

The gap is the sum of six parts, each with mean zero:

    shared    the same in every region, and soon forgotten
    power     an error in n, which matters as testing departs from the typical rate
    own       a region's lasting departure from the others
    untested  more of that, on days without counts of tests
    scarce    and more, the further testing falls short of mass testing
    drift     a region's random walk, while testing has collapsed or people test at home

Surveys are ordered by when they could first be used. The Cholesky factor of the first k of them is
then a corner of the whole factor, so one factorisation gives every day's real-time estimate.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from estimators.framework import flags
from estimators.framework.fortnights import LAG_DAYS, TYPICAL_TESTING
from estimators.framework.panel import Surveys
from estimators.framework.series import Floats, Integers, Mask
from estimators.tracker.proxy import Proxy

# Standard deviations are on the log scale. They are round values from a broad flat optimum on the
# UK's surveys and `uk_counts` (benchmarks.estimates.prevalence, which also scores other counts).
SHARED_SPREAD, SHARED_MEMORY_DAYS = 0.15, 30
POWER_SPREAD = 0.1
OWN_SPREAD, OWN_MEMORY_DAYS = 0.2, 90
UNTESTED_SPREAD = 0.3
# Daily tests per head. England did more from autumn 2020 until free tests ended, and never again.
MASS_TESTING = 0.002
# Below that the UK's misses grew by about this much for each log of the shortfall. Its surveys
# reach only one log down, so the spread grows no further.
SCARCE_SPREAD = 0.75
DRIFT_PER_FORTNIGHT = 0.25
# What a survey and the proxy can differ by on one occasion, beyond their sampling errors.
NOISE = 0.05


@dataclass(frozen=True)
class _Points:
    """Days of a region, with what the gap's covariance depends on."""

    day: Integers
    log_testing: Floats
    untested: Mask
    drift_variance: Floats

    @property
    def scarce(self) -> Floats:
        """The spread that scarce testing adds on each day."""
        shortfall = np.log(MASS_TESTING / TYPICAL_TESTING) - self.log_testing
        return SCARCE_SPREAD * np.clip(shortfall, 0, 1) * (1 - self.untested)

    def __getitem__(self, rows: Integers) -> "_Points":
        return _Points(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass(frozen=True)
class Gap:
    """The gap on each day of a proxy, given the surveys that could be used by then.

    `survey_end` and `survey_log_testing` are those of the region's own newest such survey, or NaN.
    """

    mean: Floats
    variance: Floats
    survey_end: Floats
    survey_log_testing: Floats


class Pull:
    """All regions' surveys, compared with their proxies."""

    def __init__(self, proxies: Mapping[str, Proxy], surveys: Mapping[str, Surveys]) -> None:
        parts = [_compared(proxy, surveys[region]) for region, proxy in proxies.items()]
        table = np.concatenate([np.empty((9, 0)), *parts], axis=1)
        regions = np.repeat(list(proxies), [part.shape[1] for part in parts])
        order = np.argsort(table[0], kind="stable")
        self._regions = regions[order]
        self._usable_from, self._ends, gaps, errors, chance, *points = table[:, order]
        self._points = _Points(*points)

        covariance = self._shared(self._points.day) + np.diag(errors**2 + chance + NOISE**2)
        covariance += POWER_SPREAD**2 * np.outer(*[self._points.log_testing] * 2)
        for region in proxies:
            own = np.flatnonzero(self._regions == region)
            covariance[np.ix_(own, own)] += _own(self._points[own], self._points[own])
        self._whiten = solve_triangular(cholesky(covariance, True), np.eye(len(gaps)), lower=True)
        self._surprises = self._whiten @ gaps
        self._power = POWER_SPREAD**2 * self._whiten @ self._points.log_testing

    def __len__(self) -> int:
        return len(self._ends)

    def gap(self, region: str, proxy: Proxy) -> Gap:
        """What the surveys of this region and of the others say about its proxy."""
        points = _points_of(proxy)
        variance = SHARED_SPREAD**2 + (POWER_SPREAD * points.log_testing) ** 2 + OWN_SPREAD**2
        variance += UNTESTED_SPREAD**2 * points.untested + points.scarce**2 + points.drift_variance
        if not len(self):
            none = np.full(len(variance), np.nan)
            return Gap(np.zeros(len(variance)), variance + NOISE**2, none, none)
        own = np.flatnonzero(self._regions == region)
        weights = self._whiten @ self._shared(points.day)
        weights += np.outer(self._power, points.log_testing)
        weights += self._whiten[:, own] @ _own(self._points[own], points)
        weights *= self._usable_from[:, None] <= points.day
        newest = np.searchsorted(self._usable_from[own], points.day, side="right")
        return Gap(
            mean=self._surprises @ weights,
            variance=variance - np.einsum("ij,ij->j", weights, weights) + NOISE**2,
            survey_end=np.r_[np.nan, self._ends[own]][newest],
            survey_log_testing=np.r_[np.nan, self._points.log_testing[own]][newest],
        )

    def _shared(self, days: Integers) -> Floats:
        apart = np.abs(self._points.day[:, None] - days)
        return SHARED_SPREAD**2 * np.exp(-apart / SHARED_MEMORY_DAYS)


def _own(first: _Points, second: _Points) -> Floats:
    """The covariance that two sets of days have through being in the same region."""
    lasting = OWN_SPREAD**2 + UNTESTED_SPREAD**2 * np.outer(first.untested, second.untested)
    lasting += np.outer(first.scarce, second.scarce)
    memory = np.exp(-np.abs(first.day[:, None] - second.day) / OWN_MEMORY_DAYS)
    return lasting * memory + np.minimum.outer(first.drift_variance, second.drift_variance)


def _points_of(proxy: Proxy) -> _Points:
    drifting = proxy.collapsed | flags.home_testing(proxy.days)
    variance = drifting * drifting.cumsum() * DRIFT_PER_FORTNIGHT**2 / 14
    return _Points(proxy.days, proxy.log_testing, proxy.untested, variance)


def _compared(proxy: Proxy, surveys: Surveys) -> Floats:
    """A column for each survey whose middle day has a proxy, in the order that `Pull` unpacks."""
    index = surveys.days - proxy.days[0]
    inside = (index >= 0) & (index < len(proxy.days))
    inside[inside] = proxy.usable[index[inside]]
    index, ends = index[inside], surveys.last_days[inside]
    points = _points_of(proxy)[index]
    usable_from = np.maximum(points.day, ends - LAG_DAYS)
    gaps = surveys.log_value[inside] - proxy.log_value[index]
    observed = usable_from, ends, gaps, surveys.log_error[inside], proxy.chance[index]
    return np.array([*observed, *vars(points).values()], dtype=float)
