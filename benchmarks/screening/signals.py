"""How often the checks of weekly signals warn on the real season, and what they find when planted.

python -m benchmarks.screening.signals
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.data import real_data
from expectations.checks import check_signals
from expectations.settings import CheckSettings
from sources.archive import snapshot_dates, snapshot_files
from sources.files import read_file
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in
from surveillance.tables.reported import MEASUREMENTS

SOURCES = load_sources(SourceSettings(), Path())
NIGHTS = [date(2024, 12, 5) + timedelta(weeks=3 * n) for n in range(14)]
SERIES = 100


def published_by(night: date) -> pl.DataFrame:
    """Both CDC feeds' stamped measurements, as they stood on a night."""
    frames = []
    for name in ("cdc_nhsn", "cdc_nssp"):
        day = max(day for day in snapshot_dates(real_data() / "season", name) if day <= night)
        paths = snapshot_files(real_data() / "season" / name / str(day))
        frames.append(SOURCES[name].parse([read_file(p, SourceSettings()) for p in paths]))
    return pl.concat(parsed.measurements for parsed in frames)


def real_season() -> None:
    """Print the share of newest weeks that are left out, and that get each kind of warning."""
    newest, warnings = [], []
    for night in NIGHTS:
        rows = published_by(night)
        week = pl.col("date") == rows["date"].max()
        for pathogen in rows["pathogen"].unique():
            checked = check_signals(rows, pathogen, built_in(), SOURCES, night, CheckSettings())
            given = rows.filter(week, pathogen=pathogen).drop_nulls("value")
            newest.append(checked.screened.join(given, ["region", "signal", "date"], "semi"))
            warnings.append(checked.findings.filter(week, pl.col("severity") != "info"))
    values = pl.concat(newest)["value"]
    print(f"{len(values):,} newest weeks, {values.null_count() / len(values):.2%} left out")
    for kind, count in pl.concat(warnings)["kind"].value_counts().sort("kind").iter_rows():
        print(f"  {kind}: {count / len(values):.2%}")


def planted_steps() -> None:
    """Print how many simulated flat series are flagged when their last two weeks are scaled."""
    rng = np.random.default_rng(11)
    weeks = pl.date_range(date(2025, 1, 4), date(2025, 7, 26), "1w", eager=True).to_frame("date")
    rows = pl.select(region=pl.int_range(SERIES).cast(pl.String)).join(weeks, how="cross")
    rows = rows.with_columns(signal=pl.lit("admissions"), days=7, source=pl.lit("custom"))
    night = weeks["date"][-1]
    for level in (60, 150, 300, 1000):
        for factor in (1, 2, 0.5):
            scale = np.where(rows["date"] >= weeks["date"][-2], factor, 1)
            values = rng.poisson(level * rng.lognormal(0, 0.03, rows.height)) * scale
            flat = MEASUREMENTS.conform(rows.with_columns(value=values.round()))
            flat = flat.with_columns(pathogen=pl.lit("rsv"))
            found = check_signals(flat, "rsv", built_in(), SOURCES, night, CheckSettings()).findings
            print(f"{level:>5} a week, times {factor}: {found['region'].n_unique()} of {SERIES}")


if __name__ == "__main__":
    real_season()
    planted_steps()
