"""`undercount backfill` over the 2024-25 season: its time, its growth, and every printed value.

python -m benchmarks.season [LAST_NIGHT]
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.processes import measure
from benchmarks.releases import RELEASED, side_by_side, without_forecasts
from sources.archive import snapshot_dates, snapshot_files
from sources.files import read_file
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.home import PUBLISHED
from surveillance.series import IS_TOTAL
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
            rows = data.observations.filter(IS_TOTAL)
            parts.append(rows.select(*SERIES, "value", as_of=day))
    return pl.concat(parts).drop_nulls().sort("as_of")


def main(last: str | None) -> None:
    season = real_data() / "season"
    values = printed(season).filter(pl.col("as_of").cast(pl.String) <= (last or "9999"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        codes = side_by_side(folder)
        for title, label, options in (
            (RELEASED, RELEASED, []),
            ("now, without forecasts", "now", without_forecasts("now")),
            ("now", "now", []),
        ):
            home = folder / f"home {title}"
            backfill = ["-m", "undercount", "backfill", "--mirror", season, "--home", home]
            options += ["--to", last] if last else []
            cost = measure(*backfill, *options, code=codes[label], allowed=(0, 3))
            runs, megabytes = read_runs(home), (home / PUBLISHED).stat().st_size / 1e6
            troubled = sum(bool(run.problems) for run in runs)
            print(
                f"{title}: {len(runs)} nights, {troubled} with a problem",
                f"{cost}, and a warehouse of {megabytes:.0f} MB",
                sep="; ",
                flush=True,
            )
        vintages = query_frame(home, "FROM vintages ORDER BY as_of")
    kept = values.join_asof(vintages, on="as_of", by=SERIES, check_sortedness=False)
    same = kept["value"].eq_missing(kept["value_right"]).sum()
    print(f"Printed values that vintages gives back: {same:,} of {values.height:,}")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else None)
