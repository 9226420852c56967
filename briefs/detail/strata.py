"""The weeks of each age group or subtype, and which small counts are hidden."""

import math

import polars as pl

from briefs.digest.weeks import whole_weeks
from briefs.results import Results
from sources.own_files import custom
from sources.registry import PUBLISHERS
from surveillance.calendar import WEEK_DAYS
from surveillance.series import SERIES
from surveillance.signals import having

SPLIT = [*SERIES, "dimension"]
_STRATUM = [*SPLIT, "stratum"]
_SATURDAY = 6


def strata_weeks(night: Results, spans: pl.DataFrame) -> pl.DataFrame:
    """SPLIT, then stratum, date, value, population, source and `hidden`, in that order of rows."""
    columns = (*_STRATUM[1:], "date", "days", "value", "population", "denominator", "source")
    rows = night.rows("strata", *columns, spans=spans).drop_nulls("value")
    weeks, days = rows.filter(days=WEEK_DAYS), rows.filter(pl.col("days") < WEEK_DAYS)
    if days.height:
        weeks = pl.concat([weeks, _as_weeks(days)], how="diagonal")
    weeks = weeks.sort(*_STRATUM, "date")
    hidden = _hidden(night.settings.hide_groups_below)
    return weeks.select(*_STRATUM, "date", "value", "population", "source", hidden=hidden)


def _as_weeks(days: pl.DataFrame) -> pl.DataFrame:
    """MMWR weeks. Weeks that moved on a day each night would give away the days that they hide."""
    within = ["region", "dimension", "stratum"]
    weeks = whole_weeks(days.lazy().with_columns(region=pl.struct(within)), "value")
    return (
        weeks.filter(pl.col("date").dt.weekday() == _SATURDAY)
        .unnest("region")
        .join(days.lazy().drop("value"), [*_STRATUM, "date"])
        .collect()
    )


def _hidden(limit: int | None) -> pl.Expr:
    """Whether a cell of an own file is, or would give away, a count from 1 to under the limit."""
    if not limit:
        return pl.lit(False)
    value, code, week = pl.col("value"), pl.col("signal"), [*SPLIT, "date"]
    events = (
        pl.when(code.is_in(having(noise="share")))
        .then(value * pl.col("denominator"))
        .when(code.is_in(having(noise="per_100k")))
        .then(value * pl.col("population") / 100_000)
        .when(~code.is_in(having(noise="relative")))
        .then(value)
    ).round(1)
    public = list(PUBLISHERS.keys() - {custom.PUBLISHER.name})
    own = ~pl.col("source").is_in(public).fill_null(False)
    small = (own & events.is_between(0, limit, closed="none")).fill_null(False)
    # A lone hidden cell is its total less the others, so the next smallest is hidden with it. The
    # total of A(H1N1) and its like is A.
    siblings = [*week, pl.col("stratum").str.extract(r"^(.+)\(").alias("type")]
    rank = pl.when(events > 0).then(events).otherwise(math.inf).rank("ordinal").over(siblings)
    return small | ((small.sum().over(siblings) == 1) & (rank == 2))
