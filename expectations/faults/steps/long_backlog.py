"""A backlog released over several reports: an overnight rise that drops back as suddenly."""

import math

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import metric_name, report, whole
from expectations.gx.validation import RowExpectation, columns, registered
from expectations.overrides import dismissed
from expectations.series.baseline import FEWEST_DEVIATIONS
from expectations.series.screening import withdraw
from expectations.series.stretches import onto_rows
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# A backlog averages this many times the level and this many standard errors. It adds this count,
# and this many days' worth.
BACKLOG_RATIO = 1.7
BACKLOG_DEVIATIONS = 5.0
BACKLOG_COUNT = 50
BACKLOG_WORTH = 2.5
BACKLOG_DAYS = {False: 2 * WEEK_DAYS, True: 4 * WEEK_DAYS}


@registered
class ExpectHighDaysNotToEndOvernight(RowExpectation):
    """Judged on the report that is back at the old level. `mean` is the log ratio before it."""

    description: str | None = "Several high reports do not drop back to the old level at once."
    column_list: list[str] = columns(
        "reports", "mean", "lowest", "fall", "excess", "reference", "noise", "returns"
    )
    overnight_share: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the report that ends a backlog."""
        mean = rows["mean"]
        return (
            rows.returns
            & (rows.reports > 1)
            & (mean >= math.log(BACKLOG_RATIO))
            & (mean * np.sqrt(rows.reports) >= BACKLOG_DEVIATIONS * rows.noise)
            & (rows.lowest >= FEWEST_DEVIATIONS * rows.noise)
            & (rows.fall >= self.overnight_share * mean)
            & (rows.excess >= np.maximum(BACKLOG_COUNT, BACKLOG_WORTH * rows.reference))
        )


def with_long_backlogs(
    rows: pl.DataFrame, lines: pl.DataFrame, overrides: pl.DataFrame, weekly: bool
) -> pl.DataFrame:
    """`rows` with each backlog among the steps' `lines` marked, and withdrawn once it is found."""
    ends = lines.filter("was_backlog").select(
        "start", "reference", end="row", backlog_found_on="date", backlog_days="length"
    )
    high = lines.filter(~pl.col("back")).join(ends, on="start")
    rows = onto_rows(rows, high, "backlog_found_on", "backlog_days")
    # The backlog lifts the baseline for a while, and ordinary days must not look short beside it.
    returns = lines.filter("back", pl.col("size") > 0, pl.col("reports") > 1)
    after = pl.int_ranges("row", pl.col("row") + (1 if weekly else WEEK_DAYS))
    week = returns.select("start", row=after, level_before="reference").explode("row")
    week = week.filter(pl.col("row") < rows.height)
    week = week.filter(rows["series"][week["row"]] <= week["start"])
    rows = onto_rows(rows, week, "level_before")
    rows = onto_rows(rows, high.with_columns(backlog_due="due"), "backlog_due")
    acted_on = pl.when(~dismissed(overrides, "backlog_dump")).then("backlog_found_on")
    return withdraw(rows, acted_on, "reason.backlog")


def long_backlog_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning for each report of a backlog over several days."""
    backlog = messages(
        "finding.backlog.several",
        metric=metric_name(),
        value="value",
        expected=whole(pl.col("backlog_due") * pl.col("quiet_days")),
        days="backlog_days",
        returned="backlog_found_on",
    )
    was_backlog = pl.col("backlog_found_on").is_not_null()
    return report(
        rows, was_backlog, "backlog_dump", "warning", backlog, known_on="backlog_found_on"
    )
