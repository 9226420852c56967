"""Reads the sheets of an xlsx workbook as text."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO

import fastexcel
import polars as pl

from sources.reader.formats.grid import HEAD_ROWS, Grid
from sources.reader.formats.unpack import DAMAGE, chunks, open_zip, read_member
from sources.reader.limits import BYTES_PER_CELL, check_columns, check_rows, check_unpacked
from sources.reader.spelling import fold, quote, quote_some
from sources.settings import Limits
from surveillance.errors import InputError

# Enough of a chunk's end to hold a tag that the next chunk completes.
_TAG_BYTES = 200
_FAR_ROW = re.compile(rb' r="[A-Z]+(\d{5,10})"(?![^>]*/>)')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,7})\d+"(?![^>]*/>)')
_NEAR_ROWS, _NEAR_COLUMNS = 9_999, b"Z"
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^>]* t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def workbook_grids(content: bytes, origin: str, sheet: str | None, limits: Limits) -> list[Grid]:
    """A grid for each sheet, or for the one that is named."""
    try:
        book = fastexcel.read_excel(_prepared(content, origin, limits))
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
    grids = []
    for name, cells in sheets.items():
        check_rows(origin, cells.height - 1, limits)
        check_columns(origin, cells.width, limits)
        head = [[cell or "" for cell in row] for row in cells.head(HEAD_ROWS).rows()]
        grids.append(Grid(head, partial(_load, cells), cells.height, sheet=name))
    return grids


def _load(cells: pl.DataFrame, header: int, positions: Sequence[int]) -> pl.DataFrame:
    return cells.select(
        *(pl.nth(position).cast(pl.String).alias(str(position)) for position in positions),
        row=pl.int_range(1, pl.len() + 1),
    ).slice(header + 1)


def _prepared(content: bytes, origin: str, limits: Limits) -> bytes:
    """Check each sheet's extent, and make text of cells that the library would give as empty.

    An error such as #DIV/0!, or a formula that was never calculated, must not pass for a blank.
    """
    archive = open_zip(content, origin, limits)
    _check_extent(archive, origin, limits)
    prepared = io.BytesIO()
    with zipfile.ZipFile(prepared, "w") as copy:
        for member in archive.infolist():
            xml = read_member(archive, member)
            if b"sheetData" in xml:
                xml = xml.replace(b' t="e"', b' t="str"')
                if b"</f>" in xml:
                    xml = _UNCALCULATED.sub(rb'<c \1 t="str"><v>uncalculated formula</v></c>', xml)
            copy.writestr(member.filename, xml)
    return prepared.getvalue()


def _check_extent(archive: zipfile.ZipFile, origin: str, limits: Limits) -> None:
    """The library lays each sheet out as a rectangle, so one far cell can ask for all memory.

    What counts is how far that exceeds A1:Z9999. Cells that are only formatted do not.
    """
    usual, earlier = _NEAR_ROWS * _column_number(_NEAR_COLUMNS), 0
    for member in archive.infolist():
        cells = 0
        with archive.open(member) as stream:
            for filled, rows, columns, values in _extents(stream):
                cells = max(max(rows, filled) * columns - usual, values)
                check_rows(origin, filled - 1, limits)
                check_unpacked(origin, (earlier + cells) * BYTES_PER_CELL, limits)
                check_columns(
                    origin, columns if columns > _column_number(_NEAR_COLUMNS) else 0, limits
                )
        earlier += cells


def _extents(stream: IO[bytes]) -> Iterator[tuple[int, int, int, int]]:
    """After each chunk: the filled rows, the last row and column, and the values so far."""
    filled, rows, columns, values = 0, _NEAR_ROWS, _column_number(_NEAR_COLUMNS), 0
    open_row, tail = 0, b""
    for chunk in chunks(stream):
        xml, tail = tail + chunk, chunk[-_TAG_BYTES:]
        xml = xml[: xml.rfind(b">") + 1]
        # A cell need not give its address, so each row's are counted too.
        widths = [row.count(b"</c>") for row in chunk.split(b"</row>")]
        values += sum(widths) + chunk.count(b"</si>")
        widths[0] += open_row
        open_row = widths[-1]
        filled += sum(map(bool, widths[:-1]))
        rows = max([rows, *map(int, set(_FAR_ROW.findall(xml)))])
        columns = max(columns, *widths, *map(_column_number, set(_FAR_COLUMN.findall(xml))))
        yield filled, rows, columns, values


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
