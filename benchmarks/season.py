"""`undercount backfill` over the 2024-25 season: its time, its growth, and every printed value."""

import tempfile
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.processes import measure
from sources.archive import snapshot_dates, snapshot_files
from sources.files import read_file
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.home import PUBLISHED
from surveillance.signals import METRICS
from warehouse.query import query_frame
from warehouse.runs import read_runs

SERIES = ["pathogen", "region", "signal", "date"]


def printed(season: Path) -> pl.DataFrame:
    """Every value in every release, with the release's date in `as_of`."""
    settings, parts = SourceSettings(), []
    for source in load_sources(settings, season).values():
        for day in snapshot_dates(season, source.name):
            paths = snapshot_files(season / source.name / str(day))
            data = source.parse([read_file(path, settings) for path in paths])
            counts = data.all_counts.unpivot(
                METRICS, index=[*SERIES[:2], "date"], variable_name="signal"
            )
            for rows in (data.measurements, counts):
                parts.append(rows.select(*SERIES, pl.col("value").cast(pl.Float64), as_of=day))
    return pl.concat(parts).drop_nulls().sort("as_of")


def main() -> None:
    season = real_data() / "season"
    values = printed(season)
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        backfill = ["-m", "undercount", "backfill", "--mirror", season, "--home", home]
        first = measure(*backfill, "--to", values["as_of"][0], allowed=(0, 3))
        small = (home / PUBLISHED).stat().st_size / 1e6
        rest = measure(*backfill, allowed=(0, 3))
        large = (home / PUBLISHED).stat().st_size / 1e6
        runs = read_runs(home)
        vintages = query_frame(home, "FROM vintages ORDER BY as_of")
    later = len({run.as_of for run in runs}) - 1
    print(f"The first release: {first}, and a warehouse of {small:.1f} MB")
    print(f"{later} more: {rest}, or {rest.seconds / later:.1f} s each")
    print(f"Growth: {(large - small) / later:.2f} MB a release")
    print(f"Nights with a problem: {sum(bool(run.problems) for run in runs)}")
    kept = values.join_asof(vintages, on="as_of", by=SERIES, check_sortedness=False)
    same = kept["value"].eq_missing(kept["value_right"]).sum()
    print(f"Printed values that vintages gives back: {same:,} of {values.height:,}")


if __name__ == "__main__":
    main()
