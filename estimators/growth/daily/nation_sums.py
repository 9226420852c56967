"""Nations, from the members that can be compared with themselves on each day.

Members' rates are added after pairing, so one that joins, falls silent or has a break leaves both
sides of the comparison at once and makes no jump.
"""

from collections.abc import Mapping, Sequence

import polars as pl

from surveillance.places import add_up, covered

# A nation has a number while members with usable counts hold more than this share.
MIN_COVERAGE = 0.5
# From this share up, the missing members are not worth a note.
FULL_COVERAGE = 0.95


def add_nations(
    rows: pl.DataFrame,
    members: pl.DataFrame,
    groups: Mapping[str, Sequence[str]],
    nation_coverage: float,
    variances: Mapping[str, str],
) -> pl.DataFrame:
    """`rows` and the nations' rows, with the share of people behind each group in `_coverage`.

    A nation has rows while `members` holding `nation_coverage` of its people do. A group's columns
    are added over the members whose first column is not null. `variances` maps a column holding
    the variance of a log to the column that weighs it. Coverage is null on rows that a region
    reported itself, and a nation's own rows win.
    """
    inside = _members(rows, members)
    if inside.is_empty():
        return rows.with_columns(pl.lit(None, pl.Float64).alias(f"{n}_coverage") for n in groups)
    totals = []
    for name, columns in groups.items():
        usable = pl.col(columns[0]).is_not_null()
        coverage = covered(usable)
        totals.append(coverage.alias(f"{name}_coverage"))
        for column in columns:
            total = pl.when(usable).then(column).sum()
            if column in variances:
                weight = pl.col(variances[column]).cast(pl.Float64)
                spread = (weight**2 * pl.col(column)).sum()
                total = (spread / weight.sum() ** 2).fill_nan(None)
            totals.append(pl.when(coverage > MIN_COVERAGE).then(total).alias(column))

    # Sentinel counts are never added to whole ones. At most one kind can cover most people.
    summed = add_up(
        inside,
        members,
        ["date", "sentinel"],
        *totals,
        days=pl.col("days").filter("own_day").min(),
        reported=(pl.col("reported") & pl.col("own_day")).any(),
        waiting=pl.col("waiting").min(),
        nowcast=pl.col("nowcast").any(),
        present=covered(pl.col("region").is_not_null()),
    ).filter(pl.col("days").is_not_null(), pl.col("present") >= nation_coverage)
    own = rows.filter(pl.col("region").is_in(summed["region"].unique().to_list())).select(
        "region", pl.date_ranges("date", pl.col("date") + pl.duration(days=pl.col("days") - 1))
    )
    summed = summed.join(own.explode("date"), on=["region", "date"], how="anti").drop("present")
    return pl.concat([rows, summed], how="diagonal_relaxed")


def _members(rows: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    """Members' rows. A weekly row also stands for the days until the next one."""
    return (
        rows.join(members, on="region", how="semi")
        .with_columns(ahead=pl.int_ranges("days"))
        .explode("ahead")
        .with_columns(pl.col("date") + pl.duration(days="ahead"), own_day=pl.col("ahead") == 0)
        .sort("region", "date", "ahead")
        .unique(["region", "date"], keep="first", maintain_order=True)
    )
