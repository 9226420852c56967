"""CPU time and memory of the estimators. `--counties` uses 3,142 simulated regions."""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from estimators.catalogue import METHODS
from estimators.inputs import Inputs, inputs_from
from estimators.registry import run_all
from estimators.semi_empirical.calibration import calibrate_or_reuse
from estimators.settings import EstimatorSettings
from sources.simulation.outbreak import simulate

SETTINGS = EstimatorSettings()


def timed(label: str, target: str, work: Callable[[], object]) -> None:
    """Print the CPU seconds that `work` takes."""
    start = time.process_time()
    work()
    print(f"{label:<62}{time.process_time() - start:>7.2f} s   {target}")


def whole_history(label: str, target: str, inputs: Inputs, calibration: str) -> None:
    """In a new process, so that the peak memory is that of the estimators and their inputs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
        seconds, rows, peak_kb = process.submit(_run_all, inputs, calibration).result()
    print(f"{label:<62}{seconds:>7.2f} s   {target}; {rows:,} rows, peak {peak_kb / 1e6:.2f} GB")


def _run_all(inputs: Inputs, calibration: str) -> tuple[float, int, int]:
    start = time.process_time()
    results = run_all(inputs, SETTINGS, calibration)
    assert not results.failures, results.failures
    peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, results.estimates.height, peak_kb


def real() -> None:
    """Print the times on the publishers' files."""
    # Imported here so that the measured process does not load Great Expectations.
    from benchmarks.data import real_data
    from benchmarks.estimates import inputs as nights

    data = real_data()
    wu = partial(run_all, nights.wu_night(data), SETTINGS, methods=["bias_analysis"])
    timed("bias_analysis, all regions, weeks and scenarios to 2020-04-18", "target 1 s", wu)

    chiu, stored = nights.chiu_night(data), []
    timed(
        "calibration on the paper's surveys",
        "target 20 s",
        lambda: stored.append(calibrate_or_reuse(chiu, SETTINGS)),
    )
    timed("the same, reused", "", partial(calibrate_or_reuse, chiu, SETTINGS, stored[0]))

    mirror = data / "mirror"
    newest = [f"{source.name}/{max(source.iterdir()).name}" for source in sorted(mirror.iterdir())]
    everything = nights.night(data, date.fromisoformat(max(n[-10:] for n in newest)), *newest)
    timed(
        "calibration on all surveys",
        "target 20 s",
        lambda: stored.append(calibrate_or_reuse(everything, SETTINGS)),
    )
    whole_history("all estimators, all real history", "target 10 s, 1 GB", everything, stored[1])
    for name in METHODS:
        timed(f"  {name} alone", "", partial(run_all, everything, SETTINGS, stored[1], [name]))


def counties(count: int, days: int) -> None:
    """Print the time and memory on simulated counties."""
    people = np.random.default_rng(0).lognormal(10.3, 1.5, count).astype(int) + 500
    codes = [f"county-{number:04}" for number in range(count)]
    regions = pl.DataFrame({"region": codes, "population": people}).with_columns(
        name="region", country=pl.lit(None, pl.String), level=pl.lit("county")
    )
    outbreak = simulate(days=days, regions=regions, faults=False)
    inputs = inputs_from(outbreak.counts, regions=regions, surveys=outbreak.surveys)
    del outbreak
    label = f"all estimators, {count:,} simulated counties, {days:,} days"
    whole_history(label, "no target", inputs, calibrate_or_reuse(inputs, SETTINGS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counties", type=int, nargs="?", const=3142)
    if count := parser.parse_args().counties:
        counties(count, days=1000)
    else:
        real()
