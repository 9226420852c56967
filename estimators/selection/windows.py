"""The selection model over eight-day windows, and how far each window can be trusted."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimators.framework.flags import Rules, flag
from estimators.framework.series import Floats, Integers
from estimators.selection.fit import Fit, Pairs, fit_pairs, grid_moments, log_error

WINDOW_DAYS = 8
# Ten pairs for each coefficient.
MINIMUM_PAIRS = 40
# The median state tested 0.04% to 0.08% of its people a day in the papers' windows. This range
# reaches about twice as far each way.
TESTING_RANGE = (2e-4, 1.5e-3)
# Beyond this the delta method fails: the curve's height at x = 1 is far from linear in beta.
MAXIMUM_BETA_RELATIVE_ERROR = 0.3
# Typical intervals that reach a factor of 4, and of 20, each way.
POOR_LOG_ERROR, USELESS_LOG_ERROR = 0.7, 1.5
# In the papers prevalence is about a tenth of positivity. A curve that finds over half has missed
# the selection, since those tested are a fraction of a percent of the people.
LEAST_CORRECTION = 0.5

TOO_FEW_PAIRS = flag("withheld", "too_few_pairs")
NO_CURVE = flag("withheld", "no_curve")
POOR_BETA = flag("caution", "poor_beta")
NO_BIAS_FOUND = flag("caution", "no_bias_found")
ODD_TESTING = flag("caution", "testing_unlike_spring_2020")


@dataclass(frozen=True)
class Estimates:
    """`daily` and `mean` are regions by days by the columns of `Fit.prevalence`.

    They are NaN where a region has no pair. `fits` holds each window's fit under its last day;
    `covariance`, `scatter` (of one day's log positivity) and `rules` describe each day's fit.
    """

    days: Integers
    daily: Floats
    mean: Floats
    covariance: Floats
    scatter: Floats
    rules: Rules
    fits: dict[int, Fit]


def daily_windows(pairs: Pairs, shown: Pairs, regions: int) -> Estimates:
    """Each day of `shown`, from a robust fit to the window of `pairs` that ends on it.

    Days whose window is too small to fit are left out, except the last.
    """

    @lru_cache(maxsize=WINDOW_DAYS)
    def moments_of(day: int) -> Floats:
        return grid_moments(pairs.between(day, day))

    days = np.unique(shown.day)
    starts, stops = np.searchsorted(pairs.day, [days - WINDOW_DAYS + 1, days + 1])
    days = days[(stops - starts >= MINIMUM_PAIRS) | (days == days[-1:])]
    daily, mean = np.full((2, regions, len(days), 5), np.nan)
    windows = []
    for index, day in enumerate(days.tolist()):
        first_day = day - WINDOW_DAYS + 1
        window, fit = pairs.between(first_day, day), None
        if len(window) >= MINIMUM_PAIRS:
            moments = np.sum([moments_of(each) for each in range(first_day, day + 1)], axis=0)
            fit = fit_pairs(window, robust=True, moments=moments)
        window = shown.between(first_day, day)
        rows, today = _prevalence(fit, window), window.day == day
        daily[window.region[today], index] = rows[today]
        mean[:, index] = _means(window, rows, regions)
        windows.append((window, fit))
    fits = {day: fit for day, (_, fit) in zip(days.tolist(), windows, strict=True) if fit}
    return Estimates(days, daily, mean, *_quality(windows), fits)


def single_window(
    pairs: Pairs, regions: int, end: int, fixed_effects: bool = False, robust: bool = False
) -> Estimates:
    """All eight days from one fit, as in the papers. The mean is dated the last."""
    days = np.arange(end - WINDOW_DAYS + 1, end + 1)
    window, fit = pairs.between(days[0], end), None
    if len(window) >= MINIMUM_PAIRS:
        fit = fit_pairs(window, robust=robust, fixed_effects=fixed_effects)
    daily, mean = np.full((2, regions, len(days), 5), np.nan)
    daily[window.region, window.day - days[0]] = rows = _prevalence(fit, window)
    mean[:, -1] = _means(window, rows, regions)
    fits = {end: fit} if fit else {}
    return Estimates(days, daily, mean, *_quality([(window, fit)] * len(days)), fits)


def _prevalence(fit: Fit | None, window: Pairs) -> Floats:
    """Without a fit, zeros mark the pairs, whose rows are then withheld with the reason."""
    return fit.prevalence(window) if fit else np.zeros((len(window), 5))


def _means(window: Pairs, rows: Floats, regions: int) -> Floats:
    sums = np.column_stack([np.bincount(window.region, column, regions) for column in rows.T])
    counts = np.bincount(window.region, minlength=regions)[:, None]
    return sums / np.where(counts > 0, counts, np.nan)


def _quality(windows: list[tuple[Pairs, Fit | None]]) -> tuple[Floats, Floats, Rules]:
    covariance = np.full((len(windows), 4, 4), np.nan)
    scatter = np.zeros(len(windows))
    unfitted, flat, poor, odd, unbiased = np.zeros((5, len(windows)), dtype=bool)
    for index, (window, fit) in enumerate(windows):
        if fit is None:
            unfitted[index] = True
            continue
        covariance[index] = fit.covariance
        rows = fit.prevalence(window)
        error = np.median(log_error(rows, fit.covariance))
        beta_error = fit.std_errors[3] / -fit.coefficients[3]
        flat[index] = fit.beta_at_limit or not error <= USELESS_LOG_ERROR
        poor[index] = error > POOR_LOG_ERROR or not beta_error <= MAXIMUM_BETA_RELATIVE_ERROR
        correction = np.log(rows[:, 0]) - window.log_positivity
        unbiased[index] = np.median(correction) > np.log(LEAST_CORRECTION)
        scatter[index] = fit.sigma / np.sqrt(2)
        odd[index] = not TESTING_RANGE[0] <= np.median(window.tested) <= TESTING_RANGE[1]
    return (
        covariance,
        scatter,
        [
            (TOO_FEW_PAIRS, unfitted),
            (NO_CURVE, flat),
            (ODD_TESTING, odd),
            (POOR_BETA, poor),
            (NO_BIAS_FOUND, unbiased & ~odd),
        ],
    )
