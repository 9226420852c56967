"""Regions a few at a time, so that a stage's memory does not grow with their number."""

from collections.abc import Collection

import polars as pl

from surveillance.places import NATION_MEMBER_LEVELS

BATCH_ROWS = 200_000


def batches(
    rows: pl.DataFrame, regions: pl.DataFrame, together: Collection[str] = ()
) -> list[list[str]]:
    """The codes of the regions in `rows`, in batches of about BATCH_ROWS rows.

    Nations, their members and those to be kept `together` come first, in a batch of their own. So
    an own file's regions are not worked out again when a publisher's change, nor the reverse.
    """
    linked = regions.filter(pl.col("level").is_in(["nation", *NATION_MEMBER_LEVELS]))["region"]
    first = {*linked, *together}
    sizes = dict(sorted(rows.group_by("region").len().iter_rows()))
    others = [region for region in sizes if region not in first]
    # A power of two, so that one more day seldom moves a region to another batch.
    longest = 1 << max((sizes[region] - 1 for region in others), default=0).bit_length()
    step = max(BATCH_ROWS // longest, 1)
    found = [[region for region in sizes if region in first]]
    found += [others[start : start + step] for start in range(0, len(others), step)]
    return [batch for batch in found if batch]


def of_regions(rows: pl.DataFrame, codes: Collection[str]) -> pl.DataFrame:
    """The rows of these regions."""
    wanted = rows["region"].is_in(list(codes))
    return rows if wanted.all() else rows.filter(wanted)
