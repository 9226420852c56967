"""A few regions at a time, with those that learn from each other kept together."""

from collections.abc import Iterator

import polars as pl

from surveillance.batches import batches, of_regions
from surveillance.places import NATION_MEMBER_LEVELS

# Regions of these kinds add up to a nation, or share its seasons closely enough to learn from it.
LINKED = (*NATION_MEMBER_LEVELS, "nation", "hhs_region")


def in_batches(rows: pl.DataFrame, regions: pl.DataFrame, most: int = 0) -> Iterator[pl.DataFrame]:
    """The `rows` of each batch. With `most`, only the linked regions' batch has more than that."""
    linked = set(regions.filter(pl.col("level").is_in(LINKED))["region"])
    for codes in batches(rows, regions, linked):
        step = most if most and codes[0] not in linked else len(codes)
        for start in range(0, len(codes), step):
            yield of_regions(rows, codes[start : start + step])
