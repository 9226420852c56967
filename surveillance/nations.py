"""Which regions make up a nation."""

import polars as pl

# These levels include DC and the territories.
NATION_MEMBER_LEVELS = ("state", "province")


def nation_members(regions: pl.DataFrame) -> pl.DataFrame:
    """Columns region, nation, population, and `share`: the fraction of all members' people."""
    nations = regions.filter(level="nation").select("country", nation="region")
    return (
        regions.filter(pl.col("level").is_in(NATION_MEMBER_LEVELS), pl.col("population") > 0)
        .join(nations, on="country", maintain_order="left")
        .select(
            "region",
            "nation",
            "population",
            share=pl.col("population") / pl.col("population").sum().over("nation"),
        )
    )
