"""CDC's health service areas: groups of counties whose people use the same hospitals.

`health_service_areas.csv` gives each area's counties, by the last three digits of their FIPS
codes, and the sum of their populations as the Census Bureau estimated them for July 2024.
"""

import re
from functools import cache
from pathlib import Path

import polars as pl

LEVEL = "health_service_area"


def area_code(state: pl.Expr, area: pl.Expr) -> pl.Expr:
    """A code such as US-TX-HSA408, from the state's code and the area's number."""
    return pl.format("{}-HSA{}", state, area)


@cache
def counties() -> pl.DataFrame:
    """Columns state, `digits` (the county's three), and its area's `code` and `population`."""
    areas = pl.read_csv(
        Path(__file__).with_suffix(".csv"), schema_overrides={"counties": pl.String}
    )
    state = "US-" + pl.col("state")
    return areas.select(
        "population",
        state=state,
        code=area_code(state, pl.col("area")),
        digits=pl.col("counties").str.split(" "),
    ).explode("digits")


def short_name(name: str) -> str:
    """A name such as `Albany (Albany), NY - Rensselaer, NY` without what it says twice."""
    return re.sub(r", [A-Z]{2} - ", "–", re.sub(r"\b([\w. ]+) \(\1\)", r"\1", name))
