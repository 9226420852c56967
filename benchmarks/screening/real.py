"""The checks on real files: known reporting faults found, days flagged, and CPU time."""

import tempfile
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from expectations.checks import Checked, run_checks
from expectations.settings import CheckSettings
from sources.files import read_file
from sources.model import Parsed
from sources.precedence import choose
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in

READING = SourceSettings()
SOURCES = load_sources(READING, Path())
EVENT_SNAPSHOTS = ("ctp/2021-03-07", "ccodwg/2022-05-03")
FIRST_SCORED_DAY = date(2020, 4, 1)
TERRITORIES = ("US-AS", "US-GU", "US-MP", "US-PR", "US-VI")
DAY = ["region", "date"]


@dataclass(frozen=True)
class Score:
    """Fractions: of known faults that were found, and of US days that were flagged."""

    us_recall: float
    canada_recall: float
    days_with_a_finding: float
    days_with_a_warning: float


def snapshot(folder: Path) -> Parsed:
    """One `<source>/<date>` folder of a mirror."""
    files = [read_file(path, READING) for path in sorted(folder.iterdir())]
    return SOURCES[folder.parent.name].parse(files)


def mirror_counts(data: Path, as_of: date) -> pl.DataFrame:
    """Every source's newest snapshot dated `as_of` or earlier."""
    known = (
        [folder for folder in sorted(source.iterdir()) if folder.name <= str(as_of)]
        for source in sorted((data / "mirror").iterdir())
    )
    return pl.concat(snapshot(folders[-1]).counts for folders in known if folders)


def event_counts(data: Path) -> pl.DataFrame:
    """The COUNTS of the snapshots in which the known faults lie."""
    return pl.concat(snapshot(data / "mirror" / name).counts for name in EVENT_SNAPSHOTS)


def check(source_counts: pl.DataFrame, as_of: date, docs_dir: Path | None = None) -> Checked:
    """What the checks make of these counts on that night, with default settings."""
    counts = choose(source_counts, READING)
    return run_checks(
        counts, source_counts, built_in(), SOURCES, as_of, CheckSettings(), docs_dir=docs_dir
    )


def score(data: Path, counts: pl.DataFrame, findings: pl.DataFrame) -> Score:
    """How the findings compare with the list of known faults."""
    events = pl.read_csv(data / "reference/reporting_events.csv", try_parse_dates=True)
    in_us = pl.col("region").str.starts_with("US-")
    days = counts.filter(
        in_us, ~pl.col("region").is_in(TERRITORIES), pl.col("date") >= FIRST_SCORED_DAY
    )

    def share_found(rows: pl.DataFrame, among: pl.DataFrame) -> float:
        rows = rows.unique(DAY)
        return rows.join(among, on=DAY, how="semi").height / rows.height

    return Score(
        us_recall=share_found(events.filter(in_us), findings),
        canada_recall=share_found(events.filter(~in_us), findings),
        days_with_a_finding=share_found(days, findings),
        days_with_a_warning=share_found(days, findings.filter(pl.col("severity") != "info")),
    )


def main() -> None:
    """Print the figures on real files in docs/checks.md, and the CPU seconds."""
    data = real_data()
    counts = event_counts(data)
    checked = check(counts, counts.select(pl.max("date")).item())
    for name, share in vars(score(data, counts, checked.findings)).items():
        print(f"{name.replace('_', ' '):22}{share:7.1%}")

    everything = mirror_counts(data, date.max)
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        check(everything, everything.select(pl.max("date")).item(), Path(folder))
        seconds = time.process_time() - started
    print(f"Whole mirror, {everything.height:,} rows, with Data Docs: {seconds:.1f} s of CPU")


if __name__ == "__main__":
    main()
