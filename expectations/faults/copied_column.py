"""A column that has become another: that of another pathogen, or of the cases or tests."""

import math

import pandas as pd
import polars as pl

from expectations.faults.repeats import SMALLEST_TELLING, SURPRISE
from expectations.gx.validation import RowExpectation, columns, registered
from expectations.series.stretches import onto_rows
from expectations.series.timeline import PLACE, changes
from expectations.series.values import Review, earlier, left_out, remarked, serves
from surveillance.pathogens import pathogen
from surveillance.signals import METRICS, having, signal

# Viruses cross each other's curves, and there are many pairs, so equal columns must do more.
MAX_COLUMN_SURPRISE = 6
# One week is enough if a series more than doubles or halves to land on the other's figure.
JUMP_SURPRISE = 1.3

SERVES = serves("count", "census", "share", "rate")

_KEY = ["region", "metric", "date"]


@registered
class ExpectColumnsToDiffer(RowExpectation):
    """`surprise` grows as a run of weeks equal to another series becomes less likely."""

    description: str | None = "A series equals another no longer than chance allows."
    column_list: list[str] = columns("surprise", "stepped_onto")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a copy of the other series. A jump right onto it needs little evidence."""
        return rows.surprise >= rows.stepped_onto.map({0: MAX_COLUMN_SURPRISE, 1: JUMP_SURPRISE})


def other_columns(measurements: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """What a value could have been copied from. `other` is the message that names it.

    A pathogen's values could be copied to any other's, and its counts to its `own` other counts.
    """
    names = {code: pathogen(code).name for code in measurements["pathogen"].unique()}
    names |= {code: signal(code).name for code in METRICS}
    key = [*PLACE, "source", "date"]
    counted = measurements.filter(pl.col("metric").is_in(having(kind="count")))
    beside = counts.select(*key, *METRICS).join(counted.select(*key, "metric"), key)
    parts = [
        (measurements, pl.col("pathogen"), "value"),
        *((beside, pl.lit(m), m) for m in METRICS),
    ]
    return pl.concat(
        rows.select(
            *_KEY,
            of="pathogen",
            own=column in METRICS,
            other=code.replace_strict(names, return_dtype=pl.Enum(sorted(set(names.values())))),
            other_value=pl.col(column).cast(pl.Float64),
        ).drop_nulls("other_value")
        for rows, code, column in parts
        if rows.height or rows is measurements
    )


def check_columns(rows: pl.DataFrame, others: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out values that have become one of the `other_columns`. The one that moved is the copy.

    Where two have been equal from the start, nothing shows which is right, and both are flagged.
    """
    pairs = (
        rows.with_row_index("row")
        .lazy()
        .filter(SERVES, pl.col("value").is_not_null())
        .select(*_KEY, "row", "pathogen", "series", "value", "unit", "events")
        .join(others.lazy(), _KEY, maintain_order="left")
        .filter((pl.col("pathogen") == pl.col("of")) == pl.col("own"))
        .sort("other", maintain_order=True)
        .with_columns(
            series=changes("other", "series").cum_sum(),
            equal=pl.col("value") == pl.col("other_value"),
        )
    )

    def step(column: str) -> pl.Expr:
        # Small counts double by chance, so the offset keeps their steps small.
        size = (pl.col(column).abs() * pl.col("events") + SMALLEST_TELLING).log()
        return (size - earlier(size)).abs()

    pairs = (
        pairs.with_columns(
            run=changes("series", "equal").cum_sum(), lead=step("value") - step("other_value")
        )
        .filter("equal")
        .with_columns(pl.first("lead").over("run"), surprise=SURPRISE.cum_sum().over("run"))
        .filter(pl.col("lead").fill_null(0) >= 0)
        .with_columns(stepped_onto=(pl.col("lead") > math.log(2)).fill_null(False).cast(pl.Int8))
    )
    twins = review.flag(pairs.collect(), {"twin": ExpectColumnsToDiffer()}).filter("twin")
    rows = onto_rows(rows, twins.cast({"other": pl.String}), "other", "lead")
    twin = pl.col("other").is_not_null()
    for where, severity, message_id, act in (
        (twin & pl.col("lead").is_not_null(), "error", "signal.copy_of", left_out),
        (twin & pl.col("lead").is_null(), "warning", "signal.same_as", remarked),
    ):
        rows = act(review.tell(rows, where, "copied_column", severity, message_id, other="other"))
    return rows.drop("other", "lead")
