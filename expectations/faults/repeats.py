"""One report copied again and again, in a series whose counts used to vary."""

import math

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.screening import exclude, withdraw
from expectations.series.stretches import onto_rows
from expectations.series.timeline import ROW, at_start, before, runs_starting_at
from expectations.series.windows import floats, lagged
from surveillance.wording.frames import messages

# Repeats are copies when chance would give them less often than this.
MAX_CHANCE = 1e-7
MIN_REPEATS = 2
# Smaller counts repeat by themselves.
MIN_COUNT = 5
# A series varies if its last reports turned up or down this often. One that was smoothed or
# shared out does not, and its repeats mean nothing.
EARLIER_REPORTS = 10
MIN_TURNS = 2
MAX_REPEATING_SHARE = 0.3


@registered
class ExpectCountsToVary(RowExpectation):
    """`log_chance` is the log of the chance of that many `repeats` in a row."""

    description: str | None = "A count does not repeat the one before more often than by chance."
    column_list: list[str] = columns("repeats", "log_chance")
    max_chance: float = MAX_CHANCE
    min_repeats: int = MIN_REPEATS

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a copied report."""
        return (rows.repeats >= self.min_repeats) & (rows.log_chance < math.log(self.max_chance))


def check_repeats(
    rows: pl.DataFrame, validator: Validator, overrides: pl.DataFrame
) -> pl.DataFrame:
    """Add `repeated_since` and `repeat_found_on` to each copy, and leave it out from that day."""
    repeats = validator.flag("sense", _repeats(rows), {"copied": ExpectCountsToVary()})
    found_on = pl.col("date").filter("copied").min().over("run")
    copies = repeats.with_columns(repeat_found_on=found_on).drop_nulls("repeat_found_on")
    rows = onto_rows(rows, copies, "repeated_since", "repeat_found_on")
    acted_on = pl.when(~dismissed(overrides, "copied_values")).then("repeat_found_on")
    rows = withdraw(rows, pl.when(acted_on > pl.col("date")).then(acted_on), "reason.repeated")
    return exclude(rows, acted_on <= pl.col("date"), "reason.repeated")


def _repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """Each report that equals the one before, with the log of the chance of its run so far."""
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
    repeats = repeats.with_columns(own=np.log(chance) * floats(repeats, "repeats")).filter(
        (turns >= MIN_TURNS) & (habit <= MAX_REPEATING_SHARE)
    )
    other = repeats.select(twin="row", other="own")
    return (
        repeats.join(other, on="twin", how="left", maintain_order="left")
        .with_columns(log_chance=pl.col("own") + pl.col("other").fill_null(0))
        .hstack(rows["region", "metric"][repeats["row"]])
    )


def repeat_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning for each copy."""
    return report(
        rows,
        pl.col("repeat_found_on").is_not_null(),
        "copied_values",
        "warning",
        messages("finding.repeated", metric=METRIC_NAME, value="value", first="repeated_since"),
        known_on=pl.max_horizontal("date", "repeat_found_on"),
    )
