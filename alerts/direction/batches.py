"""Split the regions so that memory does not grow with their number."""

import polars as pl

from surveillance.nations import NATION_MEMBER_LEVELS

BATCH_ROWS = 200_000


def region_batches(screened: pl.DataFrame, regions: pl.DataFrame) -> list[list[str]]:
    """Every region in `screened`, in batches. Nations and their members share the first."""
    linked = regions.filter(pl.col("level").is_in(["nation", *NATION_MEMBER_LEVELS]))["region"]
    others = (
        screened.group_by("region")
        .len()
        .filter(~pl.col("region").is_in(linked.to_list()))
        .sort("region")
        .group_by(batch=pl.col("len").cum_sum() // BATCH_ROWS, maintain_order=True)
        .agg("region")
    )
    first, *rest = others["region"].to_list() or [[]]
    return [[*linked, *first], *rest]
