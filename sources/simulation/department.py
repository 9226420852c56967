"""A simulated health department's own weekly file: invented counties, in districts of a state."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sources.simulation.winter import PER, VISITS_PER_PERSON, VISITS_PER_RATE, WAVES
from surveillance.regions import STATES

STATE = "US-MI"
# Each county's district, its share of the state's people, and the weeks by which its waves lag.
COUNTIES = {
    "Alder": ("Lakeshore", 0.22, -1),
    "Birch": ("Lakeshore", 0.12, 0),
    "Cedar": ("Lakeshore", 0.06, 0),
    "Hazel": ("Riverside", 0.25, 0),
    "Juniper": ("Riverside", 0.15, 1),
    "Larch": ("Uplands", 0.11, 1),
    "Rowan": ("Uplands", 0.09, 2),
}
# Each age group's share of the people, and of each virus's admissions.
AGES = {
    "0-4": (0.055, {"influenza": 0.08, "rsv": 0.45}),
    "5-64": (0.755, {"influenza": 0.40, "rsv": 0.20}),
    "65+": (0.19, {"influenza": 0.52, "rsv": 0.35}),
}
# For each weekly admission.
IN_INTENSIVE_CARE, OUTBREAKS = 0.15, 0.04
# What a department would write in undercount.toml to read the file and act on it.
SETTINGS: dict[str, Any] = {
    "sources": {"within": STATE},
    "signals": {
        "care_home_outbreaks": {
            "kind": "count",
            "name": {"en": "care home outbreaks", "fr": "éclosions en CHSLD"},
        }
    },
    "rules": [
        {
            "name": "Hospital masking",
            "pathogen": "influenza",
            "signal": "emergency_visits",
            "regions": [STATE],
            "above": "2%",
            "weeks": 2,
            "off_below": "1%",
        }
    ],
}


def write_department(winter: pl.DataFrame, folder: Path, days: list[date], seed: int) -> None:
    """Write folder/custom/<day>/<file> with the weeks that had ended before each day."""
    rows = simulate_department(winter, seed)
    for day in days:
        snapshot = folder / "custom" / day.isoformat()
        snapshot.mkdir(parents=True, exist_ok=True)
        rows.filter(pl.col("date") < day).write_csv(snapshot / "simulated-department.csv")


def simulate_department(winter: pl.DataFrame, seed: int = 2020) -> pl.DataFrame:
    """The department's file, which follows the state's true rates of influenza and RSV."""
    rng = np.random.default_rng([seed, 2])
    state = winter.filter(pl.col("pathogen").is_in(list(WAVES)), region=STATE)
    rate = pl.col("rate")
    rows = pl.concat(
        state.select(
            "pathogen",
            "date",
            region=pl.lit(county),
            parent=pl.lit(district),
            population=round(share * STATES[STATE][1]),
            rate=rate.shift(lag).forward_fill().backward_fill().over("pathogen"),
        )
        for county, (district, share, lag) in COUNTIES.items()
    )
    rates, people = rows["rate"].to_numpy(), rows["population"].to_numpy()
    expected, visits = rates * people / PER, (people * VISITS_PER_PERSON).astype(int)
    by_age = [
        rows.with_columns(
            age_group=pl.lit(age),
            population=(people * share).round().astype(int),
            admissions=rng.poisson(expected * rows["pathogen"].replace_strict(admitted).to_numpy()),
        )
        for age, (share, admitted) in AGES.items()
    ]
    totals = rows.with_columns(
        age_group=pl.lit("All ages"),
        admissions=sum(ages["admissions"] for ages in by_age),
        emergency_visits_pct=(100 * rng.binomial(visits, VISITS_PER_RATE * rates) / visits).round(
            2
        ),
        icu_patients=rng.poisson(IN_INTENSIVE_CARE * expected),
        wastewater=(1000 * rates * rng.lognormal(0, 0.25, rows.height)).round(),
        care_home_outbreaks=rng.poisson(OUTBREAKS * expected),
    )
    whole = pl.concat([totals, *by_age], how="diagonal_relaxed").drop("rate")
    return whole.sort("pathogen", "region", "date", maintain_order=True)
