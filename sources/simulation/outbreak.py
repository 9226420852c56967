"""A whole simulated outbreak as tidy tables: what was true, and what was reported."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from sources.simulation.epidemic import spread
from sources.simulation.faults import Feed, inject
from sources.simulation.serology import survey
from surveillance.calendar import WEEK_DAYS
from surveillance.regions import built_in
from surveillance.tables.reported import COUNTS

FIRST_DAY = date(2020, 3, 1)
ASSUMED_POPULATION = 100_000
AGGREGATE_LEVELS = ("nation", "hhs_region")

# One row for each affected day. `metric` is null when both are affected.
FAULTS = pl.Schema({"region": pl.String, "date": pl.Date, "metric": pl.String, "kind": pl.String})


@dataclass(frozen=True)
class Outbreak:
    """`truth` has a row per region and day, with these columns after region and date:

    new_infections, prevalence (infected in the last 14 days), cumulative_incidence, cases and
    tests (before faults), expected_cases and expected_tests (before weekday pattern and noise).
    `counts` is what the last night's files say. `faults` lists what those files alone can show;
    faults between two nights' files are in `sources.simulation.revisions`.
    """

    regions: pl.DataFrame
    truth: pl.DataFrame
    counts: pl.DataFrame
    faults: pl.DataFrame
    surveys: pl.DataFrame
    last_day: date


def simulate(
    seed: int = 2020,
    days: int = 300,
    regions: pl.DataFrame | None = None,
    faults: bool = True,
) -> Outbreak:
    """Simulate every region but nations and HHS regions; by default the states and provinces.

    The truth and the surveys of a seed are the same with and without faults.
    """
    if days < 1:
        raise ValueError(f"an outbreak needs at least one day, not {days}")
    if regions is None:
        regions = built_in().filter(pl.col("level") != "hhs_region")
    places = (
        regions.filter(~pl.col("level").is_in(AGGREGATE_LEVELS).fill_null(False))
        .with_columns(pl.col("population").fill_null(ASSUMED_POPULATION).clip(lower_bound=1))
        .sort("population", "region")
    )
    codes = places["region"].to_list()
    epidemic_rng, fault_rng, survey_rng = np.random.default_rng(seed).spawn(3)
    weekdays = (FIRST_DAY.weekday() + np.arange(days)) % WEEK_DAYS
    epidemic = spread(epidemic_rng, places["population"].to_numpy(), weekdays)

    cases, tests = epidemic.cases.copy(), epidemic.tests.copy()
    listed = np.ones(cases.shape, dtype=bool)
    feeds = [Feed(*rows, weekdays) for rows in zip(cases, tests, listed, strict=True)]
    fault_rows = [
        (code, FIRST_DAY + timedelta(day), fault.metric, fault.kind)
        for code, injected in zip(codes, inject(fault_rng, feeds) if faults else [], strict=False)
        for fault in injected
        for day in fault.days
    ]

    last_day = FIRST_DAY + timedelta(days - 1)
    grid = places.select("region", source=_publisher()).join(
        pl.date_range(FIRST_DAY, last_day, eager=True).to_frame("date"),
        how="cross",
        maintain_order="left_right",
    )
    truth = grid.drop("source").with_columns(
        pl.Series(name, values.ravel()) for name, values in vars(epidemic).items()
    )
    counts = grid.with_columns(
        days=pl.lit(1, pl.Int64),
        cases=cases.ravel(),
        tests=tests.ravel(),
        cumulative_cases=cases.cumsum(axis=1).ravel(),
        cumulative_tests=tests.cumsum(axis=1).ravel(),
    ).filter(listed.ravel())
    surveys = survey(survey_rng, codes, FIRST_DAY, epidemic.cumulative_incidence)
    return Outbreak(
        regions=regions.sort("region"),
        truth=truth.sort("region", "date"),
        counts=counts.select(COUNTS.names()).sort("region", "date"),
        faults=pl.DataFrame(fault_rows, schema=FAULTS, orient="row").sort("region", "date"),
        surveys=surveys.sort("region", "start_date"),
        last_day=last_day,
    )


def _publisher() -> pl.Expr:
    """The source whose layout can hold a region."""
    is_built_in = pl.col("region").is_in(built_in()["region"].to_list())
    return (
        pl.when(~is_built_in)
        .then(pl.lit("custom"))
        .when(pl.col("region").str.starts_with("US-"))
        .then(pl.lit("ctp"))
        .otherwise(pl.lit("ccodwg"))
    )
