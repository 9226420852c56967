"""Which of a region's signals stand behind its direction on each date, and their weights."""

import polars as pl

from estimators.growth.weekly.traits import CASES, INFECTIONS, POSITIVITY, tier, trait
from surveillance.calendar import WEEK, WEEK_DAYS

ROW = ["region", "date"]
# A signal that is a week late still counts. Growth has since moved by about this much, in logs.
LATE_DAYS = 2 * WEEK_DAYS - 1
LATE_DRIFT = 0.15


def deciding(growths: pl.DataFrame, trends: pl.DataFrame) -> pl.DataFrame:
    """The rows of `measure_growth`, but for those where a signal of a better tier is at hand.

    Daily cases, which are in TRENDS, are of the best tier.
    """
    rows = growths.with_columns(tier=trait(tier))
    if not rows["tier"].sum():
        return rows
    daily = trends.lazy().filter(pl.col("probability_growing").is_not_null(), signal=CASES.code)
    at_hand = pl.concat(
        [
            rows.drop_nulls("value").select(*ROW, "tier"),
            daily.select(*ROW, tier=pl.lit(0, pl.Int64)).collect(),
        ]
    )
    rows = rows.sort("date")
    for better in range(max(rows["tier"])):
        found = at_hand.filter(tier=better).select(*ROW, outranked=True).sort("date")
        rows = (
            rows.join_asof(
                found, on="date", by="region", tolerance=f"{LATE_DAYS}d", check_sortedness=False
            )
            .filter(pl.col("outranked").is_null() | (pl.col("tier") <= better))
            .drop("outranked")
        )
    return rows


def in_use(growths: pl.DataFrame) -> pl.DataFrame:
    """The rows of `measure_growth` behind each region and date, best signal first.

    `dated` is the signal's own date, which for a `current` one is the newest, and `weight` its
    precision. Cases that a rate already holds have no weight: they are there to be quoted.
    """
    days = growths.select(ROW).unique()
    known = growths.drop_nulls("growth").with_columns(dated="date").sort("date")
    asked = days.join(known.select("region", "signal").unique(), on="region").sort("date")
    late = (pl.col("date") - pl.col("dated")) / WEEK
    signal = pl.col("signal")
    rated = signal.is_in([POSITIVITY.code, INFECTIONS.code]) & pl.col("current")
    repeated = (signal == CASES.code) & rated.any().over(ROW)
    return (
        asked.join_asof(
            known,
            on="date",
            by=["region", "signal"],
            tolerance=f"{LATE_DAYS}d",
            check_sortedness=False,
        )
        .drop_nulls("growth")
        .filter(pl.col("tier") == pl.col("tier").min().over(ROW))
        .with_columns(current=pl.col("dated") == pl.col("dated").max().over(ROW))
        .with_columns(
            weight=pl.when(repeated)
            .then(0)
            .otherwise(1 / (pl.col("variance") + late * LATE_DRIFT**2))
        )
        .sort(*ROW, signal)
    )
