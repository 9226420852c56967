"""Reads the sheets of an xlsx workbook as text."""

import re
from collections.abc import Sequence
from functools import partial

import fastexcel
import polars as pl

from sources.errors import InputError
from sources.reader.grid import HEAD_ROWS, Grid
from sources.reader.limits import check_rows, check_unpacked
from sources.reader.spelling import counted, fold, quote, quote_some
from sources.reader.unpack import DAMAGE, open_zip, read_member
from sources.settings import Limits

# The library lays a sheet out as a full rectangle, so one far-off cell can ask for all memory.
_BYTES_PER_CELL = 32
_ROW = re.compile(rb'[<:]row [^>]*?\br="(\d{1,9})"')
_COLUMN = re.compile(rb' r="([A-Z]{1,3})\d')
_NO_VALUE = re.compile(rb' t="e"|</f>(?:<v ?/>|<v></v>)?</c>')


def workbook_grids(content: bytes, origin: str, sheet: str | None, limits: Limits) -> list[Grid]:
    try:
        notes = _inspect(content, origin, limits)
        book = fastexcel.read_excel(content)
        names = [name for name in book.sheet_names if sheet is None or fold(name) == fold(sheet)]
        if not names:
            raise InputError(
                f"{origin} has no sheet {quote(sheet)}. Set sources.sheet to one of "
                f"{quote_some(book.sheet_names, 20)}."
            )
        sheets = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in names
        }
    except (fastexcel.FastExcelError, *DAMAGE) as error:
        reason = quote(str(error).partition("\n")[0])
        raise InputError(
            f"{origin} is not a readable workbook ({reason}). Save it again."
        ) from None
    return [
        Grid(
            cells.head(HEAD_ROWS).fill_null("").rows(),
            partial(_load, cells),
            None,
            name,
            notes=notes,
        )
        for name, cells in sheets.items()
    ]


def _load(cells: pl.DataFrame, header: int, positions: Sequence[int]) -> pl.DataFrame:
    return cells.select(
        *(pl.nth(position).alias(str(position)) for position in positions),
        row=pl.int_range(1, pl.len() + 1),
    ).slice(header + 1)


def _inspect(content: bytes, origin: str, limits: Limits) -> tuple[str, ...]:
    """Check each sheet's extent, and count the cells that the library will give as empty."""
    archive = open_zip(content, origin, limits)
    valueless = cells = 0
    for member in archive.infolist():
        xml = read_member(archive, member)
        if b"sheetData" not in xml:
            continue
        rows = max(map(int, _ROW.findall(xml)), default=0)
        check_rows(origin, rows - 1, limits)
        if _has_far_cells(xml):
            cells += rows * _last_filled_column(xml)
            check_unpacked(origin, cells * _BYTES_PER_CELL, limits)
        valueless += len(_NO_VALUE.findall(xml))
    if not valueless:
        return ()
    return (
        f"{counted(valueless, 'cell')} with an error or an uncalculated formula read as missing",
    )


def _has_far_cells(xml: bytes) -> bool:
    return re.search(rb' r="[A-Z]{2}', xml) is not None


def _last_filled_column(xml: bytes) -> int:
    filled = re.compile(_COLUMN.pattern + rb"[^>]*[^/]>")
    letters = max(set(filled.findall(xml)), key=lambda name: (len(name), name), default=b"A")
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
