"""One figure copied again and again, in a series that used to vary.

Equal figures are weighed by their `surprise`: the power of ten of the odds against them. Two counts
near n are equal by chance about once in 2.5 √n times, so small counts may repeat for long and large
ones hardly at all.
"""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import metric_name, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.screening import exclude, withdraw
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY, ROW, at_start, before, changes, runs_starting_at
from expectations.series.values import Review, earlier, left_out, serves
from expectations.series.windows import floats, lagged
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# Running counts are copies at odds longer than ten million to one, and values at ten thousand to
# one. The longest real runs of weekly admissions and of visits reach 2.7 and 3.8.
COUNTS_SURPRISE = 7 + 1e-9
VALUES_SURPRISE = 4
MIN_REPEATS = 2
# Smaller counts repeat by themselves.
MIN_COUNT = 5
# A series varies if its last reports turned up or down this often. One that was smoothed or
# shared out does not, and its repeats mean nothing.
EARLIER_REPORTS = 10
MIN_TURNS = 2
MAX_REPEATING_SHARE = 0.3
# A release that repeats this share of its larger series, of at least this many, has copied them.
RELEASE_SHARE = 0.6
FEWEST_SERIES = 5
# Below this many units, equal values say nothing: zeros and ones go on for a whole summer.
SMALLEST_TELLING = 10

_STEPS = pl.col("value") / pl.col("unit")
SURPRISE = pl.when(_STEPS >= SMALLEST_TELLING).then((2.5 * _STEPS.sqrt()).log10()).otherwise(0.0)
# Patients stay for days, and a concentration can rest on its limit of detection for months.
SERVES = serves("count", "share", "rate") | serves("census", periods=(WEEK_DAYS,))


@registered
class ExpectFiguresToVary(RowExpectation):
    """`surprise` is that of a run so far, and `release_share` the share of series that repeat."""

    description: str | None = "A figure repeats the one before no more often than chance allows."
    column_list: list[str] = columns("surprise", "release_share")
    max_surprise: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a copy."""
        return (rows.surprise >= self.max_surprise) | (rows.release_share >= RELEASE_SHARE)


def check_repeated_values(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out repeats once they are too many. A series that has never moved is left alone."""
    value = pl.when(~pl.col("hidden")).then("value")
    repeats, telling = pl.col("repeats"), pl.col("weight") > 0
    release = ("pathogen", "source", "metric", "date")
    rows = (
        rows.with_columns(repeats=(value == earlier(value)).fill_null(False), weight=SURPRISE)
        .with_columns(run=runs_starting_at(~repeats))
        .with_columns(repeats & ~at_start(changes("series"), "run"))
    )
    shares = rows.group_by(release).agg(
        release_share=pl.when(telling.sum() >= FEWEST_SERIES).then(
            (repeats & telling).sum() / telling.sum()
        )
    )
    runs = rows.with_columns(row=ROW).filter(repeats).join(shares, release, maintain_order="left")
    runs = runs.with_columns(surprise=pl.col("weight").cum_sum().over("run"))
    runs = review.flag(runs, {"copied": ExpectFiguresToVary(max_surprise=VALUES_SURPRISE)}, SERVES)
    rows = onto_rows(rows, runs, "copied").with_columns(pl.col("copied").fill_null(False))
    return left_out(
        review.tell(rows, pl.col("copied"), "copied_values", "warning", "signal.repeated")
    )


def check_repeats(
    rows: pl.DataFrame, validator: Validator, overrides: pl.DataFrame
) -> pl.DataFrame:
    """Add `repeated_since` and `repeat_found_on` to each copied count, and leave it out."""
    vary = ExpectFiguresToVary(max_surprise=COUNTS_SURPRISE)
    repeats = validator.flag(
        "sense", _repeats(rows), {"copied": vary}, pl.col("repeats") >= MIN_REPEATS
    )
    found_on = pl.col("date").filter("copied").min().over("run")
    copies = repeats.with_columns(repeat_found_on=found_on).drop_nulls("repeat_found_on")
    rows = onto_rows(rows, copies, "repeated_since", "repeat_found_on")
    acted_on = pl.when(~dismissed(overrides, "copied_values")).then("repeat_found_on")
    rows = withdraw(rows, pl.when(acted_on > pl.col("date")).then(acted_on), "reason.repeated")
    return exclude(rows, acted_on <= pl.col("date"), "reason.repeated")


def _repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """Each report that equals the one before, with the surprise of its run so far."""
    value, series = pl.col("value"), pl.col("series")
    reports = (
        rows.select("series", "twin", "date", "value", "hidden", "excluded", row=ROW)
        .filter(value > 0, pl.col("hidden").is_null(), pl.col("excluded").is_null())
        .with_columns(series=runs_starting_at(series != series.shift()))
        .with_columns(move=value - before(value))
        .with_columns(run=runs_starting_at(pl.col("move") != 0))
    )
    repeats = reports.with_columns(
        repeats=ROW - pl.col("run"), repeated_since=at_start("date", "run")
    ).filter(pl.col("repeats") >= MIN_REPEATS - 1, value >= MIN_COUNT)
    moves = lagged(
        reports, floats(reports, "move"), range(EARLIER_REPORTS), repeats["run"].to_numpy()
    )
    turns = (moves[:, 1:] * moves[:, :-1] < 0).sum(axis=1)
    habit = (moves == 0).mean(axis=1)
    # Two Poisson counts are equal at most this often. Rounded ones show a habit of it.
    chance = np.maximum(1 / np.sqrt(2 * np.pi * floats(repeats, value)), habit)
    repeats = repeats.with_columns(own=-np.log10(chance) * floats(repeats, "repeats")).filter(
        (turns >= MIN_TURNS) & (habit <= MAX_REPEATING_SHARE)
    )
    other = repeats.select(twin="row", other="own")
    return (
        repeats.join(other, on="twin", how="left", maintain_order="left")
        .with_columns(surprise=pl.col("own") + pl.col("other").fill_null(0), release_share=0.0)
        .hstack(rows[list(KEY)][repeats["row"]])
    )


def repeat_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning for each copy."""
    return report(
        rows,
        pl.col("repeat_found_on").is_not_null(),
        "copied_values",
        "warning",
        messages("finding.repeated", metric=metric_name(), value="value", first="repeated_since"),
        known_on=pl.max_horizontal("date", "repeat_found_on"),
    )
