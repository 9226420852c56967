"""Antibody surveys of the simulated outbreak."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from sources.simulation.epidemic import Floats
from surveillance.tables.reported import SURVEYS

MOST_SURVEYED_REGIONS = 45
SHARE_SURVEYED = 0.65
FIRST_ROUND_DAY = 70
DAYS_BETWEEN_ROUNDS = 42
FIELDWORK_DAYS = 11
# No survey samples its population evenly, so each errs by more than its interval admits.
LOG_DESIGN_ERROR = 0.1
Z_95 = 1.96


def survey(
    rng: np.random.Generator, codes: list[str], start: date, cumulative_incidence: Floats
) -> pl.DataFrame:
    """Rounds of surveys in some regions, to two decimals of a percent, with Wilson intervals."""
    regions, days = cumulative_incidence.shape
    surveyed = min(int(np.ceil(regions * SHARE_SURVEYED)), MOST_SURVEYED_REGIONS)
    rows = []
    for region in np.sort(rng.permutation(regions)[:surveyed]):
        first_round = FIRST_ROUND_DAY + int(rng.integers(DAYS_BETWEEN_ROUNDS))
        rounds = range(first_round, days - FIELDWORK_DAYS, DAYS_BETWEEN_ROUNDS)
        for number, day in enumerate(rounds, start=1):
            true_share = cumulative_incidence[region, day + FIELDWORK_DAYS // 2]
            sampled_share = min(true_share * rng.lognormal(0, LOG_DESIGN_ERROR), 0.99)
            people = int(rng.integers(900, 3000))
            share = rng.binomial(people, sampled_share) / people
            rows.append(
                (
                    codes[region],
                    start + timedelta(day),
                    start + timedelta(day + FIELDWORK_DAYS - 1),
                    *(round(float(value), 4) for value in (share, *_wilson(share, people))),
                    f"Simulated survey, round {number}",
                    "surveys",
                )
            )
    return SURVEYS.conform(pl.DataFrame(rows, schema=SURVEYS.names()[:-1], orient="row")).filter(
        pl.col("value") > 0
    )


def _wilson(share: float, people: int) -> tuple[float, float]:
    pull = Z_95**2 / people
    middle = share + pull / 2
    half_width = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (middle - half_width) / (1 + pull), (middle + half_width) / (1 + pull)
