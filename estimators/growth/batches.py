"""Split the regions so that memory does not grow with their number."""

from collections.abc import Iterator

import polars as pl

from surveillance.places import NATION_MEMBER_LEVELS

# Regions of these kinds add up to a nation, or share its seasons closely enough to learn from it.
LINKED = (*NATION_MEMBER_LEVELS, "nation", "hhs_region")
BATCH_ROWS = 200_000
_STEP = 256


def in_batches(rows: pl.DataFrame, regions: pl.DataFrame, parts: int = 1) -> Iterator[pl.DataFrame]:
    """`rows`, a few whole regions at a time. Nations and their members have a batch of their own.

    So an own file's regions are not measured again when a publisher's change, nor the reverse.
    `parts` makes the batches so many times smaller.
    """
    linked = regions.filter(pl.col("level").is_in(LINKED))["region"]
    is_linked = pl.col("region").is_in(linked.implode())
    # Rounded up, so that one more day seldom moves a region to another batch.
    longest = (pl.col("len").filter(~is_linked).max() // _STEP + 1).cast(pl.Int64) * _STEP
    before = ((~is_linked).cum_sum() - 1) * longest
    batches = (
        rows.group_by("region")
        .len()
        .sort("region")
        .select(
            "region", batch=pl.when(is_linked).then(0).otherwise(1 + before * parts // BATCH_ROWS)
        )
    )
    for members in batches.sort("batch").partition_by("batch"):
        inside = pl.col("region").is_in(members["region"].implode())
        yield rows if members.height == batches.height else rows.filter(inside)
