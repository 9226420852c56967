"""Zeros that stand for no report, among values that stand alone."""

import pandas as pd
import polars as pl

from expectations.gx.validation import RowExpectation, columns, registered
from expectations.series.stretches import onto_rows
from expectations.series.timeline import changes, runs_starting_at
from expectations.series.values import Review, earlier, left_out, serves

# A concentration of zero is one below the limit of detection.
SERVES = serves("count", "census", "share", "rate")


@registered
class ExpectZerosOnlyWhereFewWereDue(RowExpectation):
    """`due` is the count that earlier weeks lead one to expect."""

    description: str | None = "A zero comes from hospitals that reported, after weeks near zero."
    column_list: list[str] = columns("value", "due", "coverage")
    silent_count: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a zero that stands for no report."""
        return (rows.value == 0) & ((rows.due >= self.silent_count) | (rows.coverage == 0))


def check_zeros(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out a run of zeros that began where both periods before it were far from zero."""
    known = rows["series", "value", "events"].with_row_index("row").drop_nulls("value")
    before = pl.min_horizontal(earlier("value"), earlier("value", 2)) * pl.col("events")
    run = runs_starting_at(changes("series", pl.col("value") == 0))
    rows = onto_rows(rows, known.with_columns(due=before.gather(run)), "due")
    true_zeros = ExpectZerosOnlyWhereFewWereDue(silent_count=review.settings.silent_count)
    rows = review.flag(rows, {"false_zero": true_zeros}, SERVES)
    return left_out(review.tell(rows, pl.col("false_zero"), "no_report", "warning", "signal.zero"))
