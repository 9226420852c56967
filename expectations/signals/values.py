"""Values that cannot be right, zeros that mean no data, hidden counts and missing weeks."""

import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, report
from expectations.gx.validation import RowExpectation, columns, registered
from expectations.signals.weeks import IS_SHARE, Review, earlier, figure, left_out, remarked
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.wording.frames import messages


@registered
class ExpectValuesToBePossible(RowExpectation):
    """`largest` is 1 for a share, and the population for a count."""

    description: str | None = "A share is from 0 to 100%, and a count from 0 to the population."
    column_list: list[str] = columns("value", "largest")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True outside the range."""
        return (rows.value < 0) | (rows.value > rows.largest)


@registered
class ExpectZerosOnlyWhereFewWereDue(RowExpectation):
    """`due` is the count that earlier weeks lead one to expect."""

    description: str | None = "A zero comes from hospitals that reported, after weeks near zero."
    column_list: list[str] = columns("value", "due", "coverage")
    silent_count: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a zero that stands for no report."""
        return (rows.value == 0) & ((rows.due >= self.silent_count) | (rows.coverage == 0))


@registered
class ExpectEveryWeekToHaveAValue(RowExpectation):
    """`skipped` is the number of weeks missing after this one."""

    description: str | None = "No week is skipped. A holiday may move one by a few days."
    column_list: list[str] = columns("skipped", "excused")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the last week before a gap."""
        return (rows.skipped >= 1) & (rows.excused == 0)


def check_ranges(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out what cannot be."""
    rows = rows.with_columns(largest=pl.when(IS_SHARE).then(1.0).otherwise("population"))
    rows = review.validator.flag("signals", rows, {"impossible": ExpectValuesToBePossible()})
    for where, kind in ((IS_SHARE, "out_of_range"), (~IS_SHARE, "impossible_count")):
        wrong = pl.col("impossible") & where
        rows = review.tell(rows, wrong, kind, "error", f"signal.{kind}", value=figure("value"))
        rows = left_out(rows)
    return rows


def check_zeros(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out a run of zeros that began where both weeks before it were far from zero."""
    known = rows.drop_nulls("value")
    before = pl.min_horizontal(earlier("value"), earlier("value", 2)) * pl.col("events")
    run = pl.struct("series", pl.col("value") == 0).rle_id()
    known = known.with_columns(due=before, run=run).with_columns(pl.first("due").over("run"))
    rows = rows.join(
        known.select("series", "date", "due"), ["series", "date"], "left", maintain_order="left"
    )
    true_zeros = ExpectZerosOnlyWhereFewWereDue(silent_count=review.settings.silent_count)
    rows = review.validator.flag("signals", rows, {"false_zero": true_zeros})
    return left_out(review.tell(rows, pl.col("false_zero"), "no_report", "warning", "signal.zero"))


def with_hidden_counts(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Put a hidden count at the middle of its bounds. Needs `lower` and `upper`."""
    hidden = pl.col("reported").is_null() & pl.col("lower").is_not_null()
    rows = rows.with_columns(hidden=hidden)
    summary = (
        rows.filter("hidden")
        .group_by("region", "metric", "source")
        .agg(pl.min("date"), count=pl.len(), last=pl.max("date"), most=pl.max("upper"))
    )
    text = messages("signal.hidden", signal=METRIC_NAME, count="count", last="last", most="most")
    review.found.append(
        report(summary, pl.lit(True), "suppressed_counts", "info", text, known_on="date")
    )
    middle = pl.when("hidden").then((pl.col("lower") + pl.col("upper")) / 2)
    why = pl.when("hidden").then(messages("signal.hidden_week", lower="lower", upper="upper"))
    return remarked(
        rows.with_columns(
            pl.col("value").fill_null(middle), pl.col("reported").fill_null(middle), fault=why
        )
    )


def check_gaps(rows: pl.DataFrame, review: Review) -> None:
    """Report weeks without a value, up to the source's newest. Needs `voluntary`.

    A series that has lacked more than its two newest weeks is stale instead.
    """
    rows = rows.with_columns(newest=pl.max("date").over("source")).drop_nulls("reported")
    following = earlier("date", -1)
    days = (following.fill_null(pl.col("newest") + WEEK) - pl.col("date")).dt.total_days()
    skipped = (days / WEEK_DAYS).round().cast(pl.Int64) - 1
    stale = following.is_null() & (skipped > 2)
    excused = stale | pl.col("voluntary") | earlier("voluntary", -1).fill_null(False)
    rows = rows.with_columns(skipped=skipped, excused=excused.cast(pl.Int8))
    rows = review.validator.flag("signals", rows, {"gap": ExpectEveryWeekToHaveAValue()})
    first, last = pl.col("date") + WEEK, pl.col("date") + pl.duration(weeks="skipped")
    text = messages("signal.missing", signal=METRIC_NAME, count="skipped", first=first, last=last)
    review.found.append(
        report(rows, pl.col("gap"), "missing_week", "warning", text, date=first, known_on=first)
    )
