"""A night that downloads `cdc_nwss` at its real size from a loopback server, in simulated rows."""

import resource
import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import tomli_w

from benchmarks.processes import measure
from surveillance.regions import STATES
from tests.servers import FileServer

SITES, WEEKS, ROWS = 1_300, 200, 575_000
NIGHT = date(2025, 2, 20)
TARGETS = ("SARS-CoV-2", "Influenza A virus", "RSV")
_NIGHT = """
import sys, datetime, pathlib, flows.night, flows.plan
request = flows.plan.Request(pathlib.Path(sys.argv[1]), datetime.date.fromisoformat(sys.argv[2]))
sys.exit(bool(flows.night.run_night(flows.plan.make_plan(request)).problems))
"""


class _Pages(FileServer):
    """Pages of one large table, without the cost of answering each request in SQL."""

    def __init__(self, rows: pl.DataFrame) -> None:
        super().__init__()
        self.rows = rows
        self.datasets = {"/sites.csv": []}

    def _page(self, request: Any) -> bytes:
        page = self.rows.slice(int(request.query["$offset"]), int(request.query["$limit"]))
        return page.select(request.query["$select"].split(",")).write_csv().encode()


def main() -> None:
    """Print the processor time and peak memory of a first night, without Prefect."""
    with _Pages(simulated_sites()) as cdc, tempfile.TemporaryDirectory() as home:
        sources = {"enabled": ["cdc_nwss"], "addresses": {"cdc_nwss": cdc.address("/sites.csv")}}
        Path(home, "undercount.toml").write_text(tomli_w.dumps({"sources": sources}))
        cost = measure("-c", _NIGHT, home, NIGHT)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{ROWS:,} simulated rows: {cost}, {used.ru_utime + used.ru_stime:.1f} s of processor")


def simulated_sites() -> pl.DataFrame:
    """Sites that join over the years, miss some weeks, and follow a yearly wave with much noise."""
    random = np.random.default_rng(0)
    site, target, ago = (axis.ravel() for axis in np.indices((SITES, len(TARGETS), WEEKS)))
    wave = 1.5 * np.cos(2 * np.pi * ago / 52) + random.normal(0, 0.4, SITES)[site]
    order = ago / random.uniform(0.5, 1.5, SITES)[site] + 999 * (random.random(len(site)) < 0.1)
    names = np.array([name for name, _ in STATES.values()])
    rows = pl.DataFrame(
        {
            "state_territory": names[site % len(names)],
            "site": site,
            "ago": ago,
            "pathogen_target": np.array(TARGETS)[target],
            "site_wval": np.maximum(1, random.lognormal(0.7 + wave, 0.5)).round(2),
        }
    )
    week_end = pl.lit(date(2025, 2, 15)) - pl.duration(weeks="ago")
    return rows[np.sort(np.argsort(order)[:ROWS])].with_columns(week_end=week_end)


if __name__ == "__main__":
    main()
