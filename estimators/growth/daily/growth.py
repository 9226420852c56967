"""Weekly growth and its sampling variance, from pairs of the same weekday.

    growth = log(sum of w[k] * x[d - k] / sum of w[k] * x[d - k - 7])

over the lags k at which both days are usable. Pairing cancels any weekday pattern, and a missing
day drops out of both sums. For steady exponential growth the result is exact.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from estimators.growth.daily.sudden_changes import sudden_changes
from estimators.growth.daily.windows import (
    WINDOW_DAYS,
    Floats,
    Windows,
    first_lag,
    same_weekdays,
)
from surveillance.calendar import WEEK_DAYS

MEASURED = ("cases", "tests", "positivity")
# The two results of `sudden_changes`.
FAULTS = ("possible_fault", "likely_fault")

# The columns of `measure_growth` that a nation adds up, in the groups that stand or fall together.
_SUMS = ("later", "earlier", "recent_later", "recent_earlier")
RATES = {
    name: [f"{name}_{part}" for part in (*_SUMS, "variance", "move", *FAULTS)] for name in MEASURED
}
RATES["positivity"] += [f"exposure_{part}" for part in _SUMS]
VARIANCES = {f"{name}_variance": f"{name}_earlier" for name in MEASURED}

_LAGS = np.arange(WINDOW_DAYS - WEEK_DAYS, dtype=np.float32)[:, None]
# Weights fall in a straight line to nothing, so a day leaving the window cannot move a call.
_WEIGHTS = (len(_LAGS) - _LAGS) / (len(_LAGS) - _LAGS).sum()
# Recent growth gives half of its weight to this many of the newest pairs.
RECENT_PAIRS = 10
_NEWEST = np.maximum(RECENT_PAIRS - _LAGS, 0)
_RECENT_WEIGHTS = (_WEIGHTS + _NEWEST / _NEWEST.sum()) / 2
# A trend needs this many pairs, holding this share of the weight: twelve days of a new series.
MIN_PAIRS = 5
MIN_WEIGHT = 0.2
# Until a region's own scatter is known, a row is taken to stray this much beyond chance. The guess
# counts as one observation, which matters only for weekly reports: their window has three pairs.
PRIOR_SCATTER = 0.05
# A smaller weekly change makes no call, so nothing is gained by asking if a fault caused it.
NO_MOVE = 0.02
# Added to both daily rates, so that a fall to zero is large but finite.
_CONTINUITY = 0.5 / WINDOW_DAYS


def measure_growth(windows: Windows) -> dict[str, NDArray]:
    """For each measured signal, the weighted daily rates `_later` and `_earlier`, and `_variance`.

    They are NaN with too few pairs. Positivity has the cases of its days, and their tests in
    `exposure_`. `_move` is the later rate less what no change would give, and each of the FAULTS
    repeats it where a fault may be its cause. `_age` is the lag of the newest usable day.
    """
    columns: dict[str, NDArray] = {}
    either = windows.cases_unconfirmed | windows.tests_unconfirmed
    for name, counts, exposure, unconfirmed in (
        ("cases", windows.cases, None, windows.cases_unconfirmed),
        ("tests", windows.tests, None, windows.tests_unconfirmed),
        ("positivity", windows.paired_cases, windows.paired_tests, either),
    ):
        columns |= _rates(name, counts, exposure)
        level, unchanged = counts + 0.5, columns[f"{name}_earlier"]
        if exposure is not None:
            level = level / exposure
            unchanged = unchanged * columns["exposure_later"] / columns["exposure_earlier"]
        move = columns[f"{name}_move"] = columns[f"{name}_later"] - unchanged
        # One weekly row cannot show whether a change was sudden. A second one has to repeat it.
        moved = ~windows.weekly & (np.abs(move) > NO_MOVE * unchanged)
        for fault, sign in zip(FAULTS, sudden_changes(level[:, moved]), strict=True):
            suspect = unconfirmed.copy()
            suspect[moved] |= sign * move[moved] > 0
            columns[f"{name}_{fault}"] = suspect * move
        columns[f"{name}_age"] = first_lag(~np.isnan(counts)).astype(np.int8)
    return columns | {
        "cases_break": windows.cases_break.astype(np.int8),
        "tests_break": windows.tests_break.astype(np.int8),
        "positivity_break": np.minimum(windows.cases_break, windows.tests_break).astype(np.int8),
        "source_break": windows.source_break.astype(np.int8),
        "sentinel": windows.sentinel,
        "nowcast": windows.nowcast,
    }


def log_growth(signal: str, recent: bool = False) -> pl.Expr:
    """A measured signal's growth in logs a week, from the columns of `measure_growth`."""
    later, earlier = _SUMS[2:] if recent else _SUMS[:2]
    ratio = (pl.col(f"{signal}_{later}") + _CONTINUITY) / (
        pl.col(f"{signal}_{earlier}") + _CONTINUITY
    )
    if signal == "positivity":
        ratio = ratio * pl.col(f"exposure_{earlier}") / pl.col(f"exposure_{later}")
    return ratio.log()


