"""What a publisher's module declares, and how that becomes a Source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from sources.model import Parsed, RawFile, Remote, Source
from sources.reader.layout import Layout
from sources.reader.read import read_table
from sources.reader.table import Table
from sources.settings import FileOptions, SourceSettings
from surveillance.errors import InputError
from surveillance.tables.reported import AGE, COUNTS, SURVEYS


@dataclass(frozen=True)
class Publisher:
    """A Source before the settings are known.

    `tidy` gets a Table of text for each file; the frames it returns may lack `source` and have
    more columns. `layouts` is a function of the options where those change the layout.
    """

    name: str
    title: str
    credit: str
    layouts: Sequence[Layout] | Callable[[FileOptions], Sequence[Layout]]
    tidy: Callable[[Sequence[Table]], Parsed]
    remotes: tuple[Remote, ...] = ()
    sentinel: bool = False
    restarts: bool = False
    ended_on: date | None = None

    def layouts_for(self, options: FileOptions) -> Sequence[Layout]:
        return self.layouts(options) if callable(self.layouts) else self.layouts

    def bind(self, options: FileOptions, settings: SourceSettings) -> Source:
        return Source(
            name=self.name,
            title=self.title,
            credit=self.credit,
            parse=partial(self._parse, options, settings),
            remotes=self.remotes,
            sentinel=self.sentinel,
            restarts=self.restarts,
            ended_on=self.ended_on,
        )

    def _parse(
        self, options: FileOptions, settings: SourceSettings, files: Sequence[RawFile]
    ) -> Parsed:
        if not files:
            raise InputError(f"There is no file to read for {self.name}.")
        layouts = self.layouts_for(options)
        tables = [read_table(file, layouts, options, settings) for file in files]
        parsed = self.tidy(tables)
        if not (parsed.counts.height or parsed.surveys.height or parsed.age.height):
            origins = " and ".join(file.origin for file in files)
            reasons = "".join(f" {note}." for note in parsed.notes)
            raise InputError(f"No usable row is left in {origins}.{reasons}")
        counts = self._conform(parsed.counts, COUNTS)
        if self.sentinel:
            nothing = pl.lit(None, pl.Int64)
            counts = counts.with_columns(cumulative_cases=nothing, cumulative_tests=nothing)
        return replace(
            parsed,
            counts=counts,
            surveys=self._conform(parsed.surveys, SURVEYS),
            age=self._conform(parsed.age, AGE),
            columns=tuple(sorted({header for table in tables for header in table.headers})),
            notes=tuple(dict.fromkeys(parsed.notes)),
        )

    def _conform(self, frame: pl.DataFrame, wanted: pl.Schema) -> pl.DataFrame:
        if frame.is_empty():
            return wanted.to_frame()
        return frame.with_columns(source=pl.lit(self.name)).select(wanted.names()).cast(wanted)


def remotes(folder: str, *names: str) -> tuple[Remote, ...]:
    """Files that are served under their own names from one folder."""
    return tuple(Remote(name, (f"{folder}/{name}",)) for name in names)
