"""A collapse in reporting: an overnight fall to a fraction of the level, which stays there."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import metric_name, per_period, report, whole
from expectations.gx.validation import RowExpectation, columns, registered
from expectations.overrides import dismissed
from expectations.series.screening import withdraw
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY
from surveillance.wording.frames import messages

# A collapse leaves less than this share: more than any change of unit takes away. Holidays can
# take that much from both metrics, so then it must leave less.
COLLAPSE_SHARE = 0.3
JOINT_COLLAPSE_SHARE = 0.2
COLLAPSE_COUNT = 40
HOLIDAY_DAYS = 2


@registered
class ExpectCountsNotToCollapse(RowExpectation):
    """`share` is of what was due since the step, and `other_share` the same in the other metric."""

    description: str | None = "A count does not fall to a fraction overnight and stay there."
    column_list: list[str] = columns(
        "reports", "length", "share", "other_share", "excess", "recovered"
    )
    min_days: int = HOLIDAY_DAYS + 1

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a report within a collapse."""
        alone = ~(rows.other_share < np.sqrt(rows.share))
        limit = np.where(alone, COLLAPSE_SHARE, JOINT_COLLAPSE_SHARE)
        low = (rows.share < limit) & (-rows.excess >= COLLAPSE_COUNT)
        return low & (rows.reports > 1) & (rows.length >= self.min_days) & ~rows.recovered


def with_collapses(
    rows: pl.DataFrame, lines: pl.DataFrame, overrides: pl.DataFrame
) -> pl.DataFrame:
    """`rows` with each collapse among the steps' `lines` marked and withdrawn.

    It takes in the zeros between its reports, and lasts until one has recovered.
    """
    steps = (
        lines.filter(pl.col("low").any().over("start"))
        .group_by("start", maintain_order=True)
        .agg(
            pl.first(*KEY, "series"),
            first=pl.first("quiet_run"),
            found=pl.col("row").filter("low").first(),
            found_on=pl.col("date").filter("low").first(),
            end=pl.when(pl.last("recovered"))
            .then(pl.col("row").filter("recovered").first())
            .otherwise(pl.first("row") + pl.first("horizon") + 1),
            collapsed_on=pl.first("date"),
            collapsed_from=pl.first("reference"),
        )
        .filter(~dismissed(overrides, "incomplete_day", "collapsed_on"))
    )
    low = steps.with_columns(row=pl.int_ranges("first", "end")).explode("row")
    low = low.filter(pl.col("row") < rows.height)
    low = low.filter(rows["series"][low["row"]] == low["series"])
    known = pl.col("row") >= pl.col("found")
    rows = onto_rows(rows, low.filter(known), "collapsed_on", "collapsed_from")
    rows = onto_rows(rows, low.filter(~known), "found_on")
    return withdraw(rows, pl.col("found_on"), "reason.collapse")


def collapse_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning for each report of a collapse."""
    facts = {"metric": metric_name(), "value": pl.col("value"), "first": pl.col("collapsed_on")}
    days = pl.col("quiet_days")
    usual = whole(pl.col("collapsed_from") * days)
    collapse = (
        pl.when(days > pl.col("days"))
        .then(messages("finding.collapse.pooled", **facts, usual=usual, days=days))
        .otherwise(per_period("finding.collapse", **facts, usual=usual))
    )
    collapsed = pl.col("collapsed_on").is_not_null() & (pl.col("value") > 0) & ~pl.col("stalled")
    return report(rows, collapsed, "incomplete_day", "warning", collapse)
