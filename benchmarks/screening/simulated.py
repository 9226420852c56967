"""The checks on the simulated outbreak: injected faults found, false alarms, and scale.

With `--counties`, time and memory for 3,142 simulated counties over 1,000 days instead.
"""

import resource
import sys
import time
from datetime import timedelta

import numpy as np
import polars as pl

from expectations.checks import Checked, run_checks
from expectations.settings import CheckSettings
from sources.simulation.outbreak import Outbreak, simulate
from surveillance.tables.reported import REGIONS

DAY = ["region", "date"]
SEEDS = range(2020, 2025)
COUNTIES, DAYS = 3142, 1000


def check(outbreak: Outbreak) -> Checked:
    """What the checks make of the outbreak on its last night."""
    counts = outbreak.counts
    as_of = counts.select(pl.max("date")).item()
    return run_checks(counts, counts, outbreak.regions, {}, as_of, CheckSettings())


def faults_found(outbreak: Outbreak, findings: pl.DataFrame) -> pl.DataFrame:
    """A row for each fault. It is `found` by a finding of its own kind on one of its days."""
    # One change of schedule affects separate days in every week after it.
    apart = (pl.col("date").diff().dt.total_days() > 1) & (pl.col("kind") != "schedule_change")
    # Noise can hide the very day of a step, so a level shift may be dated a day either side.
    steps = findings.filter(kind="level_shift")
    findings = pl.concat(
        [findings, *(steps.with_columns(pl.col("date") + timedelta(day)) for day in (-1, 1))]
    )
    return (
        outbreak.faults.sort("date")
        .with_columns(fault=apart.fill_null(False).cum_sum().over("region", "kind"))
        .join(findings.select(*DAY, "kind", found=True), on=[*DAY, "kind"], how="left")
        .group_by("region", "kind", "fault")
        .agg(pl.col("found").any(), pl.min("date"))
    )


def false_alarms(outbreak: Outbreak, findings: pl.DataFrame) -> tuple[float, float]:
    """The shares of days without a fault that have any finding, and a warning or an error."""
    clean = outbreak.counts.join(outbreak.faults, on=DAY, how="anti")
    warnings = findings.filter(pl.col("severity") != "info")
    return (
        clean.join(findings, on=DAY, how="semi").height / clean.height,
        clean.join(warnings, on=DAY, how="semi").height / clean.height,
    )


def accuracy() -> None:
    """Print the planted faults found, by kind, and the share of sound days flagged."""
    found, alarms = [], []
    for seed in SEEDS:
        outbreak = simulate(seed)
        findings = check(outbreak).findings
        found.append(faults_found(outbreak, findings))
        alarms.append(false_alarms(outbreak, findings))
    table = pl.concat(found).group_by("kind").agg(pl.sum("found"), pl.len()).sort("kind")
    for kind, hits, faults in table.rows():
        print(f"{kind:16}{hits:5} of {faults}")
    print(f"{'all':16}{table['found'].sum():5} of {table['len'].sum()}")
    finding, warning = np.mean(alarms, axis=0)
    print(f"Days without a fault: {finding:.2%} have a finding, {warning:.2%} a warning or error")


def scale() -> None:
    """Print what it costs to check every county."""
    populations = np.random.default_rng(0).lognormal(np.log(26_000), 1.5, COUNTIES)
    counties = [
        (f"C{index:04}", f"County {index}", "US", "county", int(population) + 100)
        for index, population in enumerate(populations)
    ]
    outbreak = simulate(days=DAYS, regions=pl.DataFrame(counties, schema=REGIONS, orient="row"))
    started = time.process_time()
    check(outbreak)
    seconds = time.process_time() - started
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"{outbreak.counts.height:,} rows: {seconds:.0f} s of CPU, process peak {peak_gb:.1f} GB")


if __name__ == "__main__":
    scale() if "--counties" in sys.argv else accuracy()
