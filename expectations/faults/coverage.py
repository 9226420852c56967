"""Periods in which too few hospitals reported, which would read as a decline and then a surge.

A share or a concentration does not fall with the number who report, so it keeps its values.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import great_expectations.expectations as gxe
import pandas as pd
import polars as pl

from expectations.findings import hundredths
from expectations.gx.validation import RowExpectation, columns, registered
from expectations.series.timeline import changes
from expectations.series.values import Review, broken, doubted, left_out, serves
from sources.model import PartialPeriod

# CDC itself marks the weeks in which at least this share of hospitals reported.
ENOUGH_HOSPITALS = 0.8
# A first print is often a fifth short of its usual hospitals. This share of them is a fall.
FALL_RATIO = 0.7
# Below this share of them, a count is too low by enough to turn its direction.
DIP_RATIO = 0.85
# The usual share is that of the better weeks of a year, so that months of a fall do not set it.
USUAL_WEEKS = 52
USUAL_QUANTILE = 0.8

SERVES = serves("count", "census", "rate")


@registered
class ExpectReportingToBeRequired(RowExpectation):
    """`optional` is 1 in a voluntary week, and `least_coverage` is a fraction of hospitals."""

    description: str | None = "Hospitals had to report, or most did so anyway."
    column_list: list[str] = columns("optional", "least_coverage")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True in a voluntary week, unless its coverage is known to be enough."""
        return (rows.optional == 1) & ~(rows.least_coverage >= ENOUGH_HOSPITALS)


@registered
class ExpectTheUsualHospitalsToReport(RowExpectation):
    """`coverage` and `usual` are fractions of hospitals."""

    description: str | None = "About as many hospitals reported as usually do."
    column_list: list[str] = columns("coverage", "usual")
    ratio: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True after a fall."""
        return rows.coverage < self.ratio * rows.usual


@registered
class ExpectFewHospitalsToJoinAtOnce(RowExpectation):
    """`most` is the highest earlier `coverage`, a fraction of hospitals."""

    description: str | None = "Not many more hospitals reported than ever had."
    column_list: list[str] = columns("coverage", "most")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True where many joined."""
        return FALL_RATIO * rows.coverage > rows.most


def check_voluntary(
    rows: pl.DataFrame, periods: Mapping[str, Sequence[PartialPeriod]], review: Review
) -> pl.DataFrame:
    """Leave out the weeks in each source's `periods`, and mark them `voluntary`."""
    rows = _with_possible_coverage(rows, review)
    optional = pl.any_horizontal(
        pl.lit(False),
        *(
            (pl.col("source") == source)
            & pl.col("date").is_between(period.first, period.last)
            & (pl.col("pathogen") == (period.pathogen or pl.col("pathogen")))
            for source, own in periods.items()
            for period in own
        ),
    )
    # A period's first week counts the hospitals that reported on any of its days, so it takes
    # the period as a whole to show that they went on.
    rows = rows.with_columns(optional=optional.cast(pl.Int8))
    rows = rows.with_columns(run=changes("series", "optional").cum_sum())
    least = pl.col("coverage").clip(upper_bound=pl.median("coverage").over("run"))
    rows = review.flag(
        rows.with_columns(least_coverage=least),
        {"voluntary": ExpectReportingToBeRequired()},
        SERVES,
    )
    return left_out(
        review.tell(rows, pl.col("voluntary"), "voluntary_reporting", "info", "signal.voluntary")
    )


def check_coverage(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out weeks after a fall in hospitals reporting, except those the nowcast will lift."""
    counted = pl.when(pl.col("value").is_not_null()).then("coverage").shift()
    usual = counted.rolling_quantile(USUAL_QUANTILE, window_size=USUAL_WEEKS, min_samples=1)
    rows = review.flag(
        rows.with_columns(
            usual=usual.over("series"), most=counted.cum_max().forward_fill().over("series")
        ),
        {
            "fell": ExpectTheUsualHospitalsToReport(ratio=FALL_RATIO),
            "dipped": ExpectTheUsualHospitalsToReport(ratio=DIP_RATIO),
            "joined": ExpectFewHospitalsToJoinAtOnce(),
        },
        SERVES,
    )
    fell = pl.col("fell") & pl.col("value").is_not_null()
    shares = {"coverage": hundredths(pl.col("coverage")), "usual": hundredths(pl.col("usual"))}
    # The nowcast knows the usual gaps of a source that fills in, and of no other.
    dipped = pl.col("dipped") & ~pl.col("fills_in") & pl.col("value").is_not_null()
    short = partial(doubted, doubt="short")
    for where, message_id, act in (
        (fell & ~pl.col("filling_in"), "signal.coverage_fell", left_out),
        (fell & pl.col("filling_in"), "signal.coverage_short", short),
        (dipped, "signal.coverage_dipped", short),
    ):
        rows = act(review.tell(rows, where, "coverage_drop", "warning", message_id, **shares))
    joined = pl.col("joined") & pl.col("value").is_not_null()
    return broken(
        review.tell(rows, joined, "level_shift", "warning", "signal.coverage_rose", **shares)
    )


def _with_possible_coverage(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    share = gxe.ExpectColumnValuesToBeBetween(
        column="coverage",
        min_value=0,
        max_value=1,
        description="The share of hospitals that reported is from 0 to 100%.",
    )
    rows = review.flag(rows, {"no_share": share})
    rows = review.tell(
        rows,
        pl.col("no_share"),
        "out_of_range",
        "warning",
        "signal.coverage_out_of_range",
        coverage=pl.col("coverage").round(4),
    )
    return rows.with_columns(coverage=pl.when(~pl.col("no_share")).then("coverage"))
