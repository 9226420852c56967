"""Abrupt steps from one value to the next: backlogs, collapses, changes of unit and new levels.

A step is abrupt when neither the series' trend, its usual unsteadiness, chance nor its `witness`
accounts for it. That period is left out, and the next ones tell what it was: the series returns (a
backlog or a short week), goes on (real growth), or stays (a new level). A daily series has days
where this file says weeks.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl

from expectations.gx.validation import RowExpectation, columns, registered
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY, PLACE, changes
from expectations.series.values import Review, broken, doubted, earlier, figure, left_out
from surveillance.signals import known, signal
from surveillance.wording.messages import message

# The least sudden step: a doubling, less its noise.
SUDDEN_RATIO = 1.7
# A step must be this many times the noise, and only one of those may be expected.
SUDDEN_DEVIATIONS = 3.5
# Weekly variation beyond chance that even a steady series shows, on the log scale.
LEAST_UNSTEADINESS = 0.08
UNSTEADINESS_WEEKS = 12
# Added before taking logarithms, since a step from 1 to 10 means less than one from 100 to 1,000.
SMALL_COUNT = 3
# An epidemic can speed up: a step may be this many times the trend, or its witness's step.
SPEEDING_UP = 2
# After a longer gap, any step is possible.
LONGEST_JUDGED_WEEKS = 3
# A step this large is no epidemic's.
EXTREME_RATIO = 10
# The weeks for which a step of at least each size is left out before it counts as a new level.
HELD_WEEKS = {EXTREME_RATIO: 8, 2.5: 3, 1: 1}
# Percent for fraction, or the reverse.
UNIT_RATIOS = (50, 200)
# A first print that is short by more than this is beyond the nowcast.
SHORTEST_FIRST_PRINT = 0.2
# Growth is real if the next week adds this share of the step again.
GOING_ON = 0.25
# The week after a short one holds its late reports if it is this many times the usual.
CATCH_UP_RATIO = 1.5


@registered
class ExpectStepsToBeGradual(RowExpectation):
    """`step`, its `excess` over what was expected, and `noise` are on the log scale."""

    description: str | None = "A week follows from the weeks before it."
    column_list: list[str] = columns("step", "excess", "noise")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a sudden step."""
        size = rows.step.abs()
        large = (size >= math.log(SUDDEN_RATIO)) & (size >= SUDDEN_DEVIATIONS * rows.noise)
        return large & (rows.excess >= (SUDDEN_DEVIATIONS - 1) * rows.noise)


class _Episode(NamedTuple):
    """What a sudden step turned out to be, and the row at which the series is sound again."""

    outcome: str
    end: int


def witness(code: str) -> str:
    """The one signal whose step can excuse this one's: its guide, or the best validated other."""
    ranked = sorted((s.verdict_rank, s.code) for s in known().values() if s.verdict_rank)
    return signal(code).guide or next(other for _, other in ranked if other != code)


