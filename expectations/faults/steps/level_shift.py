"""A lasting step in one series alone, such as tests turning from people to specimens.

A `change` is the log of a count over its like one cycle earlier. Around a step, the changes of one
cycle all equal the step, and those of the cycles before and after are zero. Growth is a ramp, and
fits that shape badly. A clean step in tests is called after one cycle. Any other waits a second,
to see the new level hold: a false break in cases would hide an outbreak. Where noise
blurs the shape, `fitted_step` has a try.
"""

from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from expectations.faults.steps.fitted_step import STEADY_SHARE, check_fitted_step
from expectations.findings import hundredths, metric_name, per_period, report, signal_name, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.screening import mark_break
from expectations.series.timeline import KEY, before, of_other_metric
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS

WEEKS_IN_CYCLE = 3
# How many times the scatter about it a step must be. A few weekly rows can line up by chance,
# so they are held to twice as much.
SHARPNESS = {"clean": 4.0, "tests": 2.25, "cases": 5.0}
WEEKLY_STRICTNESS = 2
# Below this count a day or week, chance makes steps.
MIN_COUNT = 30


class _StepExpectation(RowExpectation):
    min_ratio: float
    strictness: float

    def _large_and_alone(self, rows: pd.DataFrame) -> pd.Series:
        size = rows.step.abs()
        return (
            (size >= np.log(self.min_ratio))
            & (rows.other_step < STEADY_SHARE * size)
            & (rows.smaller_count >= MIN_COUNT)
        )


_STEP = ("step", "scatter", "other_step", "smaller_count", "of_illness")


