"""The night's checks in order: from reported counts to findings and the screened series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from expectations.faults.backlog import backlog_findings, check_backlog
from expectations.faults.between_sources import check_switches, disagreement_findings
from expectations.faults.catch_up import catch_up_findings, check_catch_up
from expectations.faults.level_shift import check_level_shift, level_shift_findings
from expectations.faults.partial import check_partial, partial_findings
from expectations.faults.rhythm import period_findings, rhythm_findings
from expectations.faults.silence import (
    absence_findings,
    check_silence,
    gap_findings,
    silence_findings,
)
from expectations.findings import gather
from expectations.freshness import check_freshness, last_reports
from expectations.gx.data_docs import write_data_docs
from expectations.gx.validation import Validator
from expectations.overrides import mark_dismissed, mark_matched, reason_for, unmatched_findings
from expectations.series.indicators import rates, weekly_totals
from expectations.series.nation_totals import nation_freshness, with_nations
from expectations.series.screening import adjust, versions
from expectations.series.timeline import by_metric, fill_calendar, number_series
from expectations.settings import CheckSettings
from sources.model import Source
from surveillance.tables.checked import FINDINGS, OVERRIDES, latest_screened
from surveillance.wording.frames import worded

# Regions are checked apart from each other, about this many rows at a time, to bound memory.
CHUNK_ROWS = 200_000


@dataclass(frozen=True)
class Checked:
    """What the checks give. Each frame follows its namesake in `expectations.schema`."""

    findings: pl.DataFrame
    screened: pl.DataFrame
    indicators: pl.DataFrame
    freshness: pl.DataFrame
    overrides: pl.DataFrame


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
) -> Checked:
    """Check the counts dated up to `as_of`. `changes` are findings from comparing snapshots.

    Raises `ExpectationCrashError` if an expectation fails to give a verdict.
    """
    overrides = OVERRIDES.to_frame() if overrides is None else overrides
    sentinel = pl.col("source").is_in([name for name, source in sources.items() if source.sentinel])
    counts = counts.filter(pl.col("date") <= as_of).with_columns(sentinel=sentinel)
    source_counts = source_counts.filter(pl.col("date") <= as_of, ~sentinel)
    validator = Validator()

    found = [] if changes is None else [changes.select(FINDINGS.names())]
    screened_parts, totals, reports = [], [], []
    for chunk in _chunks(counts):
        rivals = source_counts.filter(pl.col("region").is_in(chunk["region"].unique().implode()))
        screened, findings, reported = _check_regions(chunk, rivals, validator, settings, overrides)
        found += [findings, disagreement_findings(chunk, rivals, validator, settings)]
        screened_parts.append(screened)
        totals.append(weekly_totals(latest_screened(screened)))
        reports.append(last_reports(reported))
    screened = pl.concat(screened_parts)

    freshness, lapses = check_freshness(
        pl.concat(reports), sources, as_of, validator, settings, overrides
    )
    findings = gather([*found, lapses, absence_findings(counts, freshness, validator)])
    overrides = mark_matched(overrides, screened, findings)
    findings = mark_dismissed(gather([findings, unmatched_findings(overrides, as_of)]), overrides)
    if docs_dir is not None:
        write_data_docs(validator.tallies, as_of, docs_dir)
    return Checked(
        findings=findings.sort("region", "date", "kind", "metric", "source", "message"),
        screened=screened,
        indicators=rates(with_nations(pl.concat(totals), regions, settings.nation_coverage)),
        freshness=nation_freshness(freshness, regions, settings.nation_coverage),
        overrides=overrides,
    )


def _chunks(counts: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Whole regions in order of their codes; one empty chunk when there are none."""
    sizes = counts.group_by("region").len().sort("region")
    parts = sizes.with_columns(part=pl.col("len").cum_sum() // CHUNK_ROWS).partition_by("part")
    for part in parts or [sizes]:
        yield counts.filter(pl.col("region").is_in(part["region"].implode()))


def _check_regions(
    counts: pl.DataFrame,
    source_counts: pl.DataFrame,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The screened series, the findings, and the rows on which something was reported."""
    calendar = fill_calendar(counts, settings.max_spread_days)
    stacked, switches = check_switches(by_metric(calendar), source_counts, validator, overrides)
    stacked = stacked.with_columns(
        excluded=reason_for(overrides, "exclude"),
        break_note=reason_for(overrides, "break"),
    ).with_columns(marked_break=pl.col("break_note").is_not_null() | pl.col("source_break"))
    stacked = number_series(stacked)

    found = [switches, gap_findings(calendar), period_findings(calendar, validator)]
    screened, reported = [], []
    for weekly in (False, True):
        rows = stacked.filter((pl.col("days") > 1) == weekly)
        if weekly and rows.is_empty():
            continue
        rows = check_silence(rows, validator, settings, overrides)
        rows = check_partial(rows, validator, settings, overrides, weekly)
        rows = check_catch_up(rows, validator, settings, overrides)
        rows = check_backlog(rows, validator, settings, overrides, weekly)
        rows = check_level_shift(rows, validator, settings, overrides, weekly)
        found += [
            silence_findings(rows, settings),
            partial_findings(rows),
            rhythm_findings(rows),
            catch_up_findings(rows),
            backlog_findings(rows),
            level_shift_findings(rows),
        ]
        screened.append(versions(adjust(rows)))
        reported.append(
            rows.select("region", "metric", "date", "source", "days", "sentinel").filter(
                rows["figure"].is_not_null() & ~rows["unreported"]
            )
        )
    return (
        pl.concat(screened).sort("region", "date", "known_on"),
        gather(found),
        pl.concat(reported),
    )
