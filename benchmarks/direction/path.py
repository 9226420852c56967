"""Counts through the checks to trends and alerts, as a night takes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from alerts.episodes import find_alerts
from alerts.settings import AlertSettings
from alerts.trends import estimate_trends
from expectations.checks import run_checks
from expectations.settings import CheckSettings
from sources.files import read_file
from sources.precedence import choose
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in


@dataclass(frozen=True)
class Outcome:
    """What each stage gave."""

    counts: pl.DataFrame
    screened: pl.DataFrame
    findings: pl.DataFrame
    freshness: pl.DataFrame
    trends: pl.DataFrame
    alerts: pl.DataFrame


def read_snapshots(data: Path, snapshots: Mapping[str, str]) -> pl.DataFrame:
    """The counts in the mirror's folders, given as source name -> date."""
    settings = SourceSettings()
    sources = load_sources(settings, data)
    counts = []
    for name, day in snapshots.items():
        files = [
            read_file(path, settings) for path in sorted((data / "mirror" / name / day).iterdir())
        ]
        counts.append(sources[name].parse(files).counts)
    return pl.concat(counts)


def follow(
    source_counts: pl.DataFrame, as_of: date, regions: pl.DataFrame | None = None
) -> Outcome:
    """Everything with default settings, from the rows dated `as_of` or earlier."""
    regions = built_in() if regions is None else regions
    source_counts = source_counts.filter(pl.col("date") <= as_of)
    counts = choose(source_counts, SourceSettings())
    sources = load_sources(SourceSettings(), Path())
    checked = run_checks(counts, source_counts, regions, sources, as_of, CheckSettings())
    screened, findings, freshness = checked.screened, checked.findings, checked.freshness
    trends = estimate_trends(screened, regions, as_of, AlertSettings(), freshness)
    alerts = find_alerts(trends, screened, findings, freshness, regions, as_of, AlertSettings())
    return Outcome(counts, screened, findings, freshness, trends, alerts)
