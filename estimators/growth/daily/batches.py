"""Split the regions so that memory does not grow with their number."""

from collections.abc import Iterator

import polars as pl
from surveillance.nations import NATION_MEMBER_LEVELS

BATCH_ROWS = 200_000


def in_batches(rows: pl.DataFrame, regions: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """`rows`, a few whole regions at a time. Nations and their members have a batch of their own.

    So an own file's regions are not measured again when a publisher's change, nor the reverse.
    """
    linked = regions.filter(pl.col("level").is_in(["nation", *NATION_MEMBER_LEVELS]))["region"]
    is_linked = pl.col("region").is_in(linked.implode())
    # A power of two, so that one more day seldom moves a region to another batch.
    longest = 2 ** pl.col("len").filter(~is_linked).max().log(2).ceil().cast(pl.Int64)
    before = ((~is_linked).cum_sum() - 1) * longest
    batches = (
        rows.group_by("region")
        .len()
        .sort("region")
        .select("region", batch=pl.when(is_linked).then(0).otherwise(1 + before // BATCH_ROWS))
    )
    batch = rows["region"].replace_strict(batches["region"], batches["batch"])
    for number in batches["batch"].unique().sort():
        yield rows.filter(batch == number)
