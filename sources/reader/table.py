"""A file's rows under our column names, and the means to complain about one of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, NoReturn, Self

import polars as pl

from sources.file_options import FileOptions
from sources.model import RawFile
from sources.reader.layout import Layout
from sources.reader.spelling import counted, fold, quote, quote_some
from sources.settings import SourceSettings
from surveillance.errors import InputError
from surveillance.wording.messages import Message, joined


class Unreadable(InputError):
    """A refusal with a `guess`: the options of FileOptions that would probably get past it."""

    def __init__(self, message: str, **guess: Any) -> None:
        super().__init__(message)
        self.guess = guess


class Named(NamedTuple):
    """A region's code, its name in a file, and the name of its `parent` there.

    `home` is a state or other region that it is known to lie in, perhaps not directly.
    """

    code: str
    text: str
    parent: str = ""
    home: str = ""


@dataclass(frozen=True)
class Table:
    """`frame` has `row`, the number in the file, and every column of the layout, null if absent.

    `found` maps our names to the file's headers, and `headers` lists all of those. `options` says
    how to read this file; `settings` holds what is shared by all, such as the limits. `notes`
    are for the operator, and `findings` for readers. `spellings` says how each date was written.
    `parents` says where each of its regions lies.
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
    findings: tuple[tuple[str, str, str, Message], ...] = ()
    spellings: Mapping[date, str] = field(default_factory=dict)
    numbered_weeks: bool = False
    row_per_test: bool = False
    parents: tuple[Named, ...] = ()

    def holding(self, frame: pl.DataFrame) -> Self:
        """The table with these rows instead."""
        return replace(self, frame=frame)

    def with_columns(self, *columns: Any, **named: Any) -> Self:
        """The table with columns added or replaced, as in Polars."""
        return self.holding(self.frame.with_columns(*columns, **named))

    def ignoring(self, column: str) -> Self:
        """The table as if its file did not have this column."""
        found = {ours: theirs for ours, theirs in self.found.items() if ours != column}
        return replace(self, found=found, frame=self.frame.drop(column))

    def noting(self, note: str) -> Self:
        """The table with one more note for the operator."""
        return replace(self, notes=(*self.notes, f"{self.file.name}: {note}"))

    def finding(self, kind: str, severity: str, by_region: Mapping[str, Message | None]) -> Self:
        """The table with a finding for each of these regions."""
        found = ((region, kind, severity, text) for region, text in by_region.items() if text)
        return replace(self, findings=(*self.findings, *found))

    def place(self, row: int) -> str:
        """The file and row, as a message names them."""
        return f"{self.file.origin}, {self.row_word} {row}"

    def first(self, condition: pl.Expr) -> dict[str, Any] | None:
        """The first row that meets the condition, or None."""
        rows = self.frame.filter(condition)
        return rows.row(0, named=True) if rows.height else None

    def refuse(self, condition: pl.Expr, column: str, problem: str, /, **guess: Any) -> None:
        """Raise for the first row that meets the condition, if there is one."""
        if row := self.first(condition):
            self._raise(row, column, problem, guess)

    def refuse_value(self, column: str, value: object, problem: str, /, **guess: Any) -> NoReturn:
        """Raise for the first row with this value."""
        row = self.frame.filter(pl.col(column).eq_missing(value)).row(0, named=True)
        self._raise(row, column, problem, guess)

    def is_one_of(self, column: str, names: Iterable[str]) -> pl.Expr:
        """Whether a text column holds one of the names, however it is spelled."""
        keys = {fold(name) for name in names}
        values = self.frame[column].drop_nulls().unique()
        matches = pl.Series([value for value in values if fold(value) in keys], dtype=pl.String)
        if matches.is_empty():
            return pl.repeat(False, pl.len())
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

    def _raise(
        self, row: Mapping[str, Any], column: str, problem: str, guess: Mapping[str, Any]
    ) -> NoReturn:
        cell = self.spellings.get(row[column], row[column])
        value = "an empty cell" if cell is None else quote(cell)
        stacked = column not in (*self.layout.labels, "population") and row.get("heading")
        header = quote(stacked or self.found.get(column, column))
        raise Unreadable(f"{self.place(row['row'])}: {value} under {header} {problem}", **guess)


def findings_of(tables: Sequence[Table]) -> pl.DataFrame:
    """Rows for FINDINGS, each dated by its region's newest row so that briefs show it."""
    rows = [finding for table in tables for finding in table.findings]
    if not rows:
        return pl.DataFrame()
    found = pl.DataFrame(rows, schema=["region", "kind", "severity", "message"], orient="row")
    found = found.group_by("region", "kind", "severity").agg("message")
    texts = pl.Series([joined(parts) for parts in found["message"].to_list()])
    days = pl.concat(table.frame.select("region", "date") for table in tables)
    return (
        found.with_columns(message=texts)
        .join(days.group_by("region").max(), on="region")
        .with_columns(known_on="date", dismissed=False)
        .sort("region", "kind")
    )
