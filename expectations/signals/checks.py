"""The night's checks of one pathogen's measurements, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from expectations.findings import gather, in_order, signal_name
from expectations.gx.validation import Validator
from expectations.overrides import mark_dismissed, reason_for
from expectations.settings import CheckSettings
from expectations.signals.copies import check_columns, check_repeats
from expectations.signals.daily import SIGNAL, check_days
from expectations.signals.hospitals import check_coverage, check_voluntary
from expectations.signals.lateness import check_lateness
from expectations.signals.steps import check_steps
from expectations.signals.values import check_gaps, check_ranges, check_zeros, with_hidden_counts
from expectations.signals.weeks import Review, as_weeks, broken, earlier, left_out
from sources.model import PartialPeriod, Source
from surveillance import pathogens
from surveillance.reuse import reusable
from surveillance.signals import METRICS
from surveillance.tables.checked import OVERRIDES, SCREENED_MEASUREMENTS
from surveillance.tables.declaration import rows_of
from surveillance.tables.reported import COUNTS, HIDDEN_COUNTS
from surveillance.wording.frames import messages

_KEY = ["region", "metric", "date"]
_REPORT = [*_KEY, "source", "days"]


@dataclass(frozen=True)
class CheckedSignals:
    """FINDINGS, SCREENED_MEASUREMENTS and SIGNAL_FRESHNESS, and the tallies for the Data Docs."""

    findings: pl.DataFrame
    screened: pl.DataFrame
    freshness: pl.DataFrame
    tallies: pl.DataFrame


def check_signals(
    measurements: pl.DataFrame,
    pathogen: str,
    regions: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    settings: CheckSettings,
    overrides: pl.DataFrame | None = None,
    counts: pl.DataFrame | None = None,
    hidden: pl.DataFrame | None = None,
) -> CheckedSignals:
    """Check one pathogen's measurements up to `as_of`. Findings and reasons are messages.

    `measurements` is stamped and holds every pathogen, so that a column copied from another shows.
    `overrides`, `counts` and `hidden` are this pathogen's.
    """
    overrides = OVERRIDES.to_frame() if overrides is None else overrides
    counts = COUNTS.to_frame() if counts is None else counts
    hidden = HIDDEN_COUNTS.to_frame() if hidden is None else hidden
    measurements = measurements.filter(pl.col("date") <= as_of)
    own = rows_of(measurements, pathogen)
    is_daily = (pl.col("days") == 1) & (pl.col("signal") == SIGNAL)
    periods = {
        name: [period for period in source.partial_periods if period.pathogen in (None, pathogen)]
        for name, source in sources.items()
        if source.partial_periods
    }
    filling_in = [name for name, source in sources.items() if source.fills_in]
    weekly = as_weeks(own.filter(~is_daily), regions, filling_in).join(
        hidden, [*_KEY, "source"], "left", maintain_order="left"
    )
    others = _other_series(measurements, counts, pathogen)
    found, screened, reports, tallies = _check_weeks(weekly, others, periods, settings, overrides)

    review = Review(Validator(), settings, overrides, [found])
    if (daily := own.filter(is_daily)).height:
        days = check_days(daily, hidden, regions, sources, as_of, settings, overrides)
        review.found.append(days.findings)
        tallies = pl.concat([tallies, days.tallies])
        copies = check_columns(as_weeks(daily, regions), others, review)
        screened = pl.concat([screened, _without_copies(days.screened, copies)])
        reported = daily.join(days.last_reports, "region").with_columns(metric="signal")
        reported = reported.filter(pl.col("date") <= pl.col("last_report"))
        reports = pl.concat([reports, reported.select(_REPORT)])
    freshness, lapses = check_lateness(reports, sources, as_of, review)
    findings = mark_dismissed(gather([review.findings, lapses]), overrides)
    return CheckedSignals(
        in_order(findings),
        screened.sort(SCREENED_MEASUREMENTS.key),
        freshness,
        pl.concat([tallies, review.validator.tallies]),
    )


@reusable
def _check_weeks(
    rows: pl.DataFrame,
    others: pl.DataFrame,
    periods: Mapping[str, Sequence[PartialPeriod]],
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> tuple[pl.DataFrame, ...]:
    """The findings, the screened rows, the rows with a real report, and the tallies."""
    review = Review(Validator(), settings, overrides)
    rows = with_hidden_counts(rows, review)
    rows = _with_operators_entries(rows, review)
    rows = check_voluntary(rows, periods, review)
    check_gaps(rows, review)
    rows = check_ranges(rows, review)
    rows = check_zeros(rows, review)
    rows = check_coverage(rows, review)
    rows = check_columns(rows, others, review)
    rows = check_repeats(rows, review)
    rows = check_steps(rows, review)
    silent = (pl.col("false_zero") | pl.col("copied")) & pl.col("value").is_null()
    return (
        review.findings,
        SCREENED_MEASUREMENTS.conform(rows.with_columns(signal="metric")),
        rows.filter(pl.col("reported").is_not_null(), ~silent).select(_REPORT),
        review.validator.tallies,
    )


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


def _other_series(measurements: pl.DataFrame, counts: pl.DataFrame, pathogen: str) -> pl.DataFrame:
    """What a column could have been copied from, as `check_columns` takes it."""
    names = {code: pathogens.pathogen(code).name for code in measurements["pathogen"].unique()}
    viruses = measurements.filter(pl.col("pathogen") != pathogen).select(
        "region",
        "date",
        metric="signal",
        other=pl.col("pathogen").replace(names),
        other_value="value",
    )
    own_counts = counts.join(measurements, ["source", "region", "date"], "semi").unpivot(
        list(METRICS), index=["region", "date"]
    )
    own_counts = own_counts.select(
        "region",
        "date",
        metric=pl.lit(SIGNAL),
        other=signal_name(pl.col("variable")),
        other_value=pl.col("value").cast(pl.Float64),
    )
    return pl.concat([viruses, own_counts])


def _without_copies(screened: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The checks of daily cases see no other column, so `rows` bring what `check_columns` found."""
    copies = rows.drop_nulls("reason").select(
        "region", "date", lost=pl.col("value").is_null(), why="reason"
    )
    rows = screened.join(copies, ["region", "date"], "left")
    value = pl.when(pl.col("lost").ne_missing(True)).then("value")
    return rows.with_columns(value, reason=pl.coalesce("why", "reason")).select(screened.columns)
