"""Rates over the trailing week, from the screened series."""

import polars as pl

from expectations.series.timeline import METRICS, WEEK
from surveillance.tables.checked import INDICATORS

# A week with fewer sound days than this has no figure. With more, they stand for the whole week.
MIN_SOUND_DAYS = 4
WEEKLY = ("weekly_cases", "weekly_tests", "paired_cases", "paired_tests")


def weekly_totals(screened: pl.DataFrame) -> pl.DataFrame:
    """The `WEEKLY` totals of a series with one row per region and date, sorted by both.

    The paired ones use only days on which both counts are sound. A week that reaches back across
    a break has none.
    """

    def in_week(value: pl.Expr, days: int = WEEK) -> pl.Expr:
        return value.fill_null(0).rolling_sum_by("date", f"{days}d").over("region")

    def total(metric: str, needs: tuple[str, ...]) -> pl.Expr:
        sound = pl.all_horizontal(pl.col(name).is_not_null() for name in needs)
        days = in_week(pl.col("days") * sound)
        breaks = pl.any_horizontal(f"{name}_break" for name in needs) & (pl.col("days") == 1)
        whole = (days >= MIN_SOUND_DAYS) & (in_week(breaks.cast(pl.Int32), WEEK - 1) == 0)
        # Rounding takes out what a running sum of fractions leaves behind.
        return pl.when(whole).then((in_week(pl.col(metric) * sound) * WEEK / days).round(3).abs())

    return screened.select(
        "region",
        "date",
        "sentinel",
        *(total(metric, (metric,)).alias(f"weekly_{metric}") for metric in METRICS),
        *(total(metric, METRICS).alias(f"paired_{metric}") for metric in METRICS),
    )


def rates(totals: pl.DataFrame) -> pl.DataFrame:
    """Indicators from `WEEKLY` totals and a `population`."""
    per_100k = pl.when(~pl.col("sentinel"), pl.col("population") > 0).then(
        100_000 / pl.col("population")
    )
    cases, tests = pl.col("paired_cases"), pl.col("paired_tests")
    return (
        totals.with_columns(
            cases_per_100k=pl.col("weekly_cases") * per_100k,
            tests_per_100k=pl.col("weekly_tests") * per_100k,
            positivity=pl.when(tests > 0, cases <= tests).then(cases / tests),
        )
        .select(INDICATORS.names())
        .sort("region", "date")
    )
