"""How often the age alerts fire on simulated data: python -m benchmarks.activity.ages."""

from datetime import date

import numpy as np
import polars as pl

from alerts.kinds.strata import strata_alerts
from surveillance.calendar import WEEK
from surveillance.tables.checked import SCREENED_MEASUREMENTS
from surveillance.tables.reported import STRATA
from surveillance.tables.verdicts import ALERTS

LAST_WEEK, WEEKS = date(2025, 7, 26), 156
SHARES = {"0-4": 0.08, "5-17": 0.05, "18-49": 0.17, "50-64": 0.2, "65-74": 0.2, "75+": 0.3}


def simulate(regions: int, wobble: float, seed: int = 0) -> np.ndarray:
    """Admissions by region, age and week, in three winters that are alike for every age.

    Peaks run from 30 to 3,000 a week. Each count strays by `wobble` in logs, beyond chance.
    """
    random = np.random.default_rng(seed)
    winter = 0.02 + np.exp(-(((np.arange(WEEKS) % 52 - 24) / 6) ** 2))
    means = np.einsum("r,a,w->raw", np.geomspace(30, 3000, regions), list(SHARES.values()), winter)
    return random.poisson(means * random.lognormal(0, wobble, means.shape))


def alerts_of(counts: np.ndarray, names: list[str], dimension: str = "age") -> pl.DataFrame:
    """A first night's ALERTS for counts by region, stratum and week, which end on LAST_WEEK."""
    strata = strata_of(counts, names, dimension)
    return strata_alerts(
        strata, SCREENED_MEASUREMENTS.to_frame(), ALERTS.to_frame(), None, LAST_WEEK
    )


def strata_of(counts: np.ndarray, names: list[str], dimension: str = "age") -> pl.DataFrame:
    """The same counts as STRATA."""
    region, stratum, week = np.indices(counts.shape).reshape(3, -1)
    days = pl.date_range(LAST_WEEK - (counts.shape[-1] - 1) * WEEK, LAST_WEEK, WEEK, eager=True)
    columns = {"stratum": pl.Series(names).gather(stratum), "date": days.gather(week)}
    rows = pl.DataFrame({"region": region, "value": counts.ravel(), **columns})
    labels = {"signal": pl.lit("admissions"), "dimension": pl.lit(dimension)}
    return STRATA.conform(rows.with_columns(days=7, **labels))


def main(regions: int = 300) -> None:
    """Print the alerts for each region and season, where no age group really differs."""
    for wobble in (0, 0.1, 0.2):
        alerts = alerts_of(simulate(regions, wobble), list(SHARES))
        rates = alerts["kind"].value_counts().sort("kind").rows()
        print(f"Wobble {wobble}: {alerts.height} in {3 * regions} seasons {rates}")


if __name__ == "__main__":
    main()
