"""A part of a stamped table, described so that a frame or the warehouse can give it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from surveillance.tables.stored import STORED

PLACE = ("pathogen", "region")


@dataclass(frozen=True)
class Excerpt:
    """Some `columns` of a table, after `pathogen`. The rows come in no particular order.

    `spans` has a row for each pathogen and region that is wanted, and may limit its dates with the
    columns `since` and `until`. `among` lists the values allowed in other columns. With
    `newest_of`, each region gives only its last date for each combination of those columns.
    """

    table: str
    columns: Sequence[str]
    spans: pl.DataFrame | None = None
    since: date | None = None
    among: Mapping[str, Sequence[str]] = field(default_factory=dict)
    newest_of: Sequence[str] | None = None
    distinct: bool = False

    @property
    def schema(self) -> pl.Schema:
        """The columns that it has, with their declared types."""
        declared = STORED[self.table].stamped
        return pl.Schema({name: declared[name] for name in ("pathogen", *self.columns)})

    @property
    def first_day(self) -> date | None:
        """No row is older than this."""
        if self.spans is not None and "since" in self.spans.columns:
            return self.spans.select(pl.col("since").min()).item()
        return self.since

    def of(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The excerpt from the whole table, whose labels may be enums."""
        if frame.is_empty():
            return self.schema.to_frame()
        rows, day = frame.lazy(), pl.col("date")
        for name, allowed in self.among.items():
            values = pl.Series(allowed, dtype=pl.String).cast(frame.schema[name], strict=False)
            rows = rows.filter(pl.col(name).is_in(values.implode()))
        if first := self.first_day:
            rows = rows.filter(day >= first)
        if self.spans is not None:
            spans = self.spans.cast({name: frame.schema[name] for name in PLACE}, strict=False)
            rows = rows.join(spans.lazy(), on=PLACE)
            limits = {"since": day >= pl.col("since"), "until": day <= pl.col("until")}
            rows = rows.filter(True, *(limits[name] for name in limits if name in spans.columns))
        if self.newest_of is not None:
            series = [*PLACE, *self.newest_of]
            rows = rows.join(rows.group_by(series).agg(day.max()), [*series, "date"], "semi")
        rows = rows.select(self.schema.names())
        rows = rows.unique() if self.distinct else rows
        return rows.cast(self.schema).collect(engine="streaming")
