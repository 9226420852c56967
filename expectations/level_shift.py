"""A lasting step in one series alone, such as tests turning from people to specimens."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import PERIOD, either, number, percent, report
from expectations.overrides import dismissed
from expectations.settings import CheckSettings
from expectations.timeline import WEEK, before, other
from expectations.validation import RowExpectation, Validator, columns, registered

# A step is this many times the scatter about it. Growth is a ramp and fits a step badly; cases
# must fit far better than tests, because a false break in them would hide an outbreak.
SHARPNESS = {"tests": 3.0, "cases": 5.0}
# The other metric is steady when it moves the same way by less than this share of the step.
STEADY_SHARE = 0.35
# Below this count a day or week, chance makes steps.
MIN_COUNT = 30
_WEEKLY_ROWS = 3


@registered
class ExpectNoStepInOneSeriesAlone(RowExpectation):
    """Every change is the log of a count over its like one cycle earlier.

    Over a step, the changes of the last cycle all equal `step` and those of the cycle before
    are zero. `scatter` is the distance from that shape.
    """

    description: str | None = "Neither series steps to a new level while the other stays."
    column_list: list[str] = columns(
        *("step", "scatter", "first_change", "change_before", "weakest"),
        *("other_step", "smaller_count", "is_cases"),
    )
    min_ratio: float
    steady_share: float = STEADY_SHARE
    min_count: float = MIN_COUNT

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        size, way = rows.step.abs(), np.sign(rows.step)
        sharpness = np.where(rows.is_cases, SHARPNESS["cases"], SHARPNESS["tests"])
        begins_here = (way * rows.first_change > size / 2) & ~(way * rows.change_before > size / 2)
        return (
            (size >= np.log(self.min_ratio))
            & (size >= sharpness * rows.scatter)
            & begins_here
            & (rows.weakest > size / 2)
            & (rows.other_step.abs() < self.steady_share * size)
            & (rows.smaller_count >= self.min_count)
        )


def check_level_shift(
    rows: pl.DataFrame,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
    weekly: bool,
) -> pl.DataFrame:
    """Add `shifted` on the row that confirms a step, and `shift_known_on` on its first row."""
    cycle = _WEEKLY_ROWS if weekly else WEEK
    # A weekend without reports still leaves five days to compare.
    enough = cycle if weekly else cycle - 2
    change, step = pl.col("log_change"), pl.col("step")
    usable = ~pl.col("stalled") & (pl.col("value") > 0)
    rows = (
        rows.with_columns(count=pl.when(usable).then(pl.col("rate") * pl.col("days")))
        .with_columns(log_change=(pl.col("count") / before("count", cycle)).log())
        .with_columns(
            step=change.rolling_mean(cycle, min_samples=enough).over("series"),
            square=(change**2).rolling_mean(cycle, min_samples=1).over("series"),
            lowest=change.rolling_min(cycle, min_samples=1).over("series"),
            highest=change.rolling_max(cycle, min_samples=1).over("series"),
            new_level=pl.col("count").rolling_mean(cycle, min_samples=1).over("series"),
            change_before=change.forward_fill().shift(cycle).over("series"),
        )
        .with_columns(
            scatter=((pl.col("square") - step**2 + before("square", cycle)) / 2).clip(0).sqrt(),
            first_change=before(change, cycle - 1),
            weakest=pl.when(step > 0).then("lowest").otherwise(-pl.col("highest")),
            other_step=other(step),
            old_level=before("new_level", cycle),
            shift_date=before("date", cycle - 1),
            is_cases=pl.col("metric") == "cases",
        )
        .with_columns(smaller_count=pl.min_horizontal("old_level", "new_level"))
    )
    no_step = ExpectNoStepInOneSeriesAlone(min_ratio=settings.level_shift_ratio)
    stands = pl.col("shifted") & ~dismissed(overrides, "level_shift", "shift_date")
    return validator.flag("levels", rows, {"shifted": no_step}).with_columns(
        shift_known_on=before(pl.when(stands).then("known_on"), 1 - cycle)
    )


def level_shift_findings(rows: pl.DataFrame) -> pl.DataFrame:
    return report(
        rows,
        pl.col("shifted"),
        "level_shift",
        "warning",
        pl.format(
            "The {} stepped from about {} to {} a {} ({} {}) and stayed there, while {} held "
            "steady. No trend is claimed across this date.",
            "metric",
            number("old_level"),
            number("new_level"),
            PERIOD,
            either(pl.col("step") > 0, "up", "down"),
            percent(pl.col("new_level") / pl.col("old_level") - 1),
            either(pl.col("is_cases"), "tests", "cases"),
        ),
        date="shift_date",
    )
