"""A file's columns as text, what they mostly hold, and how to ask the user about them."""

import re
from collections.abc import Callable, Iterable
from typing import NoReturn

import polars as pl

from sources.own_files.ranges import bounds_in
from sources.reader.dates import is_date
from sources.reader.formats.grid import Grid
from sources.reader.read import stripped
from sources.reader.spelling import clean, quote

_MOST_COLUMNS, _LONGEST_HEADER, _VALUES_LOOKED_AT, _MOST_SHOWN = 200, 200, 50, 12


class Question(Exception):
    """The file has several plausible readings, and only the user can choose."""


def ask(question: str, cells: pl.DataFrame, headers: Iterable[str], remedy: str) -> NoReturn:
    """Raise a Question that shows what one of the file's last rows has under each header."""
    rows = cells.select(list(headers)[:_MOST_SHOWN])
    row = pl.concat([rows.clear(1), rows.tail(1), rows.drop_nulls()]).row(-1, named=True)
    shown = (f"  {quote(header)} has {quote(cell or '')}" for header, cell in row.items())
    raise Question("\n".join([f"{question} In one row:", *shown, remedy]))


def cells_below(grid: Grid, index: int) -> pl.DataFrame:
    """The text under each header of a row, for the first columns that have one."""
    headers = {
        clean(cell): at for at, cell in reversed(list(enumerate(grid.head[index]))) if clean(cell)
    }
    chosen = sorted(headers.items(), key=lambda item: item[1])[:_MOST_COLUMNS]
    # Polars would take a name between ^ and $, or a star, for a pattern.
    chosen = [
        (name, at)
        for name, at in chosen
        if len(name) <= _LONGEST_HEADER and not re.fullmatch(r"\*|\^.*\$", name)
    ]
    frame = grid.load(index, [at for _, at in chosen])
    return pl.DataFrame({name: stripped(frame[str(at)]) for name, at in chosen})


def mostly(column: pl.Series, test: Callable[[str], object]) -> bool:
    """Whether most of a column's distinct values pass the test."""
    values = column.drop_nulls().head(10_000).unique(maintain_order=True).head(_VALUES_LOOKED_AT)
    return sum(bool(test(value)) for value in values) * 2 > len(values)


def is_figure(text: str) -> bool:
    """Whether a cell is a number, or a range that hides one."""
    number = re.fullmatch(r"[-+]?\d[\d\s,.']*(e[-+]?\d+)?%?", text, re.IGNORECASE)
    return bool(number or bounds_in(text)) and text.count(".") < 2


def is_name(text: str) -> bool:
    """Whether a cell is neither a figure nor a date."""
    return not (is_figure(text) or is_date(text))


def as_numbers(column: pl.Series) -> pl.Series:
    """The cells as numbers, near enough to compare them. Null for any other."""
    return column.str.replace_all(r"[\s,'%]", "").cast(pl.Float64, strict=False)
