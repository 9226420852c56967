"""A dimension's weekly counts, in the weeks that are fit to compare."""

import polars as pl

from estimators.growth.weekly.traits import in_order
from surveillance.calendar import WEEK_DAYS

ROW = ["region", "date"]
# Parts that say nothing of who or what.
_UNKNOWN = r"(?i)unknown|unsubtyp|untyped|not "
_SATURDAY = 6


def weekly_parts(strata: pl.DataFrame, totals: pl.DataFrame, dimension: str) -> pl.DataFrame:
    """Region, signal, stratum, date, value, total and era, in order, with a number in `series`.

    Each region's best counted signal is taken from STRATA. `totals` are SCREENED_MEASUREMENTS: a
    week that the checks left out or doubt is left out here, and each break begins an `era`.
    """
    counted = pl.Enum([each.code for each in in_order() if each.kind == "count"])
    signal, day, value = (
        pl.col("signal").cast(counted, strict=False),
        pl.col("date"),
        pl.col("value"),
    )
    rows = (
        strata.filter(value >= 0, dimension=dimension)
        .select(*ROW, "days", "value", signal, pl.col("stratum").cast(pl.String))
        .filter(signal.to_physical() == signal.to_physical().min().over("region"))
    )
    saturday = day + pl.duration(days=(_SATURDAY - day.dt.weekday()) % WEEK_DAYS)
    whole_weeks = (
        rows.filter(days=1)
        .group_by("region", "signal", "stratum", date=saturday)
        .agg(value.sum(), pl.col("days").sum())
    )
    rows = pl.concat([rows, whole_weeks], how="diagonal").filter(days=WEEK_DAYS)
    doubted = pl.col("doubt").is_not_null()
    checked = (
        totals.filter(days=WEEK_DAYS)
        .select(*ROW, signal, "is_break", total=value, unfit=value.is_null() | doubted)
        .drop_nulls("signal")
        .sort("region", "signal", "date")
        .with_columns(era=pl.col("is_break").fill_null(False).cum_sum().over("region", "signal"))
    )
    names = rows["stratum"].unique()
    unknown = names.filter(names.str.contains(_UNKNOWN)).implode()
    return (
        rows.join(checked, [*ROW, "signal"], "left")
        .with_columns(pl.col("total").fill_null(value.sum().over(ROW)), pl.col("era").fill_null(0))
        .filter(~pl.col("unfit").fill_null(False), ~pl.col("stratum").is_in(unknown))
        .sort("region", "stratum", "date")
        .select(
            *ROW,
            "signal",
            "stratum",
            "value",
            "total",
            "era",
            series=pl.struct("region", "stratum").rle_id(),
        )
    )


def summed(column: str, weeks: int, back: int = 0) -> pl.Expr:
    """The total of so many weeks, ending `back` weeks ago. Null unless all of them are there."""
    span = weeks + back - 1
    unbroken = pl.all_horizontal(
        (pl.col("date") - pl.col("date").shift(span)).dt.total_days() == span * WEEK_DAYS,
        *(pl.col(name) == pl.col(name).shift(span) for name in ("series", "era")),
    )
    return pl.when(unbroken).then(pl.col(column).rolling_sum(weeks).shift(back))
