"""Small simulated homes, and ways to run and question them."""

import shutil
import subprocess
import sys
from datetime import date
from email import message_from_bytes, policy

import polars as pl

from flows.plan import Request, make_plan
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate
from surveillance.regions import built_in
from warehouse.query import query_rows

REGIONS = ["CA-ON", "CA-QC", "US-NY", "US-TX"]
NIGHTS = [date(2020, 5, 7), date(2020, 5, 8), date(2020, 5, 9)]
RESULTS = ("counts", "findings", "screened", "indicators", "estimates", "parameters", "trends")


def write_small_mirror(folder):
    """Three nights of four regions. It has no surveys, which would cost a calibration."""
    regions = built_in().filter(pl.col("region").is_in(REGIONS))
    assert write_mirror(simulate(days=70, regions=regions), folder, nights=3) == NIGHTS
    shutil.rmtree(folder / "surveys", ignore_errors=True)
    return folder


def night(home, as_of=None, mirror=None, **options):
    """Run the stages of a night in this process, without Prefect."""
    from flows.night import run_night

    return run_night(make_plan(Request(home, as_of, mirror, **options)))


def undercount(*arguments, **options):
    """Run the real command."""
    command = [sys.executable, "-m", "undercount", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=400, **options)


def rows(home, query):
    return query_rows(home, query).rows


def one(home, query):
    ((value,),) = rows(home, query)
    return value


def numbers(home):
    """Everything that the latest run found, apart from run ids."""
    found = {view: rows(home, f"FROM {view} ORDER BY ALL") for view in RESULTS}
    return found | {"alerts": rows(home, "SELECT * EXCLUDE (run_id) FROM alerts ORDER BY ALL")}


def outbox(home):
    files = sorted((home / "outbox").glob("*.eml"))
    return [message_from_bytes(path.read_bytes(), policy=policy.default) for path in files]


def copy_home(source, target):
    return shutil.copytree(source, target, symlinks=True)
