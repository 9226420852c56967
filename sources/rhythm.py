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
# These publish nothing over Christmas: in 2025, from 19 December to 9 January. After a week that
# ends on or after the first of these days of December, an issue is due by the second, of January.
PAUSE_AT_CHRISTMAS = ("rvdss",)
PAUSE_DAYS = (10, 13)
# The next issue would otherwise have come by the time that the newest week is this old.
NEXT_ISSUE_DAYS = 6 + WEEK_DAYS
# A feed that has ended has not started again until it has more later dates than this.
STRAY_DATES = 2


def recent_gap_days() -> pl.Expr:
    """The usual gap in days between the sorted, distinct values of `date`. Null if few."""
    gaps = pl.col("date").tail(RECENT_REPORTS).diff().dt.total_days().drop_nulls()
    return pl.when(gaps.len() > 1).then(gaps.top_k(2).min())


def last_but_strays() -> pl.Expr:
    """Among the distinct values of `date`, the newest but for those that may be strays."""
    return pl.col("date").top_k(STRAY_DATES + 1).min()


def usual_age_days() -> pl.Expr:
    """How old the newest row gets before the next one comes, in days.

    It reads `source`, `last_report`, `days`, `gap_days` and `sentinel`. A weekly row is published
    up to a week after its last day.
    """
    last = pl.col("last_report")
    pause_ends = pl.when(_pauses()).then(pl.date(last.dt.year() + 1, 1, PAUSE_DAYS[1]))
    usual = (
        pl.when(~pl.col("sentinel"))
        .then(pl.max_horizontal("gap_days", "days") + (pl.col("days") > 1) * WEEK_DAYS)
        .when(last.dt.month().is_between(*SUMMER_MONTHS))
        .then(SENTINEL_SUMMER_GAP_DAYS)
        .otherwise(SENTINEL_GAP_DAYS)
    )
    return pl.max_horizontal(usual, (pause_ends - last).dt.total_days())


def is_paused(source: str, newest: date, day: date) -> bool:
    """Whether the Christmas pause is why a source that is not yet overdue has nothing newer."""
    row = pl.DataFrame({"source": source, "last_report": newest})
    return (day - newest).days > NEXT_ISSUE_DAYS and row.select(_pauses()).item()


def _pauses() -> pl.Expr:
    last = pl.col("last_report").dt
    before_christmas = (last.month() == 12) & last.day().is_between(PAUSE_DAYS[0], 24)
    return pl.col("source").is_in(PAUSE_AT_CHRISTMAS) & before_christmas


def overdue_on(source: Source, data: Parsed, grace_days: int) -> date | None:
    """The first day on which a source whose rows are still `data` is overdue.

    None for surveys and ages, which keep no rhythm, and for a feed that has ended, unless it has
    started again.
    """
    reported = pl.any_horizontal(pl.col("^.*(cases|tests|value)$").is_not_null())
    frames = (data.counts, data.other_counts, data.measurements)
    periods = pl.concat(frame.filter(reported).select("date", "days") for frame in frames)
    if periods.is_empty():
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
            source=pl.lit(source.name),
            settled=last_but_strays(),
        )
    )
    last, settled, age = newest.select("last_report", "settled", age=usual_age_days()).row(0)
    if source.ended_on and settled <= source.ended_on:
        return None
    return last + timedelta(age + grace_days + 1)
