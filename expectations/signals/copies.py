"""Copied figures: a week that repeats the last, and a column that repeats another.

Equal figures are weighed by how unlikely they are. Two counts near n are equal by chance about
once in 2.5 √n times, so small counts may repeat for long and large ones hardly at all.
"""

import math

import pandas as pd
import polars as pl

from expectations.gx.validation import RowExpectation, columns, registered
from expectations.signals.weeks import Review, earlier, left_out, remarked

# Powers of ten. The longest real runs of admissions and of visits reach 2.7 and 3.8.
MAX_SURPRISE = 4
# Viruses cross each other's curves, and there are many pairs, so equal columns must do more.
MAX_COLUMN_SURPRISE = 6
# One week is enough if a series more than doubles or halves to land on the other's figure.
JUMP_SURPRISE = 1.3
# Below this, equal counts say nothing: zeros and ones go on for a whole summer.
SMALLEST_TELLING = 10
# A release that repeats this share of its larger series has copied the week.
MAX_REPEATING_SHARE = 0.6
FEWEST_SERIES = 5

_STEPS = pl.col("value") / pl.col("unit")
SURPRISE = pl.when(_STEPS >= SMALLEST_TELLING).then((2.5 * _STEPS.sqrt()).log10()).otherwise(0.0)


@registered
class ExpectWeeksToDiffer(RowExpectation):
    """`surprise` grows as a run of equal weeks becomes less likely by chance."""

    description: str | None = "A value repeats no more often than chance allows."
    column_list: list[str] = columns("surprise", "repeating_share")
    max_surprise: float = MAX_SURPRISE
    max_share: float = MAX_REPEATING_SHARE

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a copy of the week before."""
        return (rows.surprise >= self.max_surprise) | (rows.repeating_share >= self.max_share)


@registered
class ExpectColumnsToDiffer(RowExpectation):
    """`surprise` grows as a run of weeks equal to another series becomes less likely."""

    description: str | None = "A series equals another no longer than chance allows."
    column_list: list[str] = columns("surprise", "stepped_onto")
    max_surprise: float = MAX_COLUMN_SURPRISE

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a copy of the other series. A jump right onto it needs little evidence."""
        return rows.surprise >= rows.stepped_onto.map({0: self.max_surprise, 1: JUMP_SURPRISE})


def check_repeats(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out repeats once they are too many. A series that has never moved is left alone."""
    value = pl.when(~pl.col("hidden")).then("value")
    rows = rows.with_columns(repeats=(value == earlier(value)).fill_null(False), weight=SURPRISE)
    repeats, telling = pl.col("repeats"), pl.col("weight") > 0
    rows = rows.with_columns(run=(~repeats).cum_sum())
    moved = pl.col("run") > pl.min("run").over("series")
    rows = rows.with_columns(repeats & moved)
    release = ("source", "metric", "date")
    rows = rows.with_columns(
        surprise=(repeats * pl.col("weight")).cum_sum().over("run"),
        repeating_share=pl.when(repeats, telling.sum().over(release) >= FEWEST_SERIES).then(
            (repeats & telling).sum().over(release) / telling.sum().over(release)
        ),
    )
    rows = review.validator.flag("signals", rows, {"copied": ExpectWeeksToDiffer()})
    return left_out(
        review.tell(rows, pl.col("copied"), "copied_values", "warning", "signal.repeated")
    )


def check_columns(rows: pl.DataFrame, others: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out values that have become another series'. The one that moved more is the copy.

    `others` has region, metric, date, `other` (the message that names it) and `other_value`. Where
    two have been equal from the start, nothing shows which is right, and both are only flagged.
    """
    key = ["region", "metric", "date"]
    pairs = (
        rows.select(*key, "value", "unit", "events")
        .join(others, key)
        .drop_nulls(["value", "other_value"])
        .sort("other", *key)
        .with_columns(
            series=pl.struct("other", "region", "metric").rle_id(),
            equal=pl.col("value") == pl.col("other_value"),
        )
    )

    def step(column: str) -> pl.Expr:
        # Small counts double by chance, so the offset keeps their steps small.
        size = (pl.col(column).abs() * pl.col("events") + SMALLEST_TELLING).log()
        return (size - earlier(size)).abs()

    pairs = (
        pairs.with_columns(
            run=pl.struct("series", "equal").rle_id(), lead=step("value") - step("other_value")
        )
        .filter("equal")
        .with_columns(pl.first("lead").over("run"), surprise=SURPRISE.cum_sum().over("run"))
        .filter(pl.col("lead").fill_null(0) >= 0)
        .with_columns(stepped_onto=(pl.col("lead") > math.log(2)).fill_null(False).cast(pl.Int8))
    )
    pairs = review.validator.flag("signals", pairs, {"twin": ExpectColumnsToDiffer()})
    twins = pairs.filter("twin").unique(key, keep="first", maintain_order=True)
    rows = rows.join(twins.select(*key, "other", "lead"), key, "left", maintain_order="left")
    twin = pl.col("other").is_not_null()
    for where, severity, message_id, act in (
        (twin & pl.col("lead").is_not_null(), "error", "signal.copy_of", left_out),
        (twin & pl.col("lead").is_null(), "warning", "signal.same_as", remarked),
    ):
        rows = act(review.tell(rows, where, "copied_column", severity, message_id, other="other"))
    return rows.drop("other", "lead")
