"""Each signal's growth per week, from its last five weeks, by a Kalman filter on the log.

    height[w] = height[w - 1] + growth[w]
    growth[w] = growth[w - 1] + drift
    seen[w]   = height[w] + chance + scatter + late reports

Large, steady counts are judged on their newest change, and small or erratic ones on several weeks.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.growth.daily.windows import Floats
from estimators.growth.weekly.trailing import day_key
from estimators.growth.weekly.traits import trait
from surveillance.calendar import WEEK_DAYS

WINDOW_WEEKS = 5
# A weekly report may be dated this many days off its usual weekday.
SLIP_DAYS = 2
# A series' own scatter is the median over this long: a season's turns are too few to move it.
SCATTER_WEEKS = 16
MIN_SCATTER_WEEKS = 4
# Before any data, growth is taken to be within about twice this of none, in logs a week.
FIRST_GROWTH = 0.4
# A value that the checks doubt may be this far out, in logs, unless the nowcast has allowed for it.
SUSPECT = 0.3
# The median of the square of a standard normal.
_MEDIAN_SQUARE = 0.455
_SERIES = ("region", "signal")


@dataclass(frozen=True)
class Constants:
    """The fitted constants, in logs a week. `python -m benchmarks.activity --fit` tests them."""

    # How far growth may move in a week. The larger it is, the more the newest change counts.
    drift: float = 0.4
    # The least that a count or a positivity strays from its path, beyond chance.
    scatter: float = 0.07
    # The least that a region's growth differs from its nation's.
    independence: float = 0.07
    # The weight of the leading signal's newest change, beside the growth from all signals.
    newest: float = 0.22


FITTED = Constants()


def windows(series: pl.DataFrame) -> pl.DataFrame:
    """A row for each date of each series, with the weeks up to it as they were known by then.

    `logs` and `noise` have each week's log and its variance, newest first, and NaN for a week that
    is missing or lies before a break. `scatter` is the variance that the series shows beyond that.
    """
    unallowed = pl.col("suspect").is_not_null() & ~pl.col("is_short").fill_null(False)
    rows = series.sort(*_SERIES, "date", "known_on").with_columns(
        key=day_key(),
        log=(pl.col("value") + pl.col("unit") / 2).log(),
        variance=1 / (pl.col("events") + 0.5) + pl.col("doubt") + SUSPECT**2 * unallowed,
        feed=pl.col("source").to_physical(),
    )
    targets = rows.filter(pl.col("key").ne_missing(pl.col("key").shift()))
    found = _versions(rows, targets)

    def cells(column: str) -> Floats:
        return np.append(rows[column].cast(pl.Float64).to_numpy(), np.nan)[found]

    feed, broken = cells("feed"), cells("is_break") == 1
    cut = np.isfinite(feed) & (feed != feed[0])
    cut[1:] |= broken[:-1]
    logs = np.where(np.logical_or.accumulate(cut), np.nan, cells("log"))
    noise, values = cells("variance"), np.where(np.isnan(logs), np.nan, cells("value"))
    bend = (logs[0] - 2 * logs[1] + logs[2]) ** 2 / _MEDIAN_SQUARE
    excess = pl.Series((bend - noise[0] - 4 * noise[1] - noise[2]) / 6, nan_to_null=True)
    return targets.select(
        "key",
        "region",
        "signal",
        "date",
        "days",
        "source",
        "is_short",
        "suspect",
        is_break=pl.Series(cut[1]),
        value=pl.Series(values[0], nan_to_null=True),
        unit=pl.Series(cells("unit")[0], nan_to_null=True),
        before=pl.Series(values[1], nan_to_null=True),
        events=pl.Series(np.fmax.reduce(cells("events")[:2]), nan_to_null=True),
        logs=pl.Series(logs.T, dtype=pl.Array(pl.Float64, WINDOW_WEEKS)),
        noise=pl.Series(noise.T, dtype=pl.Array(pl.Float64, WINDOW_WEEKS)),
        scatter=excess,
    ).with_columns(scatter=_typical(pl.col("scatter")))


def measure_growth(weeks: pl.DataFrame, constants: Constants = FITTED) -> pl.DataFrame:
    """`windows` with `growth` in logs a week, its `variance`, `change`, `rise` and `fall`.

    `change` is the newest week's alone. The last two are how far this week lies above or below
    any other in the window, in standard deviations. All are null without a recent week to compare.
    """
    logs, noise = (weeks[name].to_numpy().T for name in ("logs", "noise"))
    least = weeks.select(trait("scatter").fill_null(constants.scatter) ** 2).to_series().to_numpy()
    scatter = weeks["scatter"].to_numpy()
    errors = noise + np.fmax(scatter, least)
    growth, variance = _filter(logs[::-1], errors[::-1], constants.drift**2)
    moves = (logs[0] - logs[1:]) / np.sqrt(noise[0] + noise[1:] + 2 * np.fmax(scatter, 0))
    known = np.isfinite(logs[0] + noise[0]) & np.isfinite(logs[1:3]).any(axis=0)
    columns = {"growth": growth, "variance": variance, "change": logs[0] - logs[1]}
    columns |= {"rise": np.fmax.reduce(moves), "fall": np.fmax.reduce(-moves)}
    return weeks.drop("key", "logs", "noise", "scatter").with_columns(
        pl.Series(name, np.where(known, values, np.nan), nan_to_null=True)
        for name, values in columns.items()
    )


def _versions(rows: pl.DataFrame, targets: pl.DataFrame) -> np.ndarray:
    """For each lag and target, the last row known before the next count came, or -1."""
    key, days = targets["key"].to_numpy(), targets["days"].to_numpy()
    wait = (rows["known_on"] - rows["date"]).dt.total_days().clip(0, 255).to_numpy()
    keys = rows["key"].to_numpy()
    back = WEEK_DAYS * np.arange(WINDOW_WEEKS)[:, None]
    slip = np.where((back > 0) & (days > 1), SLIP_DAYS, 0)
    near = key[np.searchsorted(key, key - back - slip)]
    found = np.searchsorted(keys * 256 + wait, near * 256 + (key - near + days).clip(max=255)) - 1
    return np.where((near <= key - back + slip) & (keys[found] == near), found, -1)


def _typical(excess: pl.Expr) -> pl.Expr:
    span = f"{SCATTER_WEEKS * WEEK_DAYS}i"
    seen = excess.is_not_null().cast(pl.Int64) * pl.col("days")
    enough = seen.rolling_sum_by("key", span) >= MIN_SCATTER_WEEKS * WEEK_DAYS
    return pl.when(enough).then(excess.rolling_median_by("key", span))


def _filter(logs: Floats, noise: Floats, drift: float) -> tuple[Floats, Floats]:
    """The growth in the last week and its variance. Weeks are along the first axis."""
    height, growth, cross = np.zeros((3, logs.shape[1]))
    of_height, of_growth = height + 1e6, height + FIRST_GROWTH**2
    for seen, error in zip(logs, noise, strict=True):
        of_growth = of_growth + drift
        height, of_height, cross = (
            height + growth,
            of_height + 2 * cross + of_growth,
            cross + of_growth,
        )
        trust = np.where(np.isnan(seen + error), 0, 1 / (of_height + error))
        miss = np.nan_to_num(seen - height)
        height, growth = height + of_height * trust * miss, growth + cross * trust * miss
        kept = 1 - of_height * trust
        of_height, cross, of_growth = of_height * kept, cross * kept, of_growth - cross**2 * trust
    return growth, of_growth
