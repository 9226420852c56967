"""Where each level begins, from a series' own earlier years.

    very high  a usual year's peak
    low        0.8 of a quiet week, plus 2% of that peak

Moderate and high cut the way between those two into thirds, as CDC's own bands do.
"""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from surveillance.calendar import SEASON_START_MONTH, WEEK_DAYS
from surveillance.tables.verdicts import LEVELS

BANDS = LEVELS[1:]
# Chosen against CDC's levels for 2023-24.
LOW_OF_QUIET, LOW_OF_PEAK = 0.8, 0.02
YEAR_DAYS = 365
# Older years were counted too differently. A year with fewer weeks than this may lack its peak.
YEARS = 5
MIN_WEEKS = 26
QUIET_QUANTILE = 0.25
# A year's peak is the mean of this many weeks, so that one odd report cannot set it.
PEAK_WEEKS = 3
# Without a real season, chance would span the bands. So the climb to the peak is at least the
# quiet week's value, and at least this many events.
MIN_CLIMB_EVENTS = 15
# An era is a series from its start or a break to the next.
KEY = ["era", "season"]
STARTING_BANDS = Path(__file__).with_name("starting_bands.csv")


@dataclass(frozen=True)
class Seasons:
    """What is known of earlier seasons, besides the series themselves.

    `excluded` has the region and season of those that set no band. `starting` has the bands to use
    while a series has none of its own: region, signal, source, season and the BANDS.
    """

    excluded: pl.DataFrame | None = None
    starting: pl.DataFrame | None = None


def starting_bands() -> pl.DataFrame:
    """Stamped bands for Canada, whose feed holds one season, from `benchmarks.activity.bands`."""
    return pl.read_csv(STARTING_BANDS, comment_prefix="#")


def own_bands(rows: pl.DataFrame, wanted: pl.DataFrame, seasons: Seasons) -> pl.DataFrame:
    """The KEY and BANDS of those `wanted` that have a year to go by.

    Years are counted back from the season's start, or from `year_old`, the end of a first year.
    """
    value = pl.col("value")
    weeks = rows.filter((pl.col("days") > 1) | (pl.col("date").dt.weekday() == WEEK_DAYS - 1))
    if seasons.excluded is not None:
        weeks = weeks.join(seasons.excluded, ["region", "season"], "anti")
    until = pl.max_horizontal(pl.date("season", SEASON_START_MONTH, 1), "year_old")
    earlier = (
        wanted.select(*KEY, until=until)
        .join(weeks.select("era", "date", "value", "unit"), on="era")
        .with_columns(year=((pl.col("until") - pl.col("date")).dt.total_days() - 1) // YEAR_DAYS)
        .filter(pl.col("year").is_between(0, YEARS - 1))
    )
    peaks = (
        earlier.group_by(*KEY, "year")
        .agg(pl.len(), peak=value.top_k(PEAK_WEEKS).sort().mean())
        .filter(pl.col("len") >= MIN_WEEKS)
        .group_by(KEY)
        .agg(pl.col("peak").median())
    )
    quiet, unit = pl.col("quiet"), pl.col("unit")
    top = pl.max_horizontal("peak", 2 * quiet, quiet + MIN_CLIMB_EVENTS * unit)
    low = LOW_OF_QUIET * quiet + LOW_OF_PEAK * top + unit / 2
    # Rounded, so that a small revision to an old week moves no band.
    cuts = {name: (low + n / 3 * (top - low)).round_sig_figs(3) for n, name in enumerate(BANDS)}
    return (
        earlier.group_by(KEY)
        .agg(unit.median(), quiet=value.quantile(QUIET_QUANTILE))
        .join(peaks, on=KEY)
        .select(*KEY, **cuts)
    )


def with_starting(spells: pl.DataFrame, seasons: Seasons) -> pl.DataFrame:
    """Fill in the missing BANDS from the newest starting ones that are not of a later season."""
    if seasons.starting is None:
        return spells.with_columns(is_starting=False)
    series = ["region", "signal", "source"]
    given = seasons.starting.cast({name: spells.schema[name] for name in [*series, "season"]})
    rows = spells.sort("season").join_asof(
        given.sort("season"), on="season", by=series, check_sortedness=False
    )
    return rows.with_columns(
        *(pl.coalesce(name, f"{name}_right") for name in BANDS),
        is_starting=pl.col("low").is_null() & pl.col("low_right").is_not_null(),
    )
