"""Which place lies in which, and the one way of adding parts up to the place that holds them."""

from collections.abc import Sequence

import polars as pl

from surveillance.regions import HHS_REGIONS
from surveillance.tables.reported import MEMBERSHIPS

# These kinds of place include DC and the territories.
NATION_MEMBER_LEVELS = ("state", "province")


def memberships(regions: pl.DataFrame, given: pl.DataFrame | None = None) -> pl.DataFrame:
    """MEMBERSHIPS among the `regions`: those of nations and HHS regions, and those `given`."""
    offices = [
        (f"US-{state}", f"US-HHS{number}")
        for number, (_, states) in HHS_REGIONS.items()
        for state in states.split()
    ]
    parts = [_in_nations(regions), pl.DataFrame(offices, MEMBERSHIPS, orient="row")]
    parts += [] if given is None else [given.select(MEMBERSHIPS.names())]
    known = regions["region"].implode()
    return pl.concat(parts).filter(pl.all_horizontal(pl.all().is_in(known))).unique().sort(pl.all())


def parts_of(regions: pl.DataFrame, within: pl.DataFrame | None = None) -> pl.DataFrame:
    """Columns region, parent, population, and `share`: its fraction of all the parts' people.

    The parents are those of the MEMBERSHIPS `within`, or else the nations.
    """
    within = _in_nations(regions) if within is None else within.select(MEMBERSHIPS.names())
    people = pl.col("population")
    return within.join(
        regions.filter(people > 0).select("region", people), "region", maintain_order="left"
    ).with_columns(share=people / people.sum().over("parent"))


def add_up(
    rows: pl.DataFrame,
    parts: pl.DataFrame,
    by: Sequence[str],
    *totals: pl.Expr,
    **named: pl.Expr,
) -> pl.DataFrame:
    """A row for each parent of the `parts` and each group `by`, with the parent in `region`.

    The totals see a part's `population` and `share` beside its own columns, so `covered` can say
    how much of the parent stands behind each.
    """
    return (
        rows.join(parts, "region", maintain_order="left")
        .group_by("parent", *by, maintain_order=True)
        .agg(*totals, **named)
        .rename({"parent": "region"})
    )


def covered(has_value: pl.Expr) -> pl.Expr:
    """Within `add_up`, the share of the parent's people whose part has a value."""
    return (pl.col("share") * has_value).sum().round(9)


def nation_members(regions: pl.DataFrame) -> pl.DataFrame:
    """`parts_of` the nations, with the parent under its released name, `nation`."""
    return parts_of(regions).rename({"parent": "nation"})


def _in_nations(regions: pl.DataFrame) -> pl.DataFrame:
    nations = regions.filter(level="nation").select("country", parent="region")
    members = regions.filter(pl.col("level").is_in(NATION_MEMBER_LEVELS))
    return members.join(nations, "country", maintain_order="left").select(MEMBERSHIPS.names())
