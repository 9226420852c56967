"""The stages' time and peak memory for simulated counties over 1,000 days, without Prefect.

    python -m benchmarks.scale [COUNTIES ...]

Each size runs two nights, each in a process of its own: the first stores everything, and the
second is compared with it.
"""

import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from flows.night import T, run_night
from flows.plan import Request, make_plan
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate

DAYS = 1000


def write_counties(mirror: Path, count: int) -> list[date]:
    """Populations are spread as those of US counties are."""
    populations = np.random.default_rng(1).lognormal(10.3, 1.5, count).clip(100, 1e7)
    names = [f"County {number:04}" for number in range(count)]
    regions = pl.DataFrame({"region": names, "name": names, "population": populations.astype(int)})
    regions = regions.with_columns(country=pl.lit("US"), level=pl.lit("county"))
    nights = write_mirror(simulate(days=DAYS, regions=regions), mirror)
    shutil.rmtree(mirror / "surveys")  # counties have none
    return nights


def timed_night(request: Request) -> float:
    def run(title: str, stage: Callable[..., T], *arguments: Any) -> T:
        started = time.perf_counter()
        result = stage(*arguments)
        print(
            f"    {title}: {time.perf_counter() - started:.1f} s, peak {_peak():.2f} GB", flush=True
        )
        return result

    started = time.perf_counter()
    problems = run_night(make_plan(request), run).problems
    seconds = time.perf_counter() - started
    print(f"  {request.as_of}: {seconds:.0f} s, {_peak():.2f} GB", *problems, flush=True)
    return seconds


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main(sizes: list[int]) -> None:
    seconds = []
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as fresh:
        for count in sizes:
            print(f"{count:,} simulated counties", flush=True)
            with tempfile.TemporaryDirectory() as folder:
                home, mirror = Path(folder, "home"), Path(folder, "mirror")
                nights = fresh.submit(write_counties, mirror, count).result()
                requests = [Request(home, night, mirror) for night in nights]
                seconds.append(list(fresh.map(timed_night, requests)))
                print(f"  Warehouse: {(home / 'undercount.duckdb').stat().st_size / 1e6:.0f} MB")
    ratios = " and ".join(f"{b / a:.1f}" for a, b in zip(seconds[0], seconds[-1], strict=True))
    print(f"{sizes[-1] / sizes[0]:.0f} times the regions took {ratios} times as long")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [314, 3142])
