"""Splits CSV and its relatives into cells, keeping each row's line number and length."""

import csv
import io
import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sources.errors import InputError
from sources.reader.grid import HEAD_ROWS, Grid
from sources.reader.limits import check_rows
from sources.settings import Limits

DELIMITERS = ",;\t|"
_HEAD_BYTES = 1 << 16
_QUOTE, _NEWLINE = ord('"'), ord("\n")
# Cells past the header are only checked for being empty; this many are enough to tell.
_OVERFLOW_CELLS = 8
_END = "\x1e"

Positions = NDArray[np.intp]


def delimited_grids(text: bytes, origin: str, limits: Limits) -> list[Grid]:
    """A grid for each delimiter that occurs, commonest first. The header will decide."""
    check_rows(origin, text.count(b"\n") - 1, limits)
    lines = text[:_HEAD_BYTES].decode(errors="ignore").split("\n", HEAD_ROWS)[:HEAD_ROWS]
    sample = "".join(lines)
    found = sorted((mark for mark in DELIMITERS if mark in sample), key=sample.count, reverse=True)
    grids = []
    for delimiter in found or [","]:
        head, ends = _head(lines, delimiter)
        load = partial(_load, text, origin, delimiter, head, ends)
        grids.append(Grid(head, load, delimiter=delimiter))
    return grids


def _head(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows and the line on which each ends. A title's stray quote swallows nothing."""
    rows, ends, start = [], [], 0
    while start < len(lines):
        rest = (line + "\n" for line in itertools.chain(lines[start:], [_END]))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
        cells = next(reader)
        if cells and (_END in cells[-1] or (reader.line_num > 1 and len(cells) == 1)):
            cells, start = lines[start].split(delimiter), start + 1
        else:
            start += reader.line_num
        rows.append(cells)
        ends.append(start)
    return rows, ends


def _load(
    text: bytes,
    origin: str,
    delimiter: str,
    head: list[list[str]],
    ends: list[int],
    header: int,
    positions: Sequence[int],
) -> pl.DataFrame:
    above, width = ends[header], len(head[header])
    parts = text.split(b"\n", above)
    body = (parts[above] if len(parts) > above else b"").rstrip(b"\n") + b"\n"
    shape = _measure(body, delimiter)
    if shape is None:
        body = _requote(body, origin, delimiter, above, width)
        shape = _measure(body, delimiter)
        assert shape is not None, "the csv module writes regular quotes"
    lines, cells = shape
    shift = int(_has_unnamed_index(head[header], head[header + 1 :]))
    width += shift
    extra = range(width, min(int(cells.max()), width + _OVERFLOW_CELLS))
    names = [f"c{position}" for position in range(width + len(extra))]
    frame = pl.read_csv(
        delimiter.join(names).encode() + b"\n" + body,
        separator=delimiter,
        columns=[*sorted(position + shift for position in positions), *extra],
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    filled = [pl.col(names[position]).str.strip_chars() != "" for position in extra]
    return frame.select(
        *(pl.col(names[position + shift]).alias(str(position)) for position in positions),
        row=pl.Series(lines + above + 1, dtype=pl.Int64),
        cells=pl.Series(cells - shift, dtype=pl.Int64),
        overflow=pl.any_horizontal(False, *filled).fill_null(False),
    )


def _measure(body: bytes, delimiter: str) -> tuple[Positions, Positions] | None:
    """Each row's first line and number of cells, or None if quotes stand inside cells."""
    data = np.frombuffer(body, dtype=np.uint8)
    breaks = np.flatnonzero(data == _NEWLINE)
    marks = np.flatnonzero(data == ord(delimiter))
    last_lines = np.arange(len(breaks))
    marks_before = np.searchsorted(marks, breaks)
    if b'"' in body:
        quotes = np.flatnonzero(data == _QUOTE)
        opening, closing = quotes[::2], quotes[1::2]
        # Before the first byte, index -1 finds the final line end, which serves as well.
        outside = data[opening - 1].tobytes() + data[closing + 1].tobytes()
        if len(quotes) % 2 or outside.translate(None, b'"\n' + delimiter.encode()):
            return None
        quotes_before = np.searchsorted(quotes, breaks)
        last_lines = np.flatnonzero(quotes_before % 2 == 0)
        quoted = np.cumsum(np.searchsorted(marks, closing) - np.searchsorted(marks, opening))
        quoted_before = np.concatenate([[0], quoted])[quotes_before[last_lines] // 2]
        marks_before = marks_before[last_lines] - quoted_before
    return np.concatenate([[0], last_lines[:-1] + 1]), np.diff(marks_before, prepend=0) + 1


def _requote(body: bytes, origin: str, delimiter: str, above: int, width: int) -> bytes:
    """Rewrite loosely quoted text, such as `a, "1,234"`, in the strict form, line for line."""
    reader = csv.reader(
        io.StringIO(body.decode() + _END), delimiter=delimiter, skipinitialspace=True
    )
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter, lineterminator="\n")
    done = 0
    try:
        for cells in reader:
            if cells == [_END]:
                return output.getvalue().encode()
            spans_lines = reader.line_num > done + 1
            if spans_lines and any(_swallowed_rows(cell, delimiter, width) for cell in cells):
                break
            writer.writerow(cells)
            done = reader.line_num
    except csv.Error:
        pass  # The cell outgrew the module's limit, which has the same cause.
    raise InputError(
        f"{origin}, row {above + done + 1}: a quotation mark is opened and not closed. If this is "
        "the last row, the file is cut short: download it again. Otherwise remove the mark."
    )


def _swallowed_rows(cell: str, delimiter: str, width: int) -> bool:
    return _END in cell or ("\n" in cell and cell.count(delimiter) >= width - 1)


def _has_unnamed_index(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """R's write.table numbers the rows but gives that column no cell in the header."""
    rows = [row for row in below if row][: HEAD_ROWS // 5]
    return (
        bool(header[0].strip())
        and all(len(row) == len(header) + 1 and row[0].isdecimal() for row in rows)
        and len({row[0] for row in rows if len(row[0]) < len("20200408")}) == len(rows)
        and any(row[-1].strip() for row in rows)
    )
