"""A series is a pathogen, a region, a signal and a stratum. Its rows cover a day or a week."""

import polars as pl

from surveillance.signals import METRICS, traits
from surveillance.tables.reported import MEASUREMENTS, TOTAL

# The key of a total, and of any series.
SERIES = ("pathogen", "region", "signal")
STRATIFIED = (*SERIES, "dimension", "stratum")
IS_TOTAL = pl.col("dimension") == TOTAL


def observations(counts: pl.DataFrame, measurements: pl.DataFrame) -> pl.DataFrame:
    """Every signal in one long form, with the columns of the stamped `measurements`.

    The stamped `counts` give a row to each of cases and tests, even where it has no value.
    """
    constants = {name: pl.lit(TOTAL) for name in STRATIFIED[len(SERIES) :]}
    parts = [
        counts.select(
            (
                {**constants, "signal": pl.lit(metric), "value": pl.col(metric)}.get(
                    name, pl.col(name) if name in counts.columns else pl.lit(None)
                )
            )
            .cast(kind)
            .alias(name)
            for name, kind in measurements.schema.items()
        )
        for metric in (METRICS if counts.height else ())
    ]
    return pl.concat([*parts, measurements])


def totals(source_measurements: pl.DataFrame) -> pl.DataFrame:
    """The stamped MEASUREMENTS among a source's, which may hold strata too."""
    return source_measurements.filter(IS_TOTAL).select(MEASUREMENTS.stamped.names())


def combined(over: str, weight: pl.Expr) -> pl.Expr:
    """One signal's values in a group as one, by the trait `over_days` or `over_places`.

    A weighted mean goes by `denominator` if every value has one, and else by `weight`.
    """
    value, how = pl.col("value"), traits(over).first()
    by_denominator = (pl.col("denominator").is_not_null() | value.is_null()).all()
    weight = pl.when(by_denominator).then("denominator").otherwise(weight) * value.is_not_null()
    return (
        pl.when(value.count() == 0)
        .then(None)
        .when(how == "sum")
        .then(value.sum())
        .when(how == "mean")
        .then(value.mean())
        .when(how == "median")
        .then(value.median())
        .when(how == "geometric_mean")
        .then(value.log().mean().exp())
        .otherwise((value * weight).sum() / weight.sum())
        .fill_nan(None)
        .alias("value")
    )
