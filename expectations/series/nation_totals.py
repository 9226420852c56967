"""A nation's weekly totals and freshness, from its states or provinces."""

import numpy as np
import polars as pl
from surveillance.nations import nation_members

from expectations.series.indicators import WEEKLY
from surveillance.reuse import reusable
from surveillance.tables.checked import FRESHNESS

_STATES = ("current", "stale", "ended")


def with_nations(totals: pl.DataFrame, regions: pl.DataFrame, coverage: float) -> pl.DataFrame:
    """Add nations and `population` to weekly totals. A nation's own reports win over a sum."""
    reported = totals.join(
        regions.select("region", "population"), on="region", how="left", maintain_order="left"
    )
    members = totals.join(nation_members(regions), on="region", maintain_order="left")
    summed = [
        _sum_members(rows, coverage).with_columns(region=pl.lit(nation), sentinel=pl.lit(sentinel))
        for (nation, sentinel), rows in sorted(
            members.partition_by("nation", "sentinel", as_dict=True).items()
        )
        if rows.unique("region")["share"].sum() >= coverage
    ]
    if not summed:
        return reported
    # Where sentinel and full counts overlap, the one that has a figure is kept.
    nations = (
        pl.concat(summed)
        .sort(pl.all_horizontal(pl.col(WEEKLY).is_null()), "sentinel")
        .unique(["region", "date"], keep="first")
        .join(reported, on=["region", "date"], how="anti")
    )
    return pl.concat([reported, nations], how="diagonal_relaxed").sort("region", "date")


@reusable
def _sum_members(rows: pl.DataFrame, coverage: float) -> pl.DataFrame:
    people = rows.unique("region").sort("region")
    dates = rows["date"].unique().sort()
    cell = tuple((rows[name].rank("dense") - 1).to_numpy() for name in ("date", "region"))
    share, population = people["share"].to_numpy(), people["population"].to_numpy()
    columns = {}
    for name in WEEKLY:
        values = np.full((len(dates), people.height), np.nan)
        values[cell] = rows[name].to_numpy()
        enough = (~np.isnan(values) * share).sum(axis=1) >= coverage
        filled = _carry(values)
        counted = (~np.isnan(filled) * population).sum(axis=1)
        # Members that have never reported are taken to be like the rest.
        whole = np.nansum(filled, axis=1) * (population[0] / share[0]) / counted.clip(1)
        columns[name] = np.where(enough, whole.round(3), np.nan)
    return pl.DataFrame({"date": dates, **columns}, nan_to_null=True).with_columns(
        population=pl.lit(round(population[0] / share[0]), pl.Int64)
    )


def _carry(values: np.ndarray) -> np.ndarray:
    """Let a missing member move as the others do, so that the sum does not jump without it."""
    filled = values.copy()
    for day in range(1, len(filled)):
        today, yesterday = filled[day], filled[day - 1]
        missing = np.isnan(today)
        both = ~missing & ~np.isnan(yesterday)
        base = yesterday[both].sum()
        growth = today[both].sum() / base if base > 0 else 1.0
        today[missing] = yesterday[missing] * growth
    return filled


def nation_freshness(
    freshness: pl.DataFrame, regions: pl.DataFrame, coverage: float
) -> pl.DataFrame:
    """Add each nation, as fresh as the member that completes its coverage, newest first."""
    summed = (
        freshness.join(nation_members(regions), on="region")
        .sort(
            pl.col("state").cast(pl.Enum(_STATES)),
            "last_report",
            "region",
            descending=[False, True, False],
        )
        .filter(pl.col("share").cum_sum().over("nation") >= coverage)
        .unique("nation", keep="first")
        .with_columns(region="nation")
        .select(FRESHNESS.names())
    )
    return (
        pl.concat([summed, freshness])
        .sort("last_report", maintain_order=True)
        .unique("region", keep="last")
        .sort("region")
    )
