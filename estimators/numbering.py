"""Run every pathogen in one pass, by giving each pathogen in each region a number of its own.

The methods take that number as their `region`. It is also far quicker to sort and join than text.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Numbering:
    """`regions` has a row for each number. Each pathogen has countries of its own in it."""

    pathogens: pl.Enum
    codes: pl.Enum
    regions: pl.DataFrame

    @classmethod
    def of(cls, regions: pl.DataFrame, pathogens: Iterable[str], *more: pl.Series) -> "Numbering":
        """For those REGIONS, and for any `more` codes of regions that are no longer known."""
        names = pl.Series("pathogen", sorted(set(pathogens)), pl.String)
        codes = pl.concat([regions["region"], *more]).drop_nulls().unique().sort()
        bare = cls(pl.Enum(names), pl.Enum(codes), regions)
        each = names.to_frame().join(regions, how="cross")
        apart = each.with_columns(pl.col("country") + " " + pl.col("pathogen"))
        return cls(bare.pathogens, bare.codes, bare.number(apart))

    def number(self, stamped: pl.DataFrame) -> pl.DataFrame:
        """The rows with one number in place of their pathogen and region. Null for any other."""
        pathogen, region = (
            pl.col(name).cast(labels, strict=False).to_physical().cast(pl.UInt32)
            for name, labels in (("pathogen", self.pathogens), ("region", self.codes))
        )
        return stamped.with_columns(region=pathogen * self._size + region).drop("pathogen")

    def name(self, numbered: pl.DataFrame) -> pl.DataFrame:
        """The rows stamped again, with their pathogen and region as enums."""
        number = numbered["region"]
        return numbered.select(
            _labels("pathogen", self.pathogens).gather(number // self._size),
            _labels("region", self.codes).gather(number % self._size),
            pl.exclude("region"),
        )

    @property
    def _size(self) -> int:
        return len(self.codes.categories)


def _labels(name: str, labels: pl.Enum) -> pl.Series:
    return pl.Series(name, labels.categories, labels)
