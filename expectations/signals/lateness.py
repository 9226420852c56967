"""Late releases, series that have stopped, and each region's freshest series."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from expectations.findings import METRIC_NAME, gather, report
from expectations.freshness import ExpectReportsToKeepTheirRhythm, ExpectSeriesToGoOn
from expectations.overrides import dismissed
from expectations.signals.weeks import Review
from sources.model import Source
from sources.rhythm import recent_gap_days, usual_age_days
from surveillance.tables.checked import FRESHNESS, SIGNAL_FRESHNESS
from surveillance.wording.frames import messages

_STATES = pl.Enum(["current", "stale", "ended"])


def check_lateness(
    reports: pl.DataFrame, sources: Mapping[str, Source], as_of: date, review: Review
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """SIGNAL_FRESHNESS and FINDINGS, from the rows on which something was reported.

    Series that stop together with their source share one finding.
    """
    settings, last = review.settings, pl.col("last_report")
    sentinel = [name for name, source in sources.items() if source.sentinel]
    closed = [name for name, source in sources.items() if (source.ended_on or as_of) < as_of]
    rows = (
        reports.sort("date")
        .group_by("region", "metric")
        .agg(pl.last("source", "days"), last_report=pl.last("date"), gap_days=recent_gap_days())
        .sort("region", "metric")
        .with_columns(
            sentinel=pl.col("source").is_in(sentinel),
            age_days=(as_of - last).dt.total_days(),
            days_since_closing=pl.col("source").is_in(closed).cast(pl.Int64),
        )
        .with_columns(usual_gap_days=usual_age_days())
    )
    suite = {
        "late": ExpectReportsToKeepTheirRhythm(grace_days=settings.grace_days),
        "ended": ExpectSeriesToGoOn(max_age_days=settings.ended_after_days),
    }
    rows = review.validator.flag("signal_freshness", rows, suite).with_columns(
        overdue_on=last + pl.duration(days=pl.col("usual_gap_days") + settings.grace_days + 1),
        ended_from=last + pl.duration(days=1),
        with_source=last == last.max().over("source", "metric"),
    )
    late = pl.col("late") & ~pl.col("ended")
    excused = dismissed(review.overrides, "stale", "overdue_on") | (
        pl.col("with_source") & dismissed(review.overrides, "late_release", "overdue_on")
    )
    state = (
        pl.when(pl.col("ended") & ~dismissed(review.overrides, "source_ended", "ended_from"))
        .then(pl.lit("ended"))
        .when(pl.col("late") & ~excused)
        .then(pl.lit("stale"))
        .otherwise(pl.lit("current"))
    )
    releases = rows.filter("with_source", late).unique(["source", "metric"], keep="first")
    about = {"signal": METRIC_NAME, "last": last}
    overdue = {"date": "overdue_on", "known_on": "overdue_on"}
    findings = [
        report(
            releases.with_columns(region=None),
            late,
            "late_release",
            "error",
            messages("signal.late_release", **about),
            **overdue,
        ),
        report(
            rows,
            late & ~pl.col("with_source"),
            "stale",
            "warning",
            messages("signal.stale", **about),
            **overdue,
        ),
        report(
            rows,
            pl.col("ended"),
            "source_ended",
            "info",
            messages("signal.ended", **about),
            date="ended_from",
            known_on=pl.min_horizontal(
                last + pl.duration(days=settings.ended_after_days + 1), pl.lit(as_of)
            ),
        ),
    ]
    return SIGNAL_FRESHNESS.conform(rows.with_columns(state=state, signal="metric")), gather(
        findings
    )


def freshest(signal_freshness: pl.DataFrame) -> pl.DataFrame:
    """FRESHNESS: each region's series in the best state, and of those the newest."""
    order = [pl.col("state").cast(_STATES), "last_report", "signal"]
    best = signal_freshness.sort(order, descending=[False, True, False])
    return best.unique("region", keep="first").select(FRESHNESS.names()).sort("region")
