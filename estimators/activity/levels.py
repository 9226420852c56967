"""A week's level among the region's own earlier seasons.

The bands cut the climb from a quiet week to a usual year's peak. Above that peak is very high.
"""

from collections.abc import Iterator
from datetime import date
from math import inf

import polars as pl

from estimators.growth.batches import in_batches
from estimators.growth.weekly.direction import LATE_DAYS, ROW
from estimators.growth.weekly.trailing import day_key, mixed, weekly_total
from estimators.growth.weekly.traits import CASES, INFECTIONS, in_order, labels, trait
from surveillance.calendar import SEASON_START_MONTH, WEEK_DAYS
from surveillance.tables.verdicts import LEVEL, LEVEL_BANDS, LEVELS

# Where each level begins on that climb. Chosen against CDC's levels for 2023-24.
CUTS = {"low": 0.08, "moderate": 1 / 3, "high": 2 / 3, "very_high": 1.0}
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


def daily_cases(
    screened: pl.DataFrame, regions: pl.DataFrame, as_of: date
) -> Iterator[pl.DataFrame]:
    """In one batch or more, the cases of the 7 days to each day as they were first known."""
    day = pl.col("date")
    days = (
        screened.select(*ROW, "days", "known_on", "cases", is_break="cases_break")
        .filter(pl.col("days") == 1, pl.col("known_on") == day, day <= as_of)
        .with_columns(signal=pl.lit(CASES.code, labels()), unit=1.0)
    )
    for rows in in_batches(days, regions) if days.height else [days]:
        keyed = rows.sort(ROW).lazy().with_columns(key=day_key()).with_columns(is_break=mixed())
        week = pl.when(~pl.col("is_break")).then(weekly_total(pl.col("cases")))
        yield keyed.select(*ROW, "signal", "days", "is_break", "unit", value=week).collect(
            engine="in-memory"
        )


def place(values: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Region, date, signal and level of each week that has a level, and the LEVEL_BANDS.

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
    thin = (trait("kind") == "share") & (pl.col("unit") > 1 / MIN_DENOMINATOR)
    rows = (
        values.filter(signal != INFECTIONS.code)
        .with_columns(era=begins.cum_sum())
        .filter(pl.col("value").is_not_null(), ~thin)
    )
    rows = rows.with_columns(
        season=(day.dt.year() - (day.dt.month() < SEASON_START_MONTH)).cast(pl.Int64),
        year_old=day.min().over("era") + pl.duration(days=YEAR_DAYS - 1),
    )
    placed = rows.filter(day >= pl.col("year_old"))
    if placed.is_empty():
        bands = placed.select("region", "signal").hstack(
            LEVEL_BANDS.to_frame().drop("region", "signal")
        )
        return placed.select(*ROW, signal, level=pl.lit(None, LEVEL)), bands
    seasons = placed.group_by(_KEY).agg(pl.col("region", "signal", "year_old").first())
    bands = _bands(rows, seasons)
    step = pl.sum_horizontal(pl.col("value") >= pl.col(name) for name in CUTS)
    levels = placed.join(bands.select(*_KEY, *CUTS), on=_KEY, maintain_order="left").select(
        *ROW, signal, level=pl.lit(pl.Series(LEVELS, dtype=LEVEL)).gather(step)
    )
    newest = bands.unique(LEVEL_BANDS.key, keep="last", maintain_order=True)
    return levels, newest.select(LEVEL_BANDS.names())


def with_levels(rows: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """`rows`, in date order within each region, with the best recent signal's level."""
    rows = rows.with_columns(level=pl.lit(None, LEVEL), level_signal=pl.lit(None, labels()))
    by_signal = levels.rename({"signal": "level_signal"}).partition_by("level_signal", as_dict=True)
    for signal in (
        each.code for each in sorted(in_order(), key=lambda each: each.level_rank or inf)
    ):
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
