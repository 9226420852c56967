"""How many people are in each of CDC's six age groups, by state.

The figures in `us_ages.csv` are sums of the Census Bureau's estimates for July 2023. It has none
for the territories, so the nation here is the states and DC, and two HHS regions have no figure.
"""

from functools import cache
from pathlib import Path

import polars as pl

from surveillance.places import memberships
from surveillance.regions import built_in


@cache
def age_populations() -> pl.DataFrame:
    """Columns region, stratum and population."""
    states = pl.read_csv(Path(__file__).with_suffix(".csv")).unpivot(
        index="region", variable_name="stratum", value_name="population"
    )
    within = memberships(built_in())
    lacking = within.join(states, "region", "anti").filter(pl.col("parent") != "US")
    parents = (
        states.join(within.join(lacking, "parent", "anti"), "region")
        .group_by("stratum", region="parent")
        .agg(pl.sum("population"))
    )
    return pl.concat([states, parents], how="diagonal")
