"""`data_stale`: a region has been silent for longer than its rhythm allows.

A region has one episode at a time, which lasts while any of its signals is overdue.
"""

from datetime import date

import polars as pl

from surveillance.signals import METRICS, known
from surveillance.wording.frames import messages
from surveillance.wording.messages import message

KIND = "data_stale"
# A silence that readers have known about for this long no longer competes with news.
OLD_NEWS_DAYS = 28


def late_signals(
    signal_freshness: pl.DataFrame, findings: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """The regions with a stale signal other than cases and tests, stamped if the frames are.

    `signals` names them, as messages. `since` is the newest of their last reports, and `overdue_on`
    the first day on which the checks missed one.
    """
    stamp = [name for name in signal_freshness.columns if name == "pathogen"]
    stale = signal_freshness.filter(~pl.col("signal").is_in(METRICS), state="stale")
    missed = findings.filter(pl.col("kind").is_in(["stale", "late_release"])).select(
        *stamp, "source", "known_on", signal="metric", place="region"
    )
    applies = (pl.col("place") == pl.col("region")).fill_null(True) & (
        pl.col("known_on").is_between("last_report", as_of, closed="right")
    )
    names = {code: signal.name for code, signal in known().items()}
    return (
        stale.join(missed, on=[*stamp, "source", "signal"], how="left")
        .group_by(*stamp, "region")
        .agg(
            signals=pl.col("signal").unique().sort().replace(names),
            since=pl.col("last_report").max(),
            overdue_on=pl.col("known_on").filter(applies).min().fill_null(as_of),
        )
    )


def report_days(
    screened: pl.DataFrame, findings: pl.DataFrame, freshness: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """Columns region, date: the days on which a usable count arrived, where there was a silence."""
    silent = pl.concat(
        [findings.filter(kind="stale")["region"], freshness.filter(state="stale")["region"]]
    )
    usable = (pl.col("cases") > 0) | (pl.col("tests") > 0)
    arrived = (pl.col("known_on") == pl.col("date")) & (pl.col("date") <= as_of)
    rows = screened.lazy().filter(pl.col("region").is_in(silent.implode()), usable, arrived)
    return rows.select("region", "date").collect(engine="in-memory")


def mark_silences(
    reports: pl.DataFrame,
    findings: pl.DataFrame,
    freshness: pl.DataFrame,
    late: pl.DataFrame,
    as_of: date,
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
    # One signal's reports do not end another's silence, and counts that have ended start none.
    of_counts = pl.concat([stale, resumed, newest, tonight]).join(late, on="region", how="left")
    applies = pl.col("region").is_in(running["region"].implode()) & (
        pl.col("date") < pl.col("overdue_on")
    )
    marks = [
        of_counts.filter(pl.col("overdue_on").is_null() | applies).select(stale.columns),
        late.select("region", date="overdue_on", opens=True),
        late.select("region", date=pl.lit(as_of), opens=True),
    ]
    return (
        pl.concat(marks)
        .unique(["region", "date"], keep="last")
        .sort("region", "date")
        .select("region", kind=pl.lit(KIND), subject=pl.lit(""), date="date", opens="opens")
    )


def fade(alerts: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """`alerts` with long silences lowered to `info`."""
    length = (pl.col("ended_on").fill_null(as_of) - pl.col("started_on")).dt.total_days()
    old = (pl.col("kind") == KIND) & (length >= OLD_NEWS_DAYS)
    return alerts.with_columns(severity=pl.when(old).then(pl.lit("info")).otherwise("severity"))


def describe_silences(
    spans: pl.DataFrame, reports: pl.DataFrame, freshness: pl.DataFrame, late: pl.DataFrame
) -> pl.DataFrame:
    """`spans` with severity, headline and message."""
    earlier = reports.join(spans, on="region", how="semi").sort("date")
    rows = (
        spans.sort("started_on")
        .join_asof(
            earlier, left_on="started_on", right_on="date", by="region", check_sortedness=False
        )
        .join(freshness.select("region", "last_report"), on="region", how="left")
        .join(late, on="region", how="left")
    )
    last = (
        pl.when(pl.col("last_report") <= pl.col("started_on")).then("last_report").otherwise("date")
    )
    dated, of_signals = last.is_not_null(), pl.col("overdue_on") <= pl.col("started_on")
    named = {"signals": "signals", "since": "since"}
    return rows.select(
        *spans.columns,
        severity=pl.lit("warning"),
        headline=pl.when(of_signals)
        .then(messages("alert.headline.signals_silent", **named))
        .when(dated)
        .then(messages("alert.headline.silent_since", since=last))
        .otherwise(pl.lit(message("alert.headline.silent"))),
        message=pl.when(of_signals)
        .then(messages("alert.signals_silent", day="started_on", **named))
        .when(dated)
        .then(messages("alert.silent_since", day="started_on", since=last))
        .otherwise(messages("alert.silent", day="started_on")),
        caution=pl.lit(None, pl.String),
    )
