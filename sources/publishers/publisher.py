"""What a publisher's module declares, and how that becomes a Source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from sources.file_options import FileOptions
from sources.model import Parsed, PartialPeriod, RawFile, Remote, Source
from sources.reader.layout import Layout
from sources.reader.read import read_table
from sources.reader.table import Table
from sources.settings import SourceSettings
from surveillance.errors import InputError
from surveillance.tables.checked import FINDINGS
from surveillance.tables.reported import AGE, COUNTS, HIDDEN_COUNTS, SOURCE_MEASUREMENTS, SURVEYS

_FRAMES = (
    ("counts", COUNTS),
    ("surveys", SURVEYS),
    ("age", AGE),
    ("other_counts", COUNTS.stamped),
    ("measurements", SOURCE_MEASUREMENTS.stamped),
    ("hidden", HIDDEN_COUNTS.stamped),
    ("findings", FINDINGS.stamped),
)


@dataclass(frozen=True)
class Publisher:
    """A Source before the settings are known.

    `tidy` gets a Table of text for each file; the frames it returns may lack columns and have
    more. `layouts` and `remotes` are functions where the settings change them.
    """

    name: str
    title: str
    credit: str
    layouts: Sequence[Layout] | Callable[[FileOptions], Sequence[Layout]]
    tidy: Callable[[Sequence[Table]], Parsed]
    remotes: tuple[Remote, ...] | Callable[[SourceSettings], tuple[Remote, ...]] = ()
    sentinel: bool = False
    restarts: bool = False
    ended_on: date | None = None
    any_file: bool = False
    fills_in: bool = False
    partial_periods: tuple[PartialPeriod, ...] = ()

    def layouts_for(self, options: FileOptions) -> Sequence[Layout]:
        """The layouts that its files may have under these options."""
        return self.layouts(options) if callable(self.layouts) else self.layouts

    def bind(self, options: FileOptions, settings: SourceSettings) -> Source:
        """The source that reads its files under these settings."""
        return Source(
            name=self.name,
            title=self.title,
            credit=self.credit,
            parse=partial(self._parse, options, settings),
            remotes=self.remotes(settings) if callable(self.remotes) else self.remotes,
            sentinel=self.sentinel,
            restarts=self.restarts,
            ended_on=self.ended_on,
            any_file=self.any_file,
            fills_in=self.fills_in,
            partial_periods=self.partial_periods,
        )

    def _parse(
        self, options: FileOptions, settings: SourceSettings, files: Sequence[RawFile]
    ) -> Parsed:
        if not files:
            raise InputError(f"There is no file to read for {self.name}.")
        layouts = self.layouts_for(options)
        tables = [read_table(file, layouts, options, settings) for file in files]
        parsed = self.tidy(tables)
        if not (parsed.pathogens or parsed.surveys.height or parsed.age.height):
            if parsed.broken:
                raise InputError(next(iter(parsed.broken.values())))
            origins = " and ".join(file.origin for file in files)
            reasons = "".join(f" {note}." for note in parsed.notes)
            raise InputError(f"No usable row is left in {origins}.{reasons}")
        frames = {name: self._conform(getattr(parsed, name), wanted) for name, wanted in _FRAMES}
        if self.sentinel:
            nothing = pl.lit(None, pl.Int64)
            for name in ("counts", "other_counts"):
                frames[name] = frames[name].with_columns(
                    cumulative_cases=nothing, cumulative_tests=nothing
                )
        return replace(
            parsed,
            columns=tuple(sorted({header for table in tables for header in table.headers})),
            notes=tuple(dict.fromkeys(parsed.notes)),
            **frames,
        )

    def _conform(self, frame: pl.DataFrame, wanted: pl.Schema) -> Any:
        if frame.is_empty():
            return wanted.to_frame()
        given = {name: pl.col(name) for name in frame.columns} | {"source": pl.lit(self.name)}
        return frame.select(
            given.get(name, pl.lit(None)).cast(kind).alias(name) for name, kind in wanted.items()
        )


def remotes(folder: str, *names: str) -> tuple[Remote, ...]:
    """Files that are served under their own names from one folder."""
    return tuple(Remote(name, (f"{folder}/{name}",)) for name in names)
