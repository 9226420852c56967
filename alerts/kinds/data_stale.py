"""`data_stale`: a region has been silent for longer than its rhythm allows."""

from datetime import date

import polars as pl

from surveillance.wording.frames import messages
from surveillance.wording.messages import message

KIND = "data_stale"
# A silence that readers have known about for this long no longer competes with news.
OLD_NEWS_DAYS = 28


def report_days(screened: pl.DataFrame) -> pl.DataFrame:
    """Columns region, date: the days on which a usable count arrived."""
    usable = (pl.col("cases") > 0) | (pl.col("tests") > 0)
    arrived = screened.lazy().filter(usable, pl.col("known_on") == pl.col("date"))
    return arrived.select("region", "date").collect()


def mark_silences(
    reports: pl.DataFrame, findings: pl.DataFrame, freshness: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """A `stale` finding opens an episode and a report closes it. Freshness decides tonight."""
    stale = findings.filter(
        pl.col("kind") == "stale",
        pl.col("region").is_not_null() & pl.col("metric").is_null(),
        (pl.col("known_on") <= as_of) & ~pl.col("dismissed"),
    ).select("region", date="known_on", opens=True)
    resumed = (
        reports.join(stale, on="region", how="semi")
        .join(freshness.select("region", "last_report"), on="region")
        .filter(pl.col("date") <= pl.col("last_report"))
        .select("region", "date", opens=False)
    )
    running = freshness.filter(pl.col("state") != "ended")
    newest = running.drop_nulls("last_report").select("region", date="last_report", opens=False)
    tonight = running.select("region", date=pl.lit(as_of), opens=pl.col("state") == "stale")
    return (
        pl.concat([stale, resumed, newest, tonight])
        .unique(["region", "date"], keep="last")
        .sort("region", "date")
        .select("region", pl.lit(KIND).alias("kind"), "date", "opens")
    )


def fade(alerts: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Lower long silences to `info`."""
    length = (pl.col("ended_on").fill_null(as_of) - pl.col("started_on")).dt.total_days()
    old = (pl.col("kind") == KIND) & (length >= OLD_NEWS_DAYS)
    return alerts.with_columns(severity=pl.when(old).then(pl.lit("info")).otherwise("severity"))


def describe_silences(
    spans: pl.DataFrame, reports: pl.DataFrame, freshness: pl.DataFrame
) -> pl.DataFrame:
    """`spans` with severity, headline and message."""
    earlier = reports.join(spans, on="region", how="semi").sort("date")
    rows = (
        spans.sort("started_on")
        .join_asof(
            earlier, left_on="started_on", right_on="date", by="region", check_sortedness=False
        )
        .join(freshness.select("region", "last_report"), on="region", how="left")
    )
    last = (
        pl.when(pl.col("last_report") <= pl.col("started_on")).then("last_report").otherwise("date")
    )
    known = last.is_not_null()
    return rows.select(
        *spans.columns,
        severity=pl.lit("warning"),
        headline=pl.when(known)
        .then(messages("alert.headline.silent_since", since=last))
        .otherwise(pl.lit(message("alert.headline.silent"))),
        message=pl.when(known)
        .then(messages("alert.silent_since", day="started_on", since=last))
        .otherwise(messages("alert.silent", day="started_on")),
    )
