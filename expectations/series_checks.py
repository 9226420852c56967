"""The checks of running counts, in order. `series.columns` says what each one adds.

They serve cases and tests by day or week, and any other signal of the kind `count` by day.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from expectations.faults.backlog import backlog_findings, check_backlog
from expectations.faults.gaps.catch_up import catch_up_findings, check_catch_up
from expectations.faults.gaps.rhythm import rhythm_findings
from expectations.faults.gaps.silence import check_silence, silence_findings
from expectations.faults.impossible import check_impossible, impossible_findings
from expectations.faults.partial import check_partial, partial_findings
from expectations.faults.repeats import check_repeats, repeat_findings
from expectations.faults.steps.collapse import collapse_findings
from expectations.faults.steps.level_shift import check_level_shift, level_shift_findings
from expectations.faults.steps.lone import with_lone_weeks
from expectations.faults.steps.long_backlog import long_backlog_findings
from expectations.faults.steps.restated import check_restated, restated_findings
from expectations.faults.steps.sudden import check_sudden
from expectations.findings import gather
from expectations.freshness import newest_reports
from expectations.gx.validation import Validator
from expectations.overrides import exclusion, reason_for
from expectations.series.baseline import with_baseline
from expectations.series.columns import declared
from expectations.series.screening import versions
from expectations.series.timeline import at_end, number_series, with_twins
from expectations.series.values import Review
from expectations.settings import CheckSettings
from surveillance.reuse import reusable

# Checking a group apart costs as much as this many rows.
WORTH_REUSING_ROWS = 10_000


@dataclass(frozen=True)
class CheckedSeries:
    """The screened rows, FINDINGS, each series' newest rows with something new, and the TALLIES."""

    screened: pl.DataFrame
    findings: pl.DataFrame
    reports: pl.DataFrame
    tallies: pl.DataFrame


def in_groups(stacked: pl.DataFrame, ended_by: date) -> Iterator[pl.DataFrame]:
    """Weekly rows and daily rows, with ended series apart so that their results can be reused."""
    daily = pl.col("days") == 1
    last = pl.when(daily).then("date").max().over(pl.col("new_key").cum_sum())
    rows = stacked.select("of_illness", weekly=~daily, ended=daily & (last < ended_by))
    apart = pl.col("ended") & (pl.col("of_illness").filter("ended").sum() >= WORTH_REUSING_ROWS)
    groups = rows.select(pl.when("weekly").then(0).when(apart).then(1).otherwise(2)).to_series()
    for number in groups.unique().sort():
        yield stacked.drop("twin").filter(groups == number)


@reusable
def check_series(
    rows: pl.DataFrame, settings: CheckSettings, overrides: pl.DataFrame
) -> CheckedSeries:
    """Check stacked rows that are all daily or all weekly. Tonight's date plays no part."""
    weekly, validator = rows["days"][0] > 1, Validator()
    rows = declared(_begin(rows, overrides), "timeline")
    rows = declared(check_impossible(rows, validator, overrides), "impossible")
    rows = declared(check_repeats(rows, validator, overrides), "repeats")
    rows = declared(check_silence(rows, validator, settings, overrides), "silence")
    rows = declared(
        with_baseline(rows, at_end("rate", "quiet_run"), "quiet_run", weekly), "baseline"
    )
    rows = declared(check_sudden(rows, validator, overrides, weekly), "sudden")
    rows = declared(check_restated(rows, validator, overrides, weekly), "restated")
    rows = declared(check_partial(rows, validator, settings, overrides), "partial")
    rows = declared(check_catch_up(rows, validator, settings, overrides), "catch_up")
    rows = declared(check_backlog(rows, validator, settings, overrides, weekly), "backlog")
    rows = declared(check_level_shift(rows, validator, settings, overrides, weekly), "level_shift")
    review = Review(validator, settings, overrides)
    rows = with_lone_weeks(rows, review) if weekly else rows
    findings = [
        *review.found,
        impossible_findings(rows),
        repeat_findings(rows),
        silence_findings(rows, settings),
        long_backlog_findings(rows),
        collapse_findings(rows),
        restated_findings(rows),
        partial_findings(rows),
        rhythm_findings(rows),
        catch_up_findings(rows),
        backlog_findings(rows),
        level_shift_findings(rows),
    ]
    has_figure = pl.coalesce("value", pl.when("opening").then("total")).is_not_null()
    reports = newest_reports(rows, has_figure & ~pl.col("unreported"))
    return CheckedSeries(versions(rows), gather(findings), reports, validator.tallies)


def _begin(rows: pl.DataFrame, overrides: pl.DataFrame) -> pl.DataFrame:
    """Apply the operator's exclusions and breaks, and number the series between breaks."""
    rows = rows.with_columns(
        excluded=exclusion(overrides),
        break_note=reason_for(overrides, "break"),
        withdrawn_on=pl.lit(None, pl.Date),
        withdrawn_why=pl.lit(None, pl.String),
    )
    breaks = pl.col("break_note").is_not_null() | pl.col("source_break")
    rows = rows.with_columns(break_known_on=pl.when(breaks).then("known_on"))
    return with_twins(number_series(rows, breaks))
