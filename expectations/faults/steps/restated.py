"""A total that was multiplied overnight, as when people become specimens or a file is added twice.

The jump looks like a backlog. But the reports after a backlog are as before, and those after a
restatement are multiplied by the same factor as the total.
"""

import numpy as np
import pandas as pd
import polars as pl

from expectations.faults.backlog import EXCESS_COUNT
from expectations.findings import metric_name, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.baseline import NOISE_FLOOR
from expectations.series.screening import mark_break, withdraw
from expectations.series.stretches import following, onto_rows, starts_where
from expectations.series.timeline import of_other_metric
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# A smaller factor is lost in the noise of the next reports.
MIN_FACTOR = 1.25
# The jump is this many times a report at the new level, or it could be the start of that level.
JUMP_RATIO = 2
# The next reports are this many deviations from the old level, and within this share of the
# factor, in logs. They have this many rows, daily and weekly, to show it.
DEVIATIONS = 3.0
TOLERANCE = 0.45
ROWS = {False: 2 * WEEK_DAYS, True: 3}
# The old level is itself uncertain, by this share of one report's variance.
LEVEL_VARIANCE = 0.25


@registered
class ExpectCountsAfterAJumpToBeAsBefore(RowExpectation):
    """`scale` is the log of the total's factor, and `mean` that of the reports since."""

    description: str | None = "Counts do not follow a jump in their total to a new level."
    column_list: list[str] = columns("scale", "mean", "error")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a report that shows the counts to have been multiplied with their total."""
        mean = rows["mean"]
        alike = (mean / rows.scale - 1).abs() <= TOLERANCE
        return alike & (np.abs(mean) >= DEVIATIONS * rows.error)


def check_restated(
    rows: pl.DataFrame, validator: Validator, overrides: pl.DataFrame, weekly: bool
) -> pl.DataFrame:
    """Add `restated_by` and `restated_on` to the row of the jump, and make it a break."""
    value, total = pl.col("value"), pl.col("total")
    due = pl.col("expected") * pl.col("quiet_days")
    rows = rows.with_columns(
        scale=pl.when(total > 0, total > value).then(total / (total - value + due))
    )
    scale = pl.col("scale")
    jumps = ((scale >= MIN_FACTOR) & (value >= JUMP_RATIO * scale * due)) | (
        (scale <= 1 / MIN_FACTOR) & (value < 0)
    )
    starts = starts_where(
        rows,
        jumps & ~pl.col("opening") & ((value - due).abs() >= EXCESS_COUNT),
        reference=pl.col("expected" if weekly else "level"),
        restated_by=scale,
        scale=scale.log(),
        noise=pl.col("noise").fill_null((NOISE_FLOOR**2 + 1 / due).sqrt()),
        horizon=pl.lit(ROWS[weekly]),
    )
    reports = pl.col("row").cum_count().over("start")
    lines = (
        following(rows, starts, weekly)
        .filter(pl.col("row") > pl.col("start"))
        .with_columns(
            mean=pl.col("ratio").cum_sum().over("start") / reports,
            error=pl.col("noise") * (1 / reports + LEVEL_VARIANCE).sqrt(),
        )
    )
    lines = validator.flag("steps", lines, {"restated": ExpectCountsAfterAJumpToBeAsBefore()})
    found = lines.filter("restated").select("restated_by", row="start", restated_on="date")
    rows = onto_rows(rows, found, "restated_by", "restated_on")
    # One metric bears out the other, if both totals jumped.
    shared = pl.when(jumps).then(of_other_metric("restated_on"))
    rows = rows.with_columns(
        restated_on=pl.min_horizontal("restated_on", shared), restated_by=scale
    )
    acted_on = pl.when(~dismissed(overrides, "level_shift")).then("restated_on")
    return withdraw(mark_break(rows, acted_on), acted_on, "reason.restated")


def restated_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A level shift on the day of each jump."""
    said = messages(
        "finding.restated",
        metric=metric_name(),
        before=pl.col("total") - pl.col("value"),
        after="total",
        factor=pl.col("restated_by").round(1),
    )
    found = pl.col("restated_on").is_not_null()
    return report(rows, found, "level_shift", "warning", said, known_on="restated_on")
