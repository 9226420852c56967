"""The checks of one pathogen, for callers in Python. The night itself calls `all_series`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from expectations.all_series import READS, check_all
from expectations.findings import in_order
from expectations.gx.data_docs import write_data_docs
from expectations.overrides import mark_dismissed, mark_matched, unmatched_findings
from expectations.settings import CheckSettings
from sources.model import Source
from surveillance.pathogens import COVID
from surveillance.signals import METRICS
from surveillance.tables.checked import INDICATORS, OVERRIDES, SCREENED
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.reported import MEASUREMENTS
from surveillance.tables.stored import TAKEN_IN
from surveillance.wording.frames import worded


@dataclass(frozen=True)
class Checked:
    """What the checks give. Each frame follows its namesake in `surveillance.tables.checked`."""

    findings: pl.DataFrame
    screened: pl.DataFrame
    indicators: pl.DataFrame
    freshness: pl.DataFrame
    overrides: pl.DataFrame


@dataclass(frozen=True)
class CheckedSignals:
    """FINDINGS, SCREENED_MEASUREMENTS and SIGNAL_FRESHNESS, and the tallies for the Data Docs."""

    findings: pl.DataFrame
    screened: pl.DataFrame
    freshness: pl.DataFrame
    tallies: pl.DataFrame


@worded
def run_checks(
    counts: pl.DataFrame,
    source_counts: pl.DataFrame,
    regions: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    settings: CheckSettings,
    overrides: pl.DataFrame | None = None,
    changes: pl.DataFrame | None = None,
    docs_dir: Path | None = None,
    hidden: pl.DataFrame | None = None,
) -> Checked:
    """Check one pathogen's counts dated up to `as_of`, and say which overrides match them.

    `changes` are findings from comparing snapshots, and `hidden` is HIDDEN_COUNTS. Raises
    `ExpectationCrashError` if an expectation fails to give a verdict.
    """
    overrides = OVERRIDES.to_frame() if overrides is None else overrides
    given = _stamped(
        COVID, counts=counts, source_counts=source_counts, changes=changes, hidden_counts=hidden
    )
    beside = given["measurements"]
    own = _unstamped(check_all(given, regions, sources, as_of, settings, overrides, beside), COVID)
    overrides = mark_matched(overrides, own["screened"], own["findings"])
    unmatched = mark_dismissed(unmatched_findings(overrides, as_of), overrides)
    if docs_dir is not None:
        write_data_docs(own["tallies"], as_of, docs_dir)
    findings = in_order(pl.concat([own["findings"], unmatched]))
    screened, indicators = (
        own["screened"].sort(SCREENED.key),
        own["indicators"].sort(INDICATORS.key),
    )
    return Checked(findings, screened, indicators, own["freshness"], overrides)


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
    beside = MEASUREMENTS.conform(measurements, keep=["pathogen"])
    given = _stamped(pathogen, counts=counts, hidden_counts=hidden) | {"measurements": beside}
    tables = check_all(given, regions, sources, as_of, settings, overrides, beside)
    own = _unstamped(tables, pathogen)
    found = own["findings"].filter(~pl.col("metric").is_in(METRICS))
    fresh = own["signal_freshness"].filter(~pl.col("signal").is_in(METRICS))
    return CheckedSignals(found, own["screened_measurements"], fresh, own["tallies"])


def _stamped(pathogen: str, **given: pl.DataFrame | None) -> dict[str, pl.DataFrame]:
    tables = {name: TAKEN_IN[name].to_frame() for name in READS}
    tables |= {
        name: TAKEN_IN[name].conform(rows) for name, rows in given.items() if rows is not None
    }
    return {name: stamp(rows, pathogen) for name, rows in tables.items()}


def _unstamped(tables: Mapping[str, pl.DataFrame], pathogen: str) -> dict[str, pl.DataFrame]:
    return {
        name: rows if name == "tallies" else rows_of(rows, pathogen)
        for name, rows in tables.items()
    }
