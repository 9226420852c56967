"""Periods that have no row or no value."""

import great_expectations.expectations as gxe
import pandas as pd
import polars as pl

from expectations.findings import info_if, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.series.timeline import KEY
from expectations.series.values import Review, earlier, over_span
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# A series that lacks more of its newest days than this is stale instead.
NEWEST_DAYS = 2 * WEEK_DAYS


@registered
class ExpectEveryWeekToHaveAValue(RowExpectation):
    """`skipped` is the number of periods missing after this one."""

    description: str | None = "No week is skipped. A holiday may move one by a few days."
    column_list: list[str] = columns("skipped", "period", "excused")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the last value before a gap."""
        return (rows.skipped * rows.period >= WEEK_DAYS) & (rows.excused == 0)


def check_gaps(rows: pl.DataFrame, review: Review) -> None:
    """Report a week or more without a value, up to the source's newest. Needs `voluntary`."""
    following, period = earlier("date", -1), pl.duration(days="period")
    days = (following.fill_null(pl.col("newest") + period) - pl.col("date")).dt.total_days()
    skipped = (days / pl.col("period")).round().cast(pl.Int64) - 1
    stale = following.is_null() & (skipped * pl.col("period") > NEWEST_DAYS)
    excused = stale | pl.col("voluntary") | earlier("voluntary", -1).fill_null(False)
    rows = rows.drop_nulls("reported").with_columns(skipped=skipped, excused=excused.cast(pl.Int8))
    rows = review.flag(rows, {"gap": ExpectEveryWeekToHaveAValue()})
    first, last = pl.col("date") + period, pl.col("date") + period * pl.col("skipped")
    text = over_span("signal.missing", count="skipped", first=first, last=last)
    review.found.append(
        report(rows, pl.col("gap"), "missing_week", "warning", text, date=first, known_on=first)
    )


def gap_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """One finding for each gap that is too long to list day by day."""
    last = pl.col("date") - pl.duration(days="days")
    first = last - pl.duration(days=pl.col("gap_days") - 1)
    return report(
        rows,
        pl.col("gap_days") > 0,
        "missing_day",
        info_if(pl.col("sentinel")),
        messages("finding.long_gap", days="gap_days", first=first, last=last),
        date=first,
    )


def absence_findings(
    last_rows: pl.DataFrame, freshness: pl.DataFrame, validator: Validator
) -> pl.DataFrame:
    """The newest days that a source has for other regions, but not yet for a current one.

    `last_rows` has the newest `date` of each key and source.
    """
    feed = ["pathogen", "metric", "source"]
    newest = last_rows.group_by(feed).agg(newest=pl.max("date"))
    due = (
        freshness.lazy()
        .filter(state="current", days=1)
        .join(newest.lazy(), feed, nulls_equal=True)
        .join(last_rows.lazy().group_by(KEY).agg(last_row=pl.max("date")), KEY, nulls_equal=True)
        .select(*KEY, "source", "days", "last_row", date=pl.date_ranges("last_row", "newest"))
        .explode("date")
        .drop_nulls("date")
        .sort(*KEY, "date")
        .collect()
    )
    arrived = gxe.ExpectColumnPairValuesToBeEqual(
        column_A="date", column_B="last_row", description="A region is in its source's newest day."
    )
    return report(
        validator.flag("freshness", due, {"absent": arrived}),
        pl.col("absent"),
        "missing_day",
        "warning",
        messages("finding.absent", day="date", source="source"),
        known_on="date",
    )
