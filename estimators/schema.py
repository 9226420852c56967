"""The tables that estimators produce. Shares are fractions and intervals are 95%."""

import polars as pl

# Key: estimator, variant, region, date, measure. A `withheld` row has no numbers, and every row
# that is not `ok` has a note.
ESTIMATES = pl.Schema(
    {
        "estimator": pl.String,
        "variant": pl.String,
        "region": pl.String,
        "date": pl.Date,
        "measure": pl.String,
        "value": pl.Float64,
        "lower": pl.Float64,
        "upper": pl.Float64,
        "status": pl.String,
        "note": pl.String,
    }
)

# Key: estimator, variant, date, name.
PARAMETERS = pl.Schema(
    {
        "estimator": pl.String,
        "variant": pl.String,
        "date": pl.Date,
        "name": pl.String,
        "value": pl.Float64,
        "std_error": pl.Float64,
        "lower": pl.Float64,
        "upper": pl.Float64,
    }
)
