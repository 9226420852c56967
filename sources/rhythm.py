"""How long a source may go without a new row before something is wrong."""

from datetime import date, timedelta

import polars as pl

from sources.model import Parsed, Source
from surveillance.calendar import WEEK_DAYS

# A usual gap is the second longest among the last reports: one outage does not set it.
RECENT_REPORTS = 15
# Sentinel issues come six days after their week, skip one at holidays, and in summer come up to
# five weeks apart.
SENTINEL_GAP_DAYS = 6 + 2 * WEEK_DAYS
SENTINEL_SUMMER_GAP_DAYS = 6 + 5 * WEEK_DAYS
SUMMER_MONTHS = (5, 9)


def recent_gap_days() -> pl.Expr:
    """The usual gap in days between the sorted, distinct values of `date`. Null if few."""
    gaps = pl.col("date").tail(RECENT_REPORTS).diff().dt.total_days().drop_nulls()
    return pl.when(gaps.len() > 1).then(gaps.top_k(2).min())


def usual_age_days() -> pl.Expr:
    """How old the newest row gets before the next one comes, in days.

    It reads `last_report`, `days`, `gap_days` and `sentinel`. A weekly row is published up to a
    week after its last day.
    """
    return (
        pl.when(~pl.col("sentinel"))
        .then(pl.max_horizontal("gap_days", "days") + (pl.col("days") > 1) * WEEK_DAYS)
        .when(pl.col("last_report").dt.month().is_between(*SUMMER_MONTHS))
        .then(SENTINEL_SUMMER_GAP_DAYS)
        .otherwise(SENTINEL_GAP_DAYS)
    )


def overdue_on(source: Source, data: Parsed, grace_days: int) -> date | None:
    """The first day on which a source whose rows are still `data` is overdue.

    None for a feed that has ended, and for surveys and ages, which keep no rhythm.
    """
    reported = pl.any_horizontal(pl.col("^.*(cases|tests|value)$").is_not_null())
    frames = (data.counts, data.other_counts, data.measurements)
    periods = pl.concat(frame.filter(reported).select("date", "days") for frame in frames)
    if source.ended_on or periods.is_empty():
        return None
    newest = (
        periods.group_by("date")
        .agg(pl.min("days"))
        .sort("date")
        .select(
            pl.last("days"),
            last_report=pl.last("date"),
            gap_days=recent_gap_days(),
            sentinel=source.sentinel,
        )
    )
    last, age = newest.select("last_report", age=usual_age_days()).row(0)
    return last + timedelta(age + grace_days + 1)
