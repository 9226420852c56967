"""A week's level among the region's own earlier seasons.

The bands cut the climb from a quiet week to a usual year's peak. Above that peak is very high.
"""

import polars as pl

from estimators.growth.weekly.direction import LATE_DAYS, ROW
from estimators.growth.weekly.series import SHARES
from surveillance.calendar import SEASON_START_MONTH, WEEK_DAYS
from surveillance.tables.verdicts import ACTIVITY, LEVEL_BANDS, LEVELS

# Where each level begins on that climb. Chosen against CDC's levels for 2023-24.
CUTS = {"low": 0.08, "moderate": 1 / 3, "high": 2 / 3, "very_high": 1.0}
# Visits compare best from year to year, and cases, which follow testing, worst.
PREFERRED = ("emergency_visits", "admissions", "positivity", "cases")
YEAR_DAYS = 365
# Older years were counted too differently. A year with fewer weeks than this may lack its peak.
YEARS = 5
MIN_WEEKS = 26
QUIET_QUANTILE = 0.25
# A year's peak is the mean of this many weeks, so that one odd report cannot set it.
PEAK_WEEKS = 3
# Without a real season, chance would span the bands. So the climb is at least the quiet week's
# value, and at least this many events.
MIN_CLIMB_EVENTS = 15
# A share of fewer tests or visits than this has no level.
MIN_DENOMINATOR = 20
# An era is a series from its start or a break to the next.
_KEY = ["era", "season"]


def place(values: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Region, date, level and level_signal of each week that has a level, and the LEVEL_BANDS.

    `values` has each series' rows together, in date order: region, signal, date, days, is_break,
    the week's `value`, and the `unit` that one event adds to it.
    A week has a level once its series is a year old, and its bands use only earlier dates. A break
    starts the series anew.
    """
    day, signal = pl.col("date"), pl.col("signal")
    begins = pl.any_horizontal(
        pl.col("is_break").fill_null(False),
        *(pl.col(name).ne_missing(pl.col(name).shift()) for name in ("region", "signal")),
    )
    thin = signal.is_in(SHARES) & (pl.col("unit") > 1 / MIN_DENOMINATOR)
    rows = (
        values.filter(signal.is_in(PREFERRED))
        .with_columns(era=begins.cum_sum())
        .filter(pl.col("value").is_not_null(), ~thin)
    )
    rows = rows.with_columns(
        season=(day.dt.year() - (day.dt.month() < SEASON_START_MONTH)).cast(pl.Int64),
        year_old=day.min().over("era") + pl.duration(days=YEAR_DAYS - 1),
    )
    placed = rows.filter(day >= pl.col("year_old"))
    if placed.is_empty():
        return ACTIVITY.to_frame().select(*ROW, "level", "level_signal"), LEVEL_BANDS.to_frame()
    seasons = placed.group_by(_KEY).agg(pl.col("region", "signal", "year_old").first())
    bands = _bands(rows, seasons)
    step = pl.sum_horizontal(pl.col("value") >= pl.col(name) for name in CUTS)
    levels = placed.join(bands.select(*_KEY, *CUTS), on=_KEY, maintain_order="left").select(
        *ROW, level=pl.lit(pl.Series(LEVELS)).gather(step), level_signal=signal
    )
    newest = bands.unique(LEVEL_BANDS.key, keep="last", maintain_order=True)
    return levels, LEVEL_BANDS.conform(newest)


def with_levels(rows: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """`rows`, in date order within each region, with the best recent signal's level."""
    rows = rows.with_columns(level=pl.lit(None, pl.String), level_signal=pl.lit(None, pl.String))
    by_signal = levels.partition_by("level_signal", as_dict=True)
    for signal in PREFERRED:
        if (signal,) in by_signal:
            rows = rows.join_asof(
                by_signal[signal,],
                on="date",
                by="region",
                tolerance=f"{LATE_DAYS}d",
                check_sortedness=False,
            ).select(
                pl.coalesce(name, f"{name}_right") if name.startswith("level") else name
                for name in rows.columns
            )
    return rows


def _bands(rows: pl.DataFrame, seasons: pl.DataFrame) -> pl.DataFrame:
    """Years are counted back from the season's start, or from the end of a series' first year."""
    value = pl.col("value")
    weeks = rows.filter((pl.col("days") > 1) | (pl.col("date").dt.weekday() == WEEK_DAYS - 1))
    until = pl.max_horizontal(pl.date("season", SEASON_START_MONTH, 1), "year_old")
    earlier = (
        seasons.select(*_KEY, until=until)
        .join(weeks.select("era", "date", "value", "unit"), on="era")
        .with_columns(year=((pl.col("until") - pl.col("date")).dt.total_days() - 1) // YEAR_DAYS)
        .filter(pl.col("year").is_between(0, YEARS - 1))
    )
    peaks = (
        earlier.group_by(*_KEY, "year")
        .agg(pl.len(), peak=value.top_k(PEAK_WEEKS).sort().mean())
        .filter(pl.col("len") >= MIN_WEEKS)
        .group_by(_KEY)
        .agg(pl.col("peak").median())
    )
    quiet = pl.col("quiet")
    climb = pl.max_horizontal(pl.col("peak") - quiet, quiet, MIN_CLIMB_EVENTS * pl.col("unit"))
    # Rounded, so that a small revision to an old week moves no band.
    cuts = {name: (quiet + share * climb).round_sig_figs(3) for name, share in CUTS.items()}
    bands = (
        earlier.group_by(_KEY)
        .agg(pl.col("unit").median(), quiet=value.quantile(QUIET_QUANTILE))
        .join(peaks, on=_KEY)
        .select(*_KEY, **cuts)
    )
    return bands.join(seasons, on=_KEY).sort(_KEY)
