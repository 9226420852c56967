"""What the estimators are given."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from sources import schema


@dataclass(frozen=True)
class Inputs:
    """One night's data. Anything dated after `as_of` is ignored.

    `reported` follows `sources.schema.COUNTS`. `screened` follows `expectations.schema.SCREENED`,
    with one row per region and date.
    """

    as_of: date
    regions: pl.DataFrame
    reported: pl.DataFrame
    screened: pl.DataFrame
    surveys: pl.DataFrame = field(default_factory=schema.SURVEYS.to_frame)
    age: pl.DataFrame = field(default_factory=schema.AGE.to_frame)
