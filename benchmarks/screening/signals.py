"""How often the checks of weekly signals warn on the real season, and what they find when planted.

python -m benchmarks.screening.signals
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.data import real_data
from expectations.all_series import READS, check_all
from expectations.settings import CheckSettings
from sources.archive import snapshot_dates, snapshot_files
from sources.files import read_file
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in
from surveillance.series import SERIES, totals
from surveillance.tables.checked import OVERRIDES
from surveillance.tables.reported import MEASUREMENTS
from surveillance.tables.stored import TAKEN_IN

SOURCES = load_sources(SourceSettings(), Path())
NIGHTS = [date(2024, 12, 5) + timedelta(weeks=3 * n) for n in range(14)]
SIMULATED = 200
# The factor on the newest week, and the growth before it.
PLANTED = {"none": (1, 0), "doubled": (2, 0), "spike": (1.5, 0), "halved in growth": (0.5, 0.25)}


def published_by(night: date) -> pl.DataFrame:
    """Both CDC feeds' stamped measurements, as they stood on a night."""
    frames = []
    for name in ("cdc_nhsn", "cdc_nssp"):
        day = max(day for day in snapshot_dates(real_data() / "season", name) if day <= night)
        paths = snapshot_files(real_data() / "season" / name / str(day))
        frames.append(SOURCES[name].parse([read_file(p, SourceSettings()) for p in paths]))
    return pl.concat(totals(parsed.measurements) for parsed in frames)


def checked(rows: pl.DataFrame, night: date) -> dict[str, pl.DataFrame]:
    """What the night's checks give for these stamped measurements alone."""
    rows = MEASUREMENTS.conform(rows, keep=["pathogen"])
    tables = {name: TAKEN_IN[name].stamped.to_frame() for name in READS} | {"measurements": rows}
    overrides = OVERRIDES.stamped.to_frame()
    return check_all(tables, built_in(), SOURCES, night, CheckSettings(), overrides, rows)


def real_season() -> None:
    """Print the share of newest weeks that are left out, are doubted, or get each warning."""
    newest, warnings = [], []
    for night in NIGHTS:
        rows = published_by(night)
        week, found = pl.col("date") == rows["date"].max(), checked(rows, night)
        given = rows.filter(week).drop_nulls("value")
        newest.append(found["screened_measurements"].join(given, [*SERIES, "date"], "semi"))
        warnings.append(found["findings"].filter(week, pl.col("severity") != "info"))
    weeks = pl.concat(newest)
    left_out, doubted = weeks["value"].null_count(), weeks["doubt"].count()
    print(f"{weeks.height:,} newest weeks, {left_out / weeks.height:.2%} left out")
    print(f"  doubted: {doubted / weeks.height:.2%}")
    for kind, count in pl.concat(warnings)["kind"].value_counts().sort("kind").iter_rows():
        print(f"  {kind}: {count / weeks.height:.2%}")


def caught(level: int, factor: float, growth: float = 0) -> float:
    """The share of simulated series whose newest week, times `factor`, is left out or doubted.

    Each would have reached `level`, after eight weeks of that `growth` in logs. Each has a source
    of its own, so that no other region bears it out.
    """
    rng = np.random.default_rng([level, round(100 * factor)])
    weeks = pl.date_range(date(2025, 1, 4), date(2025, 7, 26), "1w", eager=True).to_frame("date")
    night = weeks["date"][-1]
    rows = pl.select(region=pl.int_range(SIMULATED).cast(pl.String)).join(weeks, how="cross")
    ago = ((night - rows["date"]).dt.total_days() // 7).clip(0, 8).to_numpy()
    means = level * np.exp(-growth * ago) * rng.lognormal(0, 0.03, rows.height)
    values = (rng.poisson(means) * np.where(ago == 0, factor, 1)).round()
    labels = {"pathogen": pl.lit("rsv"), "signal": pl.lit("admissions"), "source": "region"}
    found = checked(rows.with_columns(value=values, days=7, **labels), night)
    return found["screened_measurements"].filter(date=night)["reason"].count() / SIMULATED


if __name__ == "__main__":
    real_season()
    for size in (60, 300, 1000):
        print(
            f"{size} a week:", {name: f"{caught(size, *how):.0%}" for name, how in PLANTED.items()}
        )
