"""The tidy tables that every publisher's files are parsed into. Missing is null, never 0."""

import polars as pl

# Key: source, region, date. A row covers the `days` days ending on `date`.
COUNTS = pl.Schema(
    {
        "region": pl.String,
        "date": pl.Date,
        "days": pl.Int64,
        "source": pl.String,
        "cases": pl.Int64,
        "tests": pl.Int64,
        "cumulative_cases": pl.Int64,
        "cumulative_tests": pl.Int64,
    }
)

# Key: region. A nation's members are its regions of level `state` or `province`; those levels
# include DC and the territories.
REGIONS = pl.Schema(
    {
        "region": pl.String,
        "name": pl.String,
        "country": pl.String,
        "level": pl.String,
        "population": pl.Int64,
    }
)
NATION_MEMBER_LEVELS = ("state", "province")

# Antibody surveys. `value`, `lower` and `upper` are fractions.
SURVEYS = pl.Schema(
    {
        "region": pl.String,
        "start_date": pl.Date,
        "end_date": pl.Date,
        "value": pl.Float64,
        "lower": pl.Float64,
        "upper": pl.Float64,
        "study": pl.String,
        "source": pl.String,
    }
)

# Key: source, region, date. `cases_all_ages` is set when the age series has its own total.
AGE = pl.Schema(
    {
        "region": pl.String,
        "date": pl.Date,
        "source": pl.String,
        "cases_70_plus": pl.Int64,
        "cases_all_ages": pl.Int64,
    }
)
