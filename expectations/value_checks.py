"""The checks of values that each stand alone, in order. `series.values` describes their frame.

A value is judged from its own period and earlier ones, so later ones do not change it. The one
exception is the newest weeks of a slow signal, which are used once they are old enough.
"""

from collections.abc import Mapping, Sequence

import polars as pl

from expectations.faults.copied_column import check_columns
from expectations.faults.coverage import check_coverage, check_voluntary
from expectations.faults.fraction import check_fractions
from expectations.faults.gaps.missing import check_gaps
from expectations.faults.gaps.zeros import check_zeros
from expectations.faults.hidden import with_hidden_counts
from expectations.faults.impossible import check_ranges
from expectations.faults.incomplete_weeks import check_incomplete_weeks
from expectations.faults.repeats import check_repeated_values
from expectations.faults.steps.abrupt import check_steps
from expectations.faults.steps.lone import check_lone_moves
from expectations.findings import gather
from expectations.freshness import newest_reports
from expectations.gx.validation import Validator
from expectations.overrides import reason_for
from expectations.series.doubt import unconfirmed
from expectations.series.screening import NEWEST_VERSION
from expectations.series.timeline import KEY, NEW_KEY
from expectations.series.values import Review, as_values, broken, earlier, left_out
from expectations.series_checks import CheckedSeries
from expectations.settings import CheckSettings
from sources.model import PartialPeriod
from surveillance.reuse import reusable
from surveillance.tables.checked import SCREENED_MEASUREMENTS
from surveillance.wording.frames import messages


@reusable
def check_values(
    measurements: pl.DataFrame,
    others: pl.DataFrame,
    regions: pl.DataFrame,
    periods: Mapping[str, Sequence[PartialPeriod]],
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> CheckedSeries:
    """Check rows that have `newest`, `fills_in`, `filling_in`, and hidden counts' bounds."""
    review = Review(Validator(), settings, overrides)
    rows = with_hidden_counts(as_values(measurements, regions), review)
    rows = _with_operators_entries(rows, review)
    rows = check_voluntary(rows, periods, review)
    check_gaps(rows, review)
    rows = check_ranges(rows, review)
    rows = check_fractions(rows, review)
    rows = check_incomplete_weeks(rows, review)
    rows = check_zeros(rows, review)
    rows = check_coverage(rows, review)
    rows = check_columns(rows, others, review)
    rows = check_repeated_values(rows, review)
    rows = check_steps(rows, review)
    rows = check_lone_moves(rows, review)
    silent = (pl.col("false_zero") | pl.col("copied")) & pl.col("value").is_null()
    reports = newest_reports(rows, pl.col("reported").is_not_null() & ~silent)
    return CheckedSeries(_screened(rows), gather(review.found), reports, review.validator.tallies)


def settle_daily_counts(
    versions: pl.DataFrame, reported: pl.DataFrame, others: pl.DataFrame, review: Review
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Stamped SCREENED_MEASUREMENTS from the `versions` of lone counts, and the doubted days.

    Their directions cannot weigh a doubt, so a step that is doubted from its second day on is left
    out with its first. Copies and incomplete weeks are sought in the `reported` values.
    """
    doubt = unconfirmed("value")
    rows = versions.filter(NEWEST_VERSION).with_columns(
        series=NEW_KEY.cum_sum(), is_break="value_break", vouched=False
    )
    rows = rows.with_columns(doubted=doubt | earlier(doubt, -1).fill_null(False))
    rows = left_out(
        review.tell(rows, pl.col("doubted"), "level_shift", "warning", "signal.doubted")
    )
    key = [*KEY, "date"]
    faults = check_incomplete_weeks(check_columns(reported, others, review), review)
    faults = faults.drop_nulls("reason").select(
        *key, "doubt", lost=pl.col("value").is_null(), why="reason"
    )
    rows = rows.join(faults, key, "left", maintain_order="left").with_columns(
        pl.when(pl.col("lost").ne_missing(True)).then("value"), reason=pl.coalesce("why", "reason")
    )
    return _screened(rows), rows.filter("doubted").select(key)


def _with_operators_entries(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Also start a new level at each change of source."""
    for action, act in (("exclude", left_out), ("break", broken)):
        reason = reason_for(review.overrides, action)
        told = pl.when(reason.is_not_null()).then(messages(f"signal.{action}", reason=reason))
        rows = act(rows.with_columns(fault=told))
    rows = rows.with_columns(old_source=earlier("source"))
    switched = pl.col("source") != pl.col("old_source")
    names = {"old": "old_source", "new": "source"}
    return broken(review.tell(rows, switched, "source_change", "info", "signal.source", **names))


def _screened(rows: pl.DataFrame) -> pl.DataFrame:
    doubt = pl.when(pl.col("value").is_not_null()).then("doubt")
    return SCREENED_MEASUREMENTS.conform(rows.with_columns(doubt, signal="metric"), ["pathogen"])
