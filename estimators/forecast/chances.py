"""The chance that the coming weeks pass a figure.

That depends on how the four weeks move together. Their errors are taken to add up from week to
week, as in a random walk, so a week that comes in high makes the next one likely to.
"""

import numpy as np
import polars as pl
from scipy.special import ndtr

from estimators.forecast.method import Forecast
from surveillance.calendar import WEEK, WEEK_DAYS, seasons_of
from surveillance.populations import population_on
from surveillance.series import SERIES
from surveillance.signals import traits
from surveillance.tables.forecast import FORECAST_CHANCES, HORIZONS, QUANTILES

PATHS = 2000
_YEAR = 58 * WEEK  # with room for a series that is late
# A season's highest week means little until it has had this many.
MIN_SEASON_WEEKS = 4
# A figure to be passed, for `weeks` in a row, of which the newest weeks already make up `run`.
HURDLES = pl.Schema(
    {
        **dict.fromkeys([*SERIES, "rule"], pl.String),
        "value": pl.Float64,
        **dict.fromkeys(["weeks", "run"], pl.Int64),
    }
)


def season_highs(weeks: pl.DataFrame, made: Forecast) -> pl.DataFrame:
    """HURDLES: each leading series' highest week this season, unless a break has cut the season."""
    day, newest = pl.col("date"), pl.col("newest")
    in_step = (newest - day).dt.total_days() % WEEK_DAYS == 0
    return (
        weeks.filter(day > day.max() - _YEAR)
        .join(made.outlooks.filter("leads").select(*SERIES, newest="date"), SERIES)
        .filter(seasons_of(day) == seasons_of(newest), in_step)
        .group_by(SERIES)
        .agg(pl.max("value"), pl.col("is_break").any(), seen=pl.count("value"))
        .filter(pl.col("seen") >= MIN_SEASON_WEEKS, ~pl.col("is_break"))
        .select(*SERIES, rule=None, value="value", weeks=1, run=0)
        .cast(HURDLES)
    )


def rule_lines(thresholds: pl.DataFrame, regions: pl.DataFrame) -> pl.DataFrame:
    """HURDLES for the rules that are off, from stamped THRESHOLDS in order of date."""
    above = (pl.col("value") > pl.col("above")).fill_null(False)
    per_head = pl.col("per_100k") & (traits("kind") != "rate")
    return (
        thresholds.group_by(*SERIES, "rule")
        .agg(
            pl.last("date", "is_on", "above", "weeks", "per_100k"),
            run=above.reverse().cum_min().sum(),
        )
        .filter(~pl.col("is_on"))
        .join(regions.select("region", "population"), "region")
        .with_columns(
            value=pl.col("above") * pl.when(per_head).then(population_on() / 100_000).otherwise(1)
        )
        .drop_nulls("value")
        .select(HURDLES.names())
        .cast(HURDLES)
    )


def chances(made: Forecast, hurdles: pl.DataFrame) -> pl.DataFrame:
    """Stamped FORECAST_CHANCES for those of the HURDLES whose series has a forecast."""
    forecasts = made.weeks.sort("horizon").group_by(SERIES).agg("quantiles")
    rows = hurdles.join(forecasts, SERIES).join(made.outlooks.select(*SERIES, "unit"), SERIES)
    steps = np.random.default_rng(0).standard_normal((HORIZONS, PATHS))
    ranks = ndtr(steps.cumsum(axis=0) / np.sqrt(np.arange(1, HORIZONS + 1))[:, None])
    # A count passes 7 by reaching 8, so for its smooth quantiles the line lies at 7.5.
    line = pl.when(unit=1).then(pl.col("value").floor() + 0.5).otherwise("value")
    found = []
    for quantiles, value, weeks, run in rows.select("quantiles", line, "weeks", "run").iter_rows():
        passed = np.zeros(PATHS, bool)
        for values, rank in zip(quantiles, ranks, strict=True):
            run = (run + 1) * (rank > np.interp(value, values, QUANTILES, left=0, right=1))
            passed |= run >= weeks
        found.append(passed.mean())
    chance = pl.Series("chance", found, pl.Float64).round(2).clip(0.01, 0.99)
    return FORECAST_CHANCES.conform(rows.with_columns(chance), ["pathogen"]).sort(*SERIES, "rule")
