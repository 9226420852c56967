"""A nation's weekly totals and freshness, from its states or provinces."""

import numpy as np
import polars as pl

from expectations.freshness import best_first
from expectations.series.indicators import WEEKLY
from expectations.series.timeline import PLACE
from surveillance.places import add_up, covered, parts_of
from surveillance.reuse import reusable


def with_nations(totals: pl.DataFrame, regions: pl.DataFrame, coverage: float) -> pl.DataFrame:
    """Add nations and `population` to weekly totals. A nation's own reports win over a sum."""
    reported = totals.join(regions["region", "population"], "region", "left", maintain_order="left")
    parts = parts_of(regions)
    members = totals.join(parts, "region", maintain_order="left")
    filled = [
        _with_missing_members(rows)
        for rows in members.partition_by("pathogen", "parent", "sentinel")
        if rows.unique("region")["share"].sum() >= coverage
    ]
    if not filled:
        return reported
    # Members that have never reported are taken to be like the rest.
    summed = add_up(
        pl.concat(filled),
        parts,
        ["pathogen", "sentinel", "date"],
        *(
            pl.when(covered(pl.col(f"has_{name}")) >= coverage).then(
                (pl.sum(name) / (pl.col("share") * pl.col(name).is_not_null()).sum()).round(3)
            )
            for name in WEEKLY
        ),
        population=(pl.first("population") / pl.first("share")).round().cast(pl.Int64),
    )
    # Where sentinel and full counts overlap, the one that has a figure is kept.
    key = [*PLACE, "date"]
    nations = (
        summed.sort(pl.all_horizontal(pl.col(WEEKLY).is_null()), "sentinel")
        .unique(key, keep="first")
        .join(reported, key, "anti")
    )
    return pl.concat([reported, nations], how="diagonal_relaxed").sort(key)


@reusable
def _with_missing_members(rows: pl.DataFrame) -> pl.DataFrame:
    """Let a missing member move as the others do, so that the sum does not jump without it."""
    dates, places = rows["date",].unique(), rows["pathogen", "region", "sentinel"].unique()
    grid = dates.join(places, how="cross").sort("date", "region")
    given = grid.join(rows, ["date", "region"], "left", maintain_order="left").select(WEEKLY)
    filled = np.array(given.to_numpy(), order="C").reshape(dates.height, places.height, len(WEEKLY))
    for day in np.flatnonzero(np.isnan(filled[1:]).any(axis=(1, 2))):
        yesterday, today = filled[day], filled[day + 1]
        both = ~np.isnan(today + yesterday)
        base, now = yesterday.sum(axis=0, where=both), today.sum(axis=0, where=both)
        growth = np.divide(now, base, out=np.ones_like(base), where=base > 0)
        np.copyto(today, yesterday * growth, where=np.isnan(today))
    values = pl.DataFrame(filled.reshape(given.shape), WEEKLY, orient="row").fill_nan(None)
    return grid.hstack(values).hstack(given.select(pl.all().is_not_null().name.prefix("has_")))


def with_fresh_nations(
    freshness: pl.DataFrame, regions: pl.DataFrame, coverage: float
) -> pl.DataFrame:
    """Add each nation's cases, as fresh as the member that completes its coverage, newest first."""
    members = best_first(freshness.filter(pl.col("metric").is_null()), "region")
    completes = pl.col("share").cum_sum() >= coverage
    facts = [name for name in freshness.columns if name not in PLACE]
    nations = add_up(
        members, parts_of(regions), ["pathogen"], pl.col(facts).filter(completes).first()
    )
    return (
        pl.concat([nations.drop_nulls("state").select(freshness.columns), freshness])
        .sort("last_report", maintain_order=True)
        .unique([*PLACE, "metric"], keep="last")
    )