def with_witness(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `other`: the `step` of each row's witness in that place and period."""
    witnesses = {code: witness(code) for code in rows["metric"].unique()}
    named = pl.col("metric").replace_strict(witnesses, default=None, return_dtype=pl.String)
    key = [*PLACE, "date", "period"]
    steps = rows.select(*key, witness="metric", other="step")
    rows = rows.with_columns(witness=named)
    return rows.join(steps, [*key, "witness"], "left", maintain_order="left")


def check_steps(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out the weeks of sudden steps, and start a new level where one lasts."""
    usable = rows.select(
        *(*KEY, "date", "period", "value", "events", "coverage", "usual", "filling_in", "vouched"),
        at=pl.int_range(pl.len()),
        series=(changes("series") | pl.col("is_break")).cum_sum(),
    )
    usable = review.flag(
        _with_steps(usable.drop_nulls("value")), {"sudden": ExpectStepsToBeGradual()}
    )
    rows = onto_rows(rows, _outcomes(usable), "outcome", "before")
    outcome = pl.col("outcome")
    figures = {"value": figure("reported"), "before": figure("before")}
    for name, kind, act in (
        ("high", "backlog_dump", left_out),
        ("low", "incomplete_day", left_out),
        ("short", "incomplete_day", partial(doubted, doubt="short")),
        ("unsettled", "level_shift", left_out),
        ("moved", "level_shift", left_out),
        ("unit", "unit_change", left_out),
    ):
        message_id = f"signal.step.{name}"
        rows = act(review.tell(rows, outcome == name, kind, "warning", message_id, **figures))
        if name in ("moved", "unit"):
            ends = (outcome == "new_level") & earlier("fault").is_not_null()
            rows = broken(rows.with_columns(fault=pl.when(ends).then(earlier("fault"))))
    # Growth that went on is no fault, but its first week was not used at the time.
    unused = pl.when(outcome == "real").then(pl.lit(message("signal.step.real")))
    return left_out(rows.with_columns(fault=unused)).drop("outcome", "before")


def _with_steps(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `level`, and the `excess` of each step over its expected range, with its `noise`."""
    reporting = (pl.col("coverage") / pl.col("usual")).clip(0.01, 1).fill_nan(None).fill_null(1)
    size, level, step, weeks = (pl.col(name) for name in ("size", "level", "step", "weeks"))
    rows = (
        rows.with_columns(size=pl.col("value") * pl.col("events"))
        .with_columns(
            level=(size / reporting + SMALL_COUNT).log(),
            weeks=(pl.col("date") - earlier("date")).dt.total_days() / pl.col("period"),
        )
        .with_columns(step=pl.when(weeks <= LONGEST_JUDGED_WEEKS).then(level - earlier("level")))
    )
    rows = with_witness(rows)
    other = pl.col("other")
    trend = (earlier("level") - earlier("level", 3)) / 2 * weeks
    typical = step.abs().shift().rolling_median(UNSTEADINESS_WEEKS, min_samples=3).over("series")
    chance = 2 / ((size + earlier("size")) / 2 + SMALL_COUNT)
    rows = rows.with_columns(
        allowed=pl.max_horizontal(0, trend * step.sign(), other * step.sign()) * SPEEDING_UP,
        noise=pl.max_horizontal(
            (chance + LEAST_UNSTEADINESS**2 * weeks).sqrt(), 1.48 * typical * weeks.sqrt()
        ),
    )
    # A series' first steps have no trend to be judged against, unless they are extreme.
    judged = trend.is_not_null() | (step.abs() >= math.log(EXTREME_RATIO))
    judged &= ~pl.col("vouched") & ~earlier("vouched")
    # The week before may itself have strayed, so the one before that must be left behind too.
    size = pl.min_horizontal(step.abs(), (level - earlier("level", 2)) * step.sign())
    return rows.with_columns(excess=pl.when(judged).then(size - pl.col("allowed")))


def _outcomes(rows: pl.DataFrame) -> pl.DataFrame:
    """Columns row, outcome and `before`, the last sound value, for the rows of each episode."""
    at, level, value, series, filling_in = (
        rows[name].to_numpy() for name in ("at", "level", "value", "series", "filling_in")
    )
    marked, sound_from = [], 0
    for first in rows["sudden"].arg_true():
        if first <= sound_from:
            continue
        stop = int(np.searchsorted(series, series[first], side="right"))
        outcome, end = _follow(level, first, stop)
        before, rose = value[first - 1], level[first] > level[first - 1]
        low, high = sorted((value[first], before))
        if outcome != "real" and low * UNIT_RATIOS[0] <= high <= low * UNIT_RATIOS[1]:
            outcome = "unit"
        elif not rose and filling_in[first] and low >= SHORTEST_FIRST_PRINT * high:
            outcome = "short"
        elif outcome == "returned":
            outcome = "high" if rose else "low"
        marked += [(at[row], outcome, before) for row in range(first, end)]
        if end < stop and not _has_returned(level, first, end):
            marked.append((at[end], "new_level", before))
        sound_from = end
    schema = {"row": pl.UInt32, "outcome": pl.String, "before": pl.Float64}
    return pl.DataFrame(marked, schema=schema, orient="row")


def _follow(level: np.ndarray, first: int, stop: int) -> _Episode:
    """Follow the step at `first` through a series that ends before `stop`."""
    base = level[first - 1]
    jump = level[first] - base
    held = next(weeks for ratio, weeks in HELD_WEEKS.items() if abs(jump) >= math.log(ratio))
    for row in range(first + 1, min(first + held + 1, stop)):
        if _has_returned(level, first, row):
            caught_up = jump < 0 and level[row] - base >= math.log(CATCH_UP_RATIO)
            return _Episode("returned", row + caught_up)
        if row == first + 1 and (level[row] - level[first]) / jump >= GOING_ON:
            return _Episode("real", row)
    if first + held < stop:
        return _Episode("moved", first + held)
    return _Episode("unsettled", stop)


def _has_returned(level: np.ndarray, first: int, row: int) -> bool:
    base = level[first - 1]
    return bool((level[row] - base) / (level[first] - base) < 0.5)
