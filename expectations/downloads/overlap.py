"""Two snapshots of a source side by side, for the gate and for the changes between them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from sources.model import Parsed, Source
from surveillance.series import STRATIFIED

IF_INTENDED = "If that is intended, run once with --set checks.min_share_kept=0."
# The values that are judged together.
COLUMN = ["pathogen", "signal", "dimension"]


class Figure(NamedTuple):
    """A number that describes a pathogen's part of a download, and its limits.

    Outside them, `reason` is why that part is refused. A figure that is `always_told` adds its
    reason to the first of the others.
    """

    pathogen: str
    value: float
    reason: str
    least: float = -math.inf
    most: float = math.inf
    always_told: bool = False


@dataclass(frozen=True)
class Overlap:
    """`counts` and `values` have a row for each old one that the new snapshot should still hold.

    After a restart those are this season's. A column that ends in `_new` is the new snapshot's,
    and `days_new` is null where it has no such row.
    """

    source: Source
    new: Parsed
    old: Parsed
    counts: pl.DataFrame
    values: pl.DataFrame


def overlap(source: Source, new: Parsed, old: Parsed) -> Overlap:
    """Put them side by side."""

    def beside(then: pl.DataFrame, now: pl.DataFrame, *key: str) -> pl.DataFrame:
        if source.restarts:
            starts = now.group_by("pathogen").agg(start=pl.min("date"))
            then = then.join(starts, "pathogen", "left")
            then = then.filter((pl.col("date") >= pl.col("start")).fill_null(True)).drop("start")
        figures = pl.col(r"^(days|value|(cumulative_)?(cases|tests))$")
        now = now.select(*key, "date", figures)
        return then.join(now, [*key, "date"], "left", suffix="_new", maintain_order="left")

    counts = beside(old.all_counts, new.all_counts, "pathogen", "region")
    values = beside(old.measurements.drop_nulls("value"), new.measurements, *STRATIFIED)
    return Overlap(source, new, old, counts, values)