@registered
class ExpectNoCleanStepInTests(_StepExpectation):
    """`step` and `scatter` are in logs, and `first_change` is the part that came overnight."""

    description: str | None = "Tests do not jump to a new level overnight while cases stay."
    column_list: list[str] = columns(*_STEP, "first_change", "change_before")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the first row of such a step."""
        begins_here = (rows.first_change / rows.step > 0.5) & ~(
            rows.change_before / rows.step > 0.5
        )
        sharp = rows.step.abs() >= self.strictness * SHARPNESS["clean"] * rows.scatter
        return self._large_and_alone(rows) & sharp & begins_here & ~rows.of_illness


@registered
class ExpectNoLastingStepInOneSeries(_StepExpectation):
    """`step`, `scatter` and the other metric's `other_step` are in logs."""

    description: str | None = "Neither series moves to a new level and holds it, alone."
    column_list: list[str] = columns(*_STEP, "drift", "steepest")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the first row of such a step."""
        size = rows.step.abs()
        sharpness = np.where(rows.of_illness, SHARPNESS["cases"], SHARPNESS["tests"])
        return (
            self._large_and_alone(rows)
            & (size >= self.strictness * sharpness * rows.scatter)
            & (rows.drift < STEADY_SHARE * size)
            & rows.steepest
        )


def check_level_shift(
    rows: pl.DataFrame,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
    weekly: bool,
) -> pl.DataFrame:
    """Add `shift_found_on` to the first row of each step, and make it a break."""
    cycle = WEEKS_IN_CYCLE if weekly else WEEK_DAYS
    limits: dict[str, Any] = {
        "min_ratio": settings.level_shift_ratio,
        "strictness": WEEKLY_STRICTNESS if weekly else 1,
    }
    large = pl.col("step").abs() >= np.log(settings.level_shift_ratio)
    # A weekend without reports still leaves five days to compare.
    first = _after_one_cycle(rows, cycle, enough=cycle if weekly else cycle - 2)
    first = validator.flag("levels", first, {"clean": ExpectNoCleanStepInTests(**limits)}, large)
    second = validator.flag(
        "levels",
        _after_two_cycles(first, cycle),
        {"held_level": ExpectNoLastingStepInOneSeries(**limits)},
        large,
    )
    worth_fitting = pl.lit(not weekly) & (pl.col("smaller_count") >= MIN_COUNT)
    second = check_fitted_step(second, worth_fitting, validator, settings)
    # A step is found once, by the first of the three to see it.
    clean, held = (pl.when(name).then("known_on") for name in ("clean", "held_level"))
    called = pl.any_horizontal(before("clean", cycle + lag) for lag in _nearby(cycle))
    second = second.with_columns(held_level=pl.col("held_level") | pl.col("fitted"))
    lately = pl.any_horizontal(before("held_level", lag) for lag in range(1, cycle // 2 + 1))
    held = pl.when(~(called | lately).fill_null(False)).then(held)
    found_on = pl.coalesce(before(clean, 1 - cycle), before(held, 1 - 2 * cycle))
    steps = second.select(
        shift_found_on=found_on, old_level=before("mean"), new_level=before("mean", 1 - cycle)
    )
    restated_on = pl.min_horizontal(before("restated_on", lag) for lag in _nearby(cycle))
    told = (restated_on <= pl.col("shift_found_on")).fill_null(False)
    rows = rows.hstack(steps).with_columns(pl.when(~told).then("shift_found_on"))
    return mark_break(rows, pl.when(~dismissed(overrides, "level_shift")).then("shift_found_on"))


def _nearby(cycle: int) -> range:
    return range(-(cycle // 2), cycle // 2 + 1)


def _after_one_cycle(rows: pl.DataFrame, cycle: int, enough: int) -> pl.DataFrame:
    count, change, step = pl.col("count"), pl.col("change"), pl.col("step")
    usable = ~pl.col("stalled") & (pl.col("value") > 0)
    return (
        rows.select(
            *("series", "twin", *KEY, "date", "known_on", "of_illness"),
            count=pl.when(usable).then(pl.col("rate") * pl.col("days")),
        )
        .with_columns(change=(count / before(count, cycle)).log())
        .with_columns(
            step=change.rolling_mean(cycle, min_samples=enough).over("series"),
            square=(change**2).rolling_mean(cycle, min_samples=1).over("series"),
            mean=count.rolling_mean(cycle, min_samples=1).over("series"),
            change_before=change.forward_fill().shift(cycle).over("series"),
        )
        .with_columns(
            scatter=((pl.col("square") - step**2 + before("square", cycle)) / 2).clip(0).sqrt(),
            first_change=before(change, cycle - 1),
            other_step=of_other_metric(step).abs(),
            smaller_count=pl.min_horizontal("mean", before("mean", cycle)),
        )
    )


def _after_two_cycles(first: pl.DataFrame, cycle: int) -> pl.DataFrame:
    """The same step a cycle later, with what has followed it."""
    since, step, earlier = pl.col("step"), before("step", cycle), before("step", 2 * cycle)
    # An epidemic goes on rising or falling through a change in testing: only a kink is unsteady.
    kink = (step - (since + earlier) / 2).abs()
    # Rounded, so that equal steps tie and the earliest wins.
    first = first.with_columns(size=since.abs().round(9)).with_columns(middle=before("size", cycle))
    neighbours = [
        (pl.col("middle").gt if lag > 0 else pl.col("middle").ge)(before("size", cycle + lag))
        for lag in _nearby(cycle)
    ]
    return first.with_columns(
        step=step,
        kink=kink,
        scatter=((2 * before("scatter", cycle) ** 2 + pl.col("square")) / 3).sqrt(),
        other_step=of_other_metric(pl.min_horizontal(step.abs(), kink)),
        smaller_count=before("smaller_count", cycle),
        drift=pl.when(since.is_not_null()).then(pl.max_horizontal(since.abs(), earlier.abs())),
        steepest=pl.all_horizontal(neighbours).fill_null(True),
    )


def level_shift_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning on the first day of each step."""
    growth = pl.col("new_level") / pl.col("old_level") - 1
    facts = {
        "metric": metric_name(),
        "steady": signal_name(
            pl.when("of_illness").then(pl.lit("tests")).otherwise(pl.lit("cases"))
        ),
        "before": whole("old_level"),
        "after": whole("new_level"),
        "change": hundredths(growth),
    }
    return report(
        rows.with_columns(is_alone=~of_other_metric("started").fill_null(False)),
        pl.col("shift_found_on").is_not_null(),
        "level_shift",
        "warning",
        pl.when("is_alone")
        .then(per_period("finding.step", **facts))
        .when(growth > 0)
        .then(per_period("finding.step_up", **facts))
        .otherwise(per_period("finding.step_down", **facts)),
        known_on="shift_found_on",
    )
