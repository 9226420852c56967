"""Time and peak memory for simulated counties, with briefs, beside the last release.

    python -m benchmarks.scale [COUNTIESxDAYS ...] [--alone]

Each size runs two nights: the first stores everything, and the second adds a day.
"""

import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.processes import measure
from benchmarks.releases import CHECKOUT, side_by_side, without_forecasts
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate

SIZES = ("1000x1000", "3142x1000")


def write_counties(mirror: Path, count: int, days: int) -> list[date]:
    """Populations are spread as those of US counties are."""
    populations = np.random.default_rng(1).lognormal(10.3, 1.5, count).clip(100, 1e7)
    names = [f"County {number:04}" for number in range(count)]
    regions = pl.DataFrame({"region": names, "name": names, "population": populations.astype(int)})
    regions = regions.with_columns(country=pl.lit("US"), level=pl.lit("county"))
    nights = write_mirror(simulate(days=days, regions=regions), mirror)
    shutil.rmtree(mirror / "surveys")  # counties have none
    return nights


def main(sizes: list[str], alone: bool) -> None:
    for size in sizes or SIZES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            count, days = map(int, size.split("x"))
            nights = write_counties(folder / "mirror", count, days)
            print(f"{count:,} simulated counties over {days:,} days", flush=True)
            for label, code in ({"now": CHECKOUT} if alone else side_by_side(folder)).items():
                home = folder / f"{label}-home"
                run = ["-m", "undercount", "run", "--mirror", folder / "mirror", "--home", home]
                run += without_forecasts(label)
                costs = [str(measure(*run, "--as-of", night, code=code)) for night in nights]
                megabytes = (home / "undercount.duckdb").stat().st_size / 1e6
                print(f"  {label}: {'; then '.join(costs)}; {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main([size for size in sys.argv[1:] if size != "--alone"], "--alone" in sys.argv)
