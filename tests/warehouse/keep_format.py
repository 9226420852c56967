"""Keep a small simulated warehouse of the current format, for the migration tests.

Run `python -m tests.warehouse.keep_format` after adding a migration.
"""

import lzma
import tempfile
from pathlib import Path

import polars as pl

from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate
from surveillance.regions import built_in
from tests.homes import night
from warehouse.schema import migrations

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        home, mirror = Path(folder, "home"), Path(folder, "mirror")
        regions = built_in().filter(pl.col("region").is_in(["CA-ON", "US-NY"]))
        for as_of in write_mirror(simulate(days=40, regions=regions), mirror):
            night(home, as_of, mirror)
        target = Path(__file__).parent / "formats" / f"simulated-{len(migrations())}.duckdb.xz"
        with target.open("xb") as file:
            file.write(lzma.compress((home / "undercount.duckdb").read_bytes(), preset=9))
