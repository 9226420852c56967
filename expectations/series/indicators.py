"""Rates over the trailing week, from the screened series."""

import numpy as np
import polars as pl

from expectations.series.screening import NEWEST_VERSION
from expectations.series.timeline import NEW_KEY, PLACE
from expectations.series.windows import Floats, column, floats
from surveillance.calendar import WEEK_DAYS
from surveillance.populations import population_on
from surveillance.signals import METRICS
from surveillance.tables.checked import INDICATORS

# A week with fewer sound days than this has no figure. With more, they stand for the whole week.
MIN_SOUND_DAYS = 4
WEEKLY = ("weekly_cases", "weekly_tests", "paired_cases", "paired_tests")


def weekly_totals(screened: pl.DataFrame) -> pl.DataFrame:
    """The `WEEKLY` totals of the `versions` of cases and tests, as they are known now.

    The paired ones use only days on which both counts are sound. A week that reaches back across
    a break has none.
    """
    screened = screened.drop("reason", "source").filter(NEWEST_VERSION)
    # Regions are laid end to end on one line of days, far apart.
    day = NEW_KEY.cum_sum().cast(pl.Int64) * 2**32 + pl.col("date").cast(pl.Int64)
    line = screened.select(day).to_series().to_numpy()
    earlier = [line[lag:] - line[:-lag] for lag in range(1, WEEK_DAYS)]

    def in_week(value: pl.Expr, days: int = WEEK_DAYS) -> Floats:
        values = floats(screened, value.fill_null(0))
        sums = values.copy()
        for lag, apart in enumerate(earlier, start=1):
            sums[lag:] += values[:-lag] * (apart < days)
        return sums

    def totals(name: str, *metrics: str) -> list[pl.Expr]:
        sound = pl.all_horizontal(pl.col(metrics).is_not_null())
        days = in_week(pl.col("days") * sound)
        breaks = pl.any_horizontal(f"{metric}_break" for metric in metrics) & (pl.col("days") == 1)
        whole = (days >= MIN_SOUND_DAYS) & (in_week(breaks, WEEK_DAYS - 1) == 0)
        days = np.where(whole, days, np.nan)
        return [
            column(in_week(pl.col(metric) * sound) * WEEK_DAYS / days)
            .round(3)
            .alias(f"{name}_{metric}")
            for metric in metrics
        ]

    return screened.select(
        *PLACE,
        "date",
        "sentinel",
        *(total for metric in METRICS for total in totals("weekly", metric)),
        *totals("paired", *METRICS),
    )


def last_whole_week(totals: pl.DataFrame, reports: pl.DataFrame) -> pl.DataFrame:
    """Where daily rows bring a metric once or twice a week, the days since have that report's week.

    `reports` are the `last_reports` of the regions.
    """
    seldom = reports.filter(
        pl.col("days") == 1, pl.col("gap_days").is_between(MIN_SOUND_DAYS, WEEK_DAYS)
    )
    for metric in METRICS:
        names = [f"weekly_{metric}", *(f"paired_{each}" for each in METRICS)]
        if (waiting := seldom.filter(metric=metric)).height:
            last = pl.col("last_report")
            weeks = (
                waiting.join(totals, left_on=[*PLACE, "last_report"], right_on=[*PLACE, "date"])
                .select(
                    *PLACE, *names, date=pl.date_ranges(last, last + pl.duration(days="gap_days"))
                )
                .explode("date")
            )
            totals = totals.update(weeks, on=[*PLACE, "date"], maintain_order="left")
    return totals


def rates(totals: pl.DataFrame) -> pl.DataFrame:
    """INDICATORS from `WEEKLY` totals and a `population`."""
    people = population_on("date")
    per_100k = pl.when(~pl.col("sentinel"), people > 0).then(100_000 / people)
    cases, tests = pl.col("paired_cases"), pl.col("paired_tests")
    return totals.with_columns(
        cases_per_100k=pl.col("weekly_cases") * per_100k,
        tests_per_100k=pl.col("weekly_tests") * per_100k,
        positivity=pl.when(tests > 0, cases <= tests).then(cases / tests),
    ).select(INDICATORS.stamped.names())
