"""Daily admissions have the faults of daily cases, so they go through the same checks."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from expectations.checks import screen_counts
from expectations.gx.validation import Validator
from expectations.series.doubt import unconfirmed
from expectations.settings import CheckSettings
from expectations.signals.weeks import Review, left_out
from sources.model import Source
from sources.series import with_both_forms
from surveillance.signals import METRICS
from surveillance.tables.checked import SCREENED_MEASUREMENTS, latest_screened
from surveillance.tables.reported import COUNTS

SIGNAL = "admissions"
# These are found for all signals together.
_FOUND_ELSEWHERE = ("stale", "source_ended")
_MESSAGE_IDS = {"signal.cases": f"signal.{SIGNAL}", "reason.cases": "signal.day"}


@dataclass(frozen=True)
class Days:
    """FINDINGS, SCREENED_MEASUREMENTS, `last_reports` with region and last_report, and tallies."""

    findings: pl.DataFrame
    screened: pl.DataFrame
    last_reports: pl.DataFrame
    tallies: pl.DataFrame


def check_days(
    measurements: pl.DataFrame,
    hidden: pl.DataFrame,
    regions: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> Days:
    """Check daily rows of admissions as if they were cases that come without tests."""
    as_cases = pl.col("metric").replace(SIGNAL, "cases")
    counts = with_both_forms(COUNTS.conform(measurements.with_columns(cases="value")))
    for_any = pl.col("metric").is_null() & (pl.col("action") == "dismiss")
    checked, tallies = screen_counts(
        counts,
        counts,
        regions,
        sources,
        as_of,
        settings,
        overrides.filter((pl.col("metric") == SIGNAL) | for_any).with_columns(as_cases),
        hidden=hidden.filter(metric=SIGNAL).with_columns(as_cases),
    )
    findings = checked.findings.filter(
        ~pl.col("kind").is_in(_FOUND_ELSEWHERE), pl.col("metric").ne_missing(METRICS[1])
    )
    # A step is doubted from its second day on. Directions of admissions cannot weigh a doubt, so
    # those days and the first are left out.
    doubted = unconfirmed("cases") | unconfirmed("cases").shift(-1, fill_value=False).over("region")
    rows = latest_screened(checked.screened).with_columns(
        _renamed("reason"),
        series=pl.col("region").rle_id(),
        signal=pl.lit(SIGNAL),
        metric=pl.lit(SIGNAL),
        value="cases",
        is_break="cases_break",
        vouched=False,
        doubted=doubted,
    )
    review = Review(Validator(), settings, overrides)
    screened = left_out(
        review.tell(rows, pl.col("doubted"), "level_shift", "warning", "signal.days_doubted")
    )
    findings = findings.with_columns(_renamed("message"), metric=pl.lit(SIGNAL))
    # Its own finding about that first day says that the count is kept.
    findings = findings.join(rows.filter("doubted"), ["region", "date"], "anti")
    return Days(
        pl.concat([findings, review.findings]),
        SCREENED_MEASUREMENTS.conform(screened),
        checked.freshness.select("region", "last_report"),
        tallies,
    )


def _renamed(column: str) -> pl.Expr:
    return pl.col(column).str.replace_many(_MESSAGE_IDS)
