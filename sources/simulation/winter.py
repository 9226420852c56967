"""A simulated winter of three viruses, week by week, with the seasons before it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from sources.simulation.outbreak import Outbreak
from surveillance.calendar import SEASON_START_MONTH, WEEK, WEEK_DAYS, season_of, week_end
from surveillance.pathogens import COVID
from surveillance.places import NATION_MEMBER_LEVELS

EARLIER_SEASONS = 3
PER = 100_000
ADMITTED_PER_INFECTION = 0.012
# Out of season, as a share of the usual peak.
BASELINE = 0.02
# The share of emergency visits, and the odds of a positive test, for each weekly admission per
# 100,000 people.
VISITS_PER_RATE = 0.005
ODDS_PER_RATE = 0.03
VISITS_PER_PERSON = 0.006
TESTS_PER_PERSON = 0.0012
# Weekly variation beyond chance, on the log scale.
UNSTEADINESS = 0.04


@dataclass(frozen=True)
class Wave:
    """A virus's usual peak in weekly admissions per 100,000, and its width in weeks.

    This winter's is `strength` times that, and comes `weeks_ahead` of the last simulated week.
    """

    peak: float
    width_weeks: float
    strength: float
    weeks_ahead: float


WAVES = {
    "influenza": Wave(peak=9, width_weeks=4.5, strength=1.5, weeks_ahead=4.5),
    "rsv": Wave(peak=4, width_weeks=5, strength=0.7, weeks_ahead=-4),
}


def simulate_winter(outbreak: Outbreak, seed: int = 2020) -> pl.DataFrame:
    """Each state's and province's weeks as they settle, up to the outbreak's last whole week.

    Columns pathogen, region, date, `rate` (the true weekly admissions per 100,000), admissions,
    emergency_visits (a fraction), cases and tests. COVID-19 follows the outbreak's infections.
    """
    rng = np.random.default_rng([seed, 1])
    places = outbreak.regions.filter(pl.col("level").is_in(NATION_MEMBER_LEVELS))
    last = week_end(outbreak.last_day + timedelta(1)) - WEEK
    first = week_end(date(season_of(last) - EARLIER_SEASONS, SEASON_START_MONTH, 1))
    weeks = pl.date_range(first, last, "1w", eager=True).to_frame("date")
    grid = places.select("region").join(weeks, how="cross", maintain_order="left_right")
    rates = [_from_infections(outbreak)] + [
        grid.with_columns(
            pathogen=pl.lit(name), rate=_seasons(rng, wave, places.height, weeks.height).ravel()
        )
        for name, wave in WAVES.items()
    ]
    rows = pl.concat(rates, how="diagonal").join(places.select("region", "population"), "region")
    rows = rows.sort("pathogen", "region", "date")
    people = rows["population"].to_numpy()

    def unsteady() -> np.ndarray:
        return rows["rate"].to_numpy() * rng.lognormal(0, UNSTEADINESS, rows.height)

    visits = np.ceil(people * VISITS_PER_PERSON).astype(int)
    tests = rng.poisson(people * TESTS_PER_PERSON)
    odds = ODDS_PER_RATE * unsteady()
    return rows.select("pathogen", "region", "date", "rate").with_columns(
        admissions=rng.poisson(unsteady() * people / PER),
        emergency_visits=rng.binomial(visits, np.minimum(VISITS_PER_RATE * unsteady(), 1)) / visits,
        cases=rng.binomial(tests, odds / (1 + odds)),
        tests=tests,
    )


def _seasons(rng: np.random.Generator, wave: Wave, regions: int, weeks: int) -> np.ndarray:
    """Regions by weeks. Each season has its own size and timing, and each region its own too."""
    since_last = np.arange(weeks) - (weeks - 1)
    rates = np.full((regions, weeks), BASELINE)
    for ago in range(EARLIER_SEASONS + 1):
        strength, shift = (rng.lognormal(0, 0.2), rng.normal(0, 2)) if ago else (wave.strength, 0)
        peak_week = wave.weeks_ahead - ago * 365.25 / WEEK_DAYS + shift
        distance = since_last - rng.normal(peak_week, 2, (regions, 1))
        height = strength * rng.lognormal(0, 0.2, (regions, 1))
        rates += height * np.exp(-0.5 * (distance / wave.width_weeks) ** 2)
    return wave.peak * rates * rng.lognormal(0, 0.2, (regions, 1))


def _from_infections(outbreak: Outbreak) -> pl.DataFrame:
    """People are admitted about a week after they are infected, when they also test positive."""
    saturday = pl.col("date").dt.offset_by("1d").dt.truncate("1w").dt.offset_by("12d")
    return (
        outbreak.truth.group_by("region", date=saturday)
        .agg(pl.sum("new_infections"))
        .filter(pl.col("date") <= outbreak.last_day)
        .join(outbreak.regions, "region")
        .select(
            "region",
            "date",
            pathogen=pl.lit(COVID),
            rate=pl.col("new_infections") * ADMITTED_PER_INFECTION * PER / pl.col("population"),
        )
    )
