"""How recent each region's reports are, judged against its own rhythm."""

from collections.abc import Mapping
from datetime import date

import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, gather, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.settings import CheckSettings
from sources.model import Source
from sources.rhythm import recent_gap_days, usual_age_days
from surveillance.tables.checked import FRESHNESS
from surveillance.wording.frames import messages


@registered
class ExpectReportsToKeepTheirRhythm(RowExpectation):
    """`age_days` is the time since a series' newest report."""

    description: str | None = "Something new has come within the region's usual gap."
    column_list: list[str] = columns("age_days", "usual_gap_days")
    grace_days: int

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a stale series."""
        return rows.age_days > rows.usual_gap_days + self.grace_days


@registered
class ExpectSeriesToGoOn(RowExpectation):
    """`days_since_closing` counts from the publisher's last day, if it has one."""

    description: str | None = "The publisher has not closed the series, nor left it for months."
    column_list: list[str] = columns("age_days", "days_since_closing")
    max_age_days: int

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a series that has ended."""
        return (rows.days_since_closing > 0) | (rows.age_days > self.max_age_days)


def last_reports(reports: pl.DataFrame) -> pl.DataFrame:
    """The newest report and usual gap of each metric, and of each region with a null metric."""
    either_metric = reports.with_columns(metric=pl.lit(None, pl.String))
    return pl.concat(
        part.sort("date")
        .group_by("region", "metric")
        .agg(
            pl.col("source", "days", "sentinel").last(),
            last_report=pl.col("date").last(),
            gap_days=recent_gap_days(),
        )
        for part in (reports, either_metric.unique(["region", "date"]))
    )


def check_freshness(
    reports: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The freshness of the regions in `last_reports`, and findings that keep their date."""
    closing = {name: source.ended_on for name, source in sources.items() if source.ended_on}
    closed_on = pl.col("source").replace_strict(closing, default=None, return_dtype=pl.Date)
    last = pl.col("last_report")
    rows = reports.sort("region", "metric").with_columns(
        age_days=(as_of - last).dt.total_days(),
        days_since_closing=pl.when(last <= closed_on).then((as_of - closed_on).dt.total_days()),
        usual_gap_days=usual_age_days(),
    )
    rows = validator.flag(
        "freshness",
        rows,
        {
            "late": ExpectReportsToKeepTheirRhythm(grace_days=settings.grace_days),
            "ended": ExpectSeriesToGoOn(max_age_days=settings.ended_after_days),
        },
    ).with_columns(allowed=pl.col("usual_gap_days") + settings.grace_days)
    rows = rows.with_columns(
        overdue_on=last + pl.duration(days=pl.col("allowed") + 1),
        ended_from=last + pl.duration(days=1),
    )
    state = (
        pl.when(pl.col("ended") & ~dismissed(overrides, "source_ended", "ended_from"))
        .then(pl.lit("ended"))
        .when(pl.col("late") & ~dismissed(overrides, "stale", "overdue_on"))
        .then(pl.lit("stale"))
        .otherwise(pl.lit("current"))
    )
    regions = rows.filter(pl.col("metric").is_null()).with_columns(state=state)
    ended_known = pl.min_horizontal(
        pl.when(pl.col("days_since_closing") > 0).then(closed_on + pl.duration(days=1)),
        last + pl.duration(days=settings.ended_after_days + 1),
    )
    return regions.select(FRESHNESS.names()), _findings(rows.with_columns(known_on=ended_known))


def _findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A metric gets a finding of its own only while the rest of its region goes on."""
    whole = pl.col("metric").is_null()
    region_stopped = (whole & (pl.col("late") | pl.col("ended"))).any().over("region")
    rows = rows.filter(whole | ~region_stopped)
    late = {"last_report": "last_report", "allowed_days": "allowed"}
    ended = {"last_report": "last_report", "source": "source"}
    return gather(
        [
            report(
                rows,
                pl.col("late") & ~pl.col("ended"),
                "stale",
                pl.when(whole).then(pl.lit("error")).otherwise(pl.lit("warning")),
                pl.when(whole)
                .then(messages("finding.stale", **late))
                .otherwise(messages("finding.stale.metric", metric=METRIC_NAME, **late)),
                date="overdue_on",
                known_on="overdue_on",
            ),
            report(
                rows,
                pl.col("ended"),
                "source_ended",
                "info",
                pl.when(whole)
                .then(messages("finding.ended", **ended))
                .otherwise(messages("finding.ended.metric", metric=METRIC_NAME, **ended)),
                date="ended_from",
            ),
        ]
    )
