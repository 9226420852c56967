"""Regions on a daily feed of cases, whose direction is that of their trend."""

from datetime import date

import polars as pl

from estimators.growth.daily.trend_days import WEEKLY_OVERDUE_DAYS
from estimators.growth.weekly.direction import ROW
from estimators.growth.weekly.series import trailing_weeks

_VERDICT = ("direction", "probability_growing", "weekly_change", "note")


def with_trends(judged: pl.DataFrame, trends: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `judged` that stand, and the rows that TRENDS gives, with no date in both.

    A daily trend wins. A daily feed that has none, as when it has stopped, yields to a recent
    direction from other signals. A weekly trend serves only where nothing was judged.
    """
    copied = _verdicts(trends)
    if judged.is_empty():
        return judged, copied
    shared = pl.col("region").is_in(judged["region"].unique().implode())
    estimated = pl.col("probability_growing").is_not_null()
    daily = (pl.col("date").diff().over("region").dt.total_days() == 1).fill_null(False)
    recent = judged.filter(estimated).select(*ROW, judged_on="date")
    contested = (
        copied.filter(shared)
        .with_columns(daily=daily)
        .join_asof(
            recent,
            on="date",
            by="region",
            tolerance=f"{WEEKLY_OVERDUE_DAYS - 1}d",
            check_sortedness=False,
        )
        .filter((pl.col("daily") & estimated) | pl.col("judged_on").is_null())
    )
    won = contested.filter("daily")
    judged = judged.join(won, on=ROW, how="anti", maintain_order="left")
    kept = contested.join(judged, on=ROW, how="anti", maintain_order="left")
    return judged, pl.concat([copied.filter(~shared), kept.select(copied.columns)])


def daily_cases(screened: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The cases of the 7 days to each day, as they were first known, for `place`."""
    day = pl.col("date")
    rows = screened.lazy().filter(pl.col("days") == 1, pl.col("known_on") == day, day <= as_of)
    days = rows.select(*ROW, "days", value="cases", value_doubt=0.0, is_break="cases_break")
    weeks = trailing_weeks(days.sort(ROW))
    return weeks.select(
        *ROW, "days", "is_break", "value", signal=pl.lit("cases"), unit=1.0
    ).collect()


def _verdicts(trends: pl.DataFrame) -> pl.DataFrame:
    """Each day's trend of infections, or failing that of cases."""
    cases, infections = (
        trends.lazy().filter(signal=name).select(*ROW, *_VERDICT).collect()
        for name in ("cases", "infections")
    )
    if not cases.select(ROW).equals(infections.select(ROW)):
        infections = cases.select(ROW).join(infections, on=ROW, how="left", maintain_order="left")
    better = infections["probability_growing"].is_not_null()
    signal = (
        pl.when(better).then(pl.lit("infections")).when(pl.col("probability_growing").is_not_null())
    )
    return cases.with_columns(
        *(infections[name].zip_with(better, cases[name]) for name in _VERDICT),
        signals=signal.then(pl.lit("cases")),
    )