def _rates(name: str, counts: Floats, exposure: Floats | None) -> dict[str, Floats]:
    later, earlier, paired = same_weekdays(counts)
    pairs = paired.sum(axis=0, dtype=np.float32)
    weights, recent = _WEIGHTS * paired, _RECENT_WEIGHTS * paired
    support = weights.sum(axis=0)
    enough = (pairs >= MIN_PAIRS) & (support >= MIN_WEIGHT)
    weights /= np.where(enough, support, np.nan)
    recent /= np.where(enough, recent.sum(axis=0), np.nan)

    def sums(prefix: str, *weeks: Floats) -> dict[str, Floats]:
        found = [(weight * week).sum(axis=0) for weight in (weights, recent) for week in weeks]
        return {f"{prefix}_{part}": rate for part, rate in zip(_SUMS, found, strict=True)}

    columns = sums(name, later, earlier)
    rate_later, rate_earlier = (columns[f"{name}_{part}"] + _CONTINUITY for part in _SUMS[:2])
    odds = rate_later / rate_earlier
    if exposure is not None:
        tests_later, tests_earlier, _ = same_weekdays(exposure)
        columns |= sums("exposure", tests_later, tests_earlier)
        usual = columns["exposure_later"] / columns["exposure_earlier"]
        odds = odds / usual * (tests_later + ~paired) / (tests_earlier + ~paired)

    # The middle weeks are in both sums, so each day's influence on the growth is a difference.
    influence = np.zeros_like(counts)
    influence[:-WEEK_DAYS] += weights / rate_later
    influence[WEEK_DAYS:] -= weights / rate_earlier
    chance = (influence**2 * (np.fmax(counts, 0) + _CONTINUITY)).sum(axis=0)
    # Few pairs can look calm by luck, so a part-filled window is trusted less.
    caution = np.sqrt(len(_LAGS) / np.maximum(pairs, 1))
    columns[f"{name}_variance"] = chance * _dispersion(later, earlier, odds) * caution
    return columns


def _dispersion(later: Floats, earlier: Floats, odds: Floats) -> Floats:
    """The pairs' variance over the Poisson one: Pearson's statistic per degree of freedom.

    Given a pair's total, its later day is binomial with these odds. A steady drift in the odds is
    growth speeding up or slowing down, not noise. Days that repeat each other were spread from one
    report, and are one observation.
    """
    total = later + earlier
    seen = total > 0
    pooled = np.maximum(total.sum(axis=0), _CONTINUITY)
    excess = (later - odds * earlier) / np.sqrt(odds)
    lag = _LAGS - (_LAGS * total).sum(axis=0) / pooled
    drift = (lag * excess).sum(axis=0) ** 2 / np.maximum((lag**2 * total).sum(axis=0), _CONTINUITY)
    squares = (excess**2 / (total + ~seen)).sum(axis=0) - drift
    repeats = seen[1:] & (later[1:] == later[:-1]) & (earlier[1:] == earlier[:-1])
    observations = np.maximum(seen.sum(axis=0) - repeats.sum(axis=0), 1.0)
    prior = 1 + PRIOR_SCATTER**2 * pooled / (2 * observations)
    return np.maximum((squares + prior) / np.maximum(observations - 1, 1.0), 1.0)
