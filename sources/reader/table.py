"""A file's rows under our column names, and the means to complain about one of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import polars as pl

from sources.model import RawFile
from sources.reader.layout import Layout
from sources.reader.spelling import counted, fold, quote, quote_some
from sources.settings import FileOptions, SourceSettings
from surveillance.errors import InputError


@dataclass(frozen=True)
class Table:
    """`frame` has `row`, the number in the file, and every column of the layout, null if absent.

    `found` maps our names to the file's headers, and `headers` lists all of those. `options` says
    how to read this file; `settings` holds what is shared by all, such as the limits.
    """

    frame: pl.DataFrame
    file: RawFile
    layout: Layout
    found: Mapping[str, str]
    headers: tuple[str, ...]
    options: FileOptions
    settings: SourceSettings
    delimiter: str | None = None
    row_word: str = "row"
    notes: tuple[str, ...] = ()

    def holding(self, frame: pl.DataFrame) -> Self:
        return replace(self, frame=frame)

    def with_columns(self, *columns: Any, **named: Any) -> Self:
        return self.holding(self.frame.with_columns(*columns, **named))

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, f"{self.file.name}: {note}"))

    def place(self, row: int) -> str:
        return f"{self.file.origin}, {self.row_word} {row}"

    def first(self, condition: pl.Expr) -> dict[str, Any] | None:
        rows = self.frame.filter(condition)
        return rows.row(0, named=True) if rows.height else None

    def refuse(self, condition: pl.Expr, column: str, problem: str) -> None:
        """Raise for the first row that meets the condition, if there is one."""
        if row := self.first(condition):
            self._raise(row, column, problem)

    def refuse_value(self, column: str, value: object, problem: str) -> NoReturn:
        row = self.frame.filter(pl.col(column).eq_missing(value)).row(0, named=True)
        self._raise(row, column, problem)

    def is_one_of(self, column: str, names: Iterable[str]) -> pl.Expr:
        """Whether a text column holds one of the names, however it is spelled."""
        keys = {fold(name) for name in names}
        values = self.frame[column].drop_nulls().unique()
        matches = pl.Series([value for value in values if fold(value) in keys], dtype=pl.String)
        return pl.col(column).is_in(matches.implode()).fill_null(False)

    def only(self, column: str, *names: str) -> Self:
        """Keep the rows with one of these in a column, of which there must be some."""
        kept = self.frame.filter(self.is_one_of(column, names))
        if kept.is_empty():
            values = quote_some(self.frame[column].drop_nulls().unique().sort(), 8) or "nothing"
            raise InputError(
                f"{self.file.origin} has no row with {quote_some(names)} under "
                f"{quote(self.found[column])}, which holds {values}. Check the file and any "
                "setting that selects its rows."
            )
        return self.holding(kept)

    def without(self, condition: pl.Expr, why: str, shown: str | None = None) -> Self:
        """Leave rows out and note it, with their values of the column `shown` or their numbers."""
        gone = self.frame.filter(condition)
        if gone.is_empty():
            return self
        if shown:
            which = quote_some(gone[shown].fill_null("").unique().sort())
        else:
            which = f"{self.row_word} {gone['row'][0]}" + (" and on" if gone.height > 1 else "")
        kept = self.holding(self.frame.filter(~condition.fill_null(False)))
        return kept.noting(f"left out {counted(gone.height, 'row')} {why}: {which}")

    def _raise(self, row: Mapping[str, Any], column: str, problem: str) -> NoReturn:
        value = "an empty cell" if row[column] is None else quote(row[column])
        header = quote(self.found.get(column, column))
        raise InputError(f"{self.place(row['row'])}: {value} under {header} {problem}")
