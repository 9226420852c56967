"""The night's checks in order: from reported counts to findings and the screened series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from expectations.faults.between_sources import check_switches, disagreements
from expectations.faults.gaps.rhythm import period_findings
from expectations.faults.gaps.silence import absence_findings, gap_findings
from expectations.faults.thinning_tail import split_thin_tails, tail_reports, with_thin_tails
from expectations.findings import gather, in_order
from expectations.freshness import check_freshness, last_reports
from expectations.gx.data_docs import write_data_docs
from expectations.gx.validation import Validator
from expectations.overrides import mark_dismissed, mark_matched, unmatched_findings
from expectations.series.hidden_counts import hidden_findings, with_hidden
from expectations.series.indicators import last_whole_week, rates, weekly_totals
from expectations.series.nation_totals import nation_freshness, with_nations
from expectations.series.timeline import by_metric, fill_calendar, with_twins
from expectations.series_checks import check_series
from expectations.settings import CheckSettings
from sources.model import Source
from surveillance.signals import METRICS
from surveillance.tables.checked import FINDINGS, OVERRIDES, SCREENED
from surveillance.tables.reported import HIDDEN_COUNTS
from surveillance.wording.frames import worded

# Regions are checked apart from each other, about this many rows at a time, to bound memory.
CHUNK_ROWS = 200_000
# Checking a group apart costs as much as this many rows.
WORTH_REUSING_ROWS = 10_000


@dataclass(frozen=True)
class Checked:
    """What the checks give. Each frame follows its namesake in `surveillance.tables.checked`."""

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
    hidden: pl.DataFrame | None = None,
) -> Checked:
    """Check one pathogen's counts dated up to `as_of`, and say which overrides match them.

    `changes` are findings from comparing snapshots, and `hidden` is HIDDEN_COUNTS. Raises
    `ExpectationCrashError` if an expectation fails to give a verdict.
    """
    checked, tallies = screen_counts(
        counts, source_counts, regions, sources, as_of, settings, overrides, changes, hidden
    )
    overrides = mark_matched(checked.overrides, checked.screened, checked.findings)
    unmatched = mark_dismissed(unmatched_findings(overrides, as_of), overrides)
    if docs_dir is not None:
        write_data_docs(tallies, as_of, docs_dir)
    findings = in_order(gather([checked.findings, unmatched]))
    return replace(checked, findings=findings, overrides=overrides)


def screen_counts(
    counts: pl.DataFrame,
    source_counts: pl.DataFrame,
    regions: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    settings: CheckSettings,
    overrides: pl.DataFrame | None = None,
    changes: pl.DataFrame | None = None,
    hidden: pl.DataFrame | None = None,
) -> tuple[Checked, pl.DataFrame]:
    """What `run_checks` gives before overrides are matched, and the tallies for the Data Docs."""
    overrides = OVERRIDES.to_frame() if overrides is None else overrides
    by_then = pl.col("date") <= as_of
    sentinel = pl.col("source").is_in([name for name, source in sources.items() if source.sentinel])
    counts = counts.filter(by_then).with_columns(sentinel=sentinel)
    hidden = (HIDDEN_COUNTS.to_frame() if hidden is None else hidden).filter(
        pl.col("metric").is_in(METRICS)
    )
    hidden = hidden.join(counts, on=["source", "region", "date"], how="semi")
    validator = Validator()
    settled, tails, thinning = split_thin_tails(counts, validator, overrides)
    rivals = _with_several_sources(source_counts.filter(by_then, ~sentinel), counts)
    ended_by = as_of - timedelta(settings.ended_after_days)

    found = [thinning, hidden_findings(hidden)]
    found += [] if changes is None else [changes.select(FINDINGS.names())]
    screened, totals, reports, tallies = [], [], [], []
    for chunk in _chunks(settled):
        own = pl.col("region").is_in(chunk["region"].unique().implode())
        people = chunk.join(regions["region", "population"], on="region", how="left")
        calendar = fill_calendar(people, settings.max_spread_days)
        stacked = with_hidden(with_twins(by_metric(calendar)), hidden.filter(own))
        stacked, switches = check_switches(stacked, rivals.filter(own), validator, overrides)
        found += [switches, gap_findings(calendar), period_findings(calendar, validator)]
        found.append(disagreements(chunk, rivals.filter(own), validator, settings))
        parts = [check_series(rows, settings, overrides) for rows in _groups(stacked, ended_by)]
        found += [part.findings for part in parts]
        tallies += [part.tallies for part in parts]
        series = with_thin_tails(_merged([part.screened for part in parts]), tails, overrides)
        reported = [*(part.reports for part in parts), tail_reports(tails.filter(own))]
        reports.append(last_reports(pl.concat(reported)))
        screened.append(series)
        totals.append(last_whole_week(weekly_totals(series), reports[-1]))

    freshness, lapses = check_freshness(
        pl.concat(reports), sources, as_of, validator, settings, overrides
    )
    findings = gather([*found, lapses, absence_findings(counts, freshness, validator)])
    checked = Checked(
        findings=in_order(mark_dismissed(findings, overrides)),
        screened=pl.concat(screened),
        indicators=rates(with_nations(pl.concat(totals), regions, settings.nation_coverage)),
        freshness=nation_freshness(freshness, regions, settings.nation_coverage),
        overrides=overrides,
    )
    return checked, pl.concat([*tallies, validator.tallies])


def _with_several_sources(source_counts: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    feeds = pl.concat(frame["region", "source"].unique() for frame in (source_counts, counts))
    several = feeds.unique().filter(pl.col("region").is_duplicated())
    return source_counts.join(several, on="region", how="semi", maintain_order="left")


def _chunks(counts: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Whole regions in order of their codes; one empty chunk when there are none."""
    sizes = counts.group_by("region").len().sort("region")
    parts = sizes.with_columns(part=pl.col("len").cum_sum() // CHUNK_ROWS).partition_by("part")
    for part in parts or [sizes]:
        yield counts.filter(pl.col("region").is_in(part["region"].implode()))


def _groups(stacked: pl.DataFrame, ended_by: date) -> Iterator[pl.DataFrame]:
    """Weekly rows and daily rows, with ended series apart so that their results can be reused."""
    daily = pl.col("days") == 1
    ends = stacked.lazy().filter(daily, "is_cases").group_by("region").agg(pl.max("date"), pl.len())
    ended = ends.filter(pl.col("date") < ended_by).collect()
    apart = ended["region"] if ended["len"].sum() >= WORTH_REUSING_ROWS else ended["region"].clear()
    group = (
        pl.when(~daily).then(0).when(pl.col("region").is_in(apart.implode())).then(1).otherwise(2)
    )
    groups = stacked.select(group).to_series()
    for number in groups.unique().sort():
        yield stacked.filter(groups == number).drop("twin")


def _merged(parts: list[pl.DataFrame]) -> pl.DataFrame:
    if len(parts) == 1:
        return parts[0]
    return pl.concat([SCREENED.to_frame(), *parts]).sort(SCREENED.key)
