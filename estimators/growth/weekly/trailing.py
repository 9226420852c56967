"""A daily series as the weeks that end on each of its days."""

import polars as pl

from estimators.growth.weekly.traits import trait
from surveillance.calendar import WEEK_DAYS

# A week's total is scaled up from no fewer days than this. One day is enough for a mean.
MIN_DAYS = 5
# In a geometric mean, a zero counts as this share of the week's plain mean.
UNDETECTED = 0.05
_SERIES_APART = 2**20


def day_key() -> pl.Expr:
    """A number that counts days within a series, and leaps between them. Rows must be in order."""
    ids = pl.sum_horizontal(pl.col(name).rle_id().cast(pl.Int64) for name in ("region", "signal"))
    return ids * _SERIES_APART + pl.col("date").cast(pl.Int64)


def trailing_weeks(days: pl.DataFrame) -> pl.DataFrame:
    """Daily rows, in order, each with the `value`, `value_doubt` and `denominator` of 7 days."""
    value, denominator, how = pl.col("value"), pl.col("denominator"), trait("over_days")
    seen, weight = _total(value.is_not_null()), denominator.fill_null(1) * value.is_not_null()
    mean = pl.when(seen > 0).then(_total(value * weight).clip(0) / _total(weight))
    positive = pl.when(value > 0).then(value)
    logs = _total(positive.log()) + _total(value <= 0) * (UNDETECTED * mean).log()
    week = (
        pl.when(how == "sum")
        .then(weekly_total(value))
        .when(how == "geometric_mean", mean > 0)
        .then((logs / seen).exp())
        .otherwise(mean.fill_nan(None))
    )
    # The days of one nowcast are wrong together, so their errors add.
    error = _total(value * pl.col("value_doubt").sqrt()) / (_total(value) + 1)
    return (
        days.with_columns(key=day_key())
        .with_columns(
            value=pl.when(~mixed()).then(week),
            value_doubt=error**2,
            denominator=pl.when(denominator.is_not_null()).then(_total(weight)),
            is_break=mixed(),
        )
        .drop("key")
    )


def weekly_total(value: pl.Expr) -> pl.Expr:
    """The total of the 7 days to each row, along the `day_key` in the column `key`."""
    seen = _total(value.is_not_null())
    return pl.when(seen >= MIN_DAYS).then(_total(value).clip(0) * WEEK_DAYS / seen)


def mixed() -> pl.Expr:
    """Whether those 7 days hold a break, and so mix two ways of counting."""
    return _total(pl.col("is_break")) > 0


def _total(column: pl.Expr) -> pl.Expr:
    return column.cast(pl.Float64).fill_null(0).rolling_sum_by("key", f"{WEEK_DAYS}i")
