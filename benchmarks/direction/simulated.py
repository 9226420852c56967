"""Calibration, false alarms and delay on simulated outbreaks, reporting faults included."""

from datetime import date
from itertools import product

import numpy as np
import polars as pl

from benchmarks.direction.faults import LAST_DAY, faulty_counts
from benchmarks.direction.path import follow
from benchmarks.direction.score import alerted, calls_of
from sources.simulation.epidemic import REPORTING_LAG_DAYS
from sources.simulation.outbreak import Outbreak, simulate
from surveillance.tables.reported import COUNTS, REGIONS
from surveillance.tables.verdicts import DIRECTIONS

# The constants were chosen on the outbreaks 1, 11 and 12. The faulty series were in view.
SEEDS = (2020, 2, 3, 4, 5)
FAULT_SEEDS = range(63)
# The upper edge of each word but the last.
BANDS = [0.1, 0.25, 0.74, 0.89]
# A true rise: growth of this much a week for this long, once the first wave is under way.
RISE, RISE_DAYS, SETTLING_DAYS = 0.1, 21, 60


def true_growth(outbreak: Outbreak) -> pl.DataFrame:
    """Columns region, date, growth: the weekly change in the infections that tests see that day."""
    seen = pl.col("prevalence").shift(REPORTING_LAG_DAYS)
    growth = (seen / seen.shift(7) - 1).over("region").fill_nan(None)
    return outbreak.truth.select("region", "date", growth=growth).drop_nulls()


def forecasts(trends: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    """Each probability for infections, beside whether they `grew`."""
    rows = trends.filter(signal="infections").drop_nulls("probability_growing")
    return rows.join(truth, on=["region", "date"]).select(
        stated="probability_growing", grew=pl.col("growth") > 0
    )


def reliability(stated: pl.DataFrame) -> pl.DataFrame:
    """For each word's `band`, the mean probability, the share that grew, and the region-days."""
    band = pl.sum_horizontal(pl.col("stated") > edge for edge in BANDS)
    return (
        stated.group_by(band=band).agg(pl.col("stated", "grew").mean(), days=pl.len()).sort("band")
    )


def turns(alerts: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    """Each turned_up or turned_down alert, and whether it was `false` on the day it was raised."""
    sign = pl.col("kind").replace_strict({"turned_up": 1, "turned_down": -1}, default=None)
    rows = alerts.join(truth, left_on=["region", "started_on"], right_on=["region", "date"])
    return rows.select("kind", false=sign * pl.col("growth") <= 0).drop_nulls()


def delays(trends: pl.DataFrame, alerts: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    """For each true rise, the days until an up-call and until an open alert; null if missed."""
    raised = alerted(alerts, truth["date"].sort()[-1]).rename({"call": "alerted"})
    days = (
        truth.join(calls_of(trends), on=["region", "date"])
        .join(raised, on=["region", "date"], how="left")
        .sort("region", "date")
        .with_columns(rise=(pl.col("growth") >= RISE).rle_id().over("region"))
        .filter(pl.col("growth") >= RISE)
    )
    day = pl.int_range(pl.len())
    return (
        days.group_by("region", "rise")
        .agg(
            began=pl.col("date").min(),
            length=pl.len(),
            call=day.filter(pl.col("call") == 1).min(),
            alert=day.filter(pl.col("alerted") == 1).min(),
        )
        .filter(
            pl.col("length") >= RISE_DAYS,
            pl.col("began") >= truth["date"].min() + pl.duration(days=SETTLING_DAYS),
        )
    )


def alarms_when_flat() -> float:
    """A year of 10 to 1,000 cases a day, with 3% to 25% of scatter beyond chance."""
    rng = np.random.default_rng(0)
    dates = pl.date_range(date(2021, 1, 1), date(2021, 12, 31), eager=True)
    parts = []
    for number, (mean, scatter) in enumerate(10 * [*product((10, 100, 1000), (0.03, 0.1, 0.25))]):
        factors = rng.gamma(scatter**-2, scatter**2, (2, len(dates)))
        cases, tests = rng.poisson(factors * [[mean], [20 * mean]])
        series = {"region": str(number), "date": dates, "days": 1, "source": "custom"}
        totals = {"cumulative_cases": cases.cumsum(), "cumulative_tests": tests.cumsum()}
        parts.append(pl.DataFrame(series | {"cases": cases, "tests": tests} | totals, COUNTS))
    regions = pl.DataFrame([{"region": str(number)} for number in range(len(parts))], REGIONS)
    return follow(pl.concat(parts), dates[-1], regions).alerts.height / len(parts)


def alarms_from_faults() -> str:
    """How many faulty series raise a trend alert, and how many of those would without the fault."""
    counts, regions = faulty_counts((seed, 0.1) for seed in FAULT_SEEDS)
    alerts = follow(counts, LAST_DAY, regions).alerts.filter(pl.col("kind") != "data_stale")
    alarmed = alerts["region"].unique().str.split_exact("/", 1).struct.unnest().rows()
    by_chance = {seed for fault, seed in alarmed if fault == "none"}
    faults = sorted(fault for fault, seed in alarmed if seed not in by_chance)
    return (
        f"{len(faults)} of {regions.height:,} ({', '.join(faults)}), apart from "
        f"{len(by_chance)} of {len(FAULT_SEEDS)} seeds whose noise raises one unaided"
    )


def main() -> None:
    """Print the figures of docs/trends.md and docs/alerts.md."""
    stated, raised, waited, years = [], [], [], 0.0
    for seed in SEEDS:
        outbreak = simulate(seed)
        night = follow(outbreak.counts, outbreak.last_day, outbreak.regions)
        truth = true_growth(outbreak)
        stated.append(forecasts(night.trends, truth))
        raised.append(turns(night.alerts, truth))
        waited.append(delays(night.trends, night.alerts, truth))
        years += len(stated[-1]) / 365

    print("| Word | Mean probability | Share that grew | Region-days |\n|---|---|---|---|")
    for band, probability, grew, days in reliability(pl.concat(stated)).iter_rows():
        print(f"| `{DIRECTIONS[band]}` | {probability:.2f} | {grew:.2f} | {days:,} |")
    false = pl.concat(raised)["false"].to_numpy()
    print(
        f"\nFalse alarms: {false.sum()} of {len(false):,} turned_up and turned_down alerts, "
        f"{false.sum() / years:.2f} per region and year"
    )
    rises = pl.concat(waited)
    for name in ("call", "alert"):
        wait = rises[name].drop_nulls()
        print(
            f"Days from a true rise to its {name}: median {wait.quantile(0.5):.0f}, nine in ten "
            f"within {wait.quantile(0.9):.0f}; {len(wait)} of {len(rises)} rises caught"
        )
    print(f"Trend alerts per region and year in flat series: {alarms_when_flat():.2f}")
    print(f"Faulty series with a trend alert: {alarms_from_faults()}")


if __name__ == "__main__":
    main()
