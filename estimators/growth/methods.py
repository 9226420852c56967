"""The two methods of growth, and the one place that says which speaks for a region and day.

Both give the columns of VERDICT. `daily` compares weekdays of cases beside tests, and speaks
wherever it has a trend from daily rows. `weekly` takes every other series, and speaks for the rest.
"""

import polars as pl

from estimators.growth.daily.trend_days import WEEKLY_OVERDUE_DAYS
from estimators.growth.weekly.choosing import ROW
from estimators.growth.weekly.traits import CASES, INFECTIONS
from estimators.serving import Serves
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import KINDS

DAILY = Serves(kinds=("count",), periods=(1,))
WEEKLY = Serves(kinds=tuple(KINDS), periods=tuple(range(1, 9 * WEEK_DAYS)))
VERDICT = ("direction", "probability_growing", "weekly_change", "note")


def speakers(judged: pl.DataFrame, trends: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of the weekly method that stand, and those that TRENDS gives. No date is in both.

    A daily trend wins. A daily feed that has none, as when it has stopped, yields to a recent
    direction from other signals. A weekly trend serves only where nothing was judged.
    """
    copied = _verdicts(trends)
    if judged.is_empty():
        return judged, copied
    shared = pl.col("region").is_in(judged["region"].unique().implode())
    estimated = pl.col("probability_growing").is_not_null()
    daily = pl.col("date").diff().over("region").dt.total_days().is_in(DAILY.periods)
    recent = judged.select(*ROW, "probability_growing").drop_nulls().select(*ROW, judged_on="date")
    contested = (
        copied.filter(shared)
        .with_columns(daily=daily.fill_null(False))
        .join_asof(
            recent,
            on="date",
            by="region",
            tolerance=f"{WEEKLY_OVERDUE_DAYS - 1}d",
            check_sortedness=False,
        )
        .filter((pl.col("daily") & estimated) | pl.col("judged_on").is_null())
    )
    if (won := contested.filter("daily")).height:
        judged = judged.join(won, on=ROW, how="anti", maintain_order="left")
    kept = contested.join(judged, on=ROW, how="anti", maintain_order="left")
    return judged, pl.concat([copied.filter(~shared), kept.select(copied.columns)])


def _verdicts(trends: pl.DataFrame) -> pl.DataFrame:
    """Each day's trend of infections, or failing that of cases."""
    cases, infections = (
        trends.lazy().filter(signal=each.code).select(*ROW, *VERDICT).collect(engine="in-memory")
        for each in (CASES, INFECTIONS)
    )
    if not cases.select(ROW).equals(infections.select(ROW)):
        infections = cases.select(ROW).join(infections, on=ROW, how="left", maintain_order="left")
    better = infections["probability_growing"].is_not_null()
    return cases.with_columns(
        *(infections[name].zip_with(better, cases[name]) for name in VERDICT),
        signals=pl.when(better)
        .then(pl.lit(INFECTIONS.code, pl.Categorical))
        .when(pl.col("probability_growing").is_not_null())
        .then(pl.lit(CASES.code, pl.Categorical)),
    )
