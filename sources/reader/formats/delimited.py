"""Splits CSV and its relatives into cells, keeping each row's line number and length."""

import csv
import io
import itertools
from collections.abc import Sequence
from functools import partial

import polars as pl

from sources.reader.formats.grid import HEAD_ROWS, Grid
from sources.reader.limits import check_columns, check_line, check_rows, longest_line
from sources.settings import Limits
from surveillance.errors import InputError

DELIMITERS = ",;\t|"
_HEAD_BYTES, _FEWEST_LINES = 1 << 16, 12
# Cells past the header are only checked for being empty; this many are enough to tell.
_OVERFLOW_CELLS = 8
_END = "\x1e"


def delimited_grids(text: bytes, origin: str, limits: Limits) -> list[Grid]:
    """A grid for each delimiter that occurs, commonest first. The header will decide."""
    height = text.count(b"\n") + (not text.endswith(b"\n"))
    check_rows(origin, height - 1, limits)
    _refuse_long_lines(text, origin, limits)
    lines = _first_lines(text)
    sample = "".join(lines)
    found = sorted((mark for mark in DELIMITERS if mark in sample), key=sample.count, reverse=True)
    grids = []
    for delimiter in found or [","]:
        head, ends = _head(lines, delimiter)
        check_columns(origin, max(map(len, head)), limits)
        load = partial(_load, text, origin, delimiter, head, ends)
        grids.append(Grid(head, load, height, delimiter=delimiter))
    return grids


def _refuse_long_lines(text: bytes, origin: str, limits: Limits) -> None:
    """Leaps from line end to line end, as far as a line may be long."""
    start, longest = 0, longest_line(limits)
    while len(text) - start > longest:
        end = text.rfind(b"\n", start, start + longest + 1)
        check_line(origin, longest + 1 if end < 0 else 0, limits)
        start = end + 1


def _first_lines(text: bytes) -> list[str]:
    """Whole lines, but of a very wide table only a few."""
    lines = text[: max(text.find(b"\n", _HEAD_BYTES), 0) or None].split(b"\n", HEAD_ROWS)
    if len(lines) < _FEWEST_LINES:
        lines = list(itertools.islice(io.BytesIO(text), _FEWEST_LINES))
    return [line.decode(errors="ignore").removesuffix("\n") for line in lines[:HEAD_ROWS]]


def _head(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows and the line on which each ends. A title's stray quote swallows nothing."""
    rows, ends, start = [], [], 0
    while start < len(lines):
        rest = (line + "\n" for line in itertools.chain(lines[start:], [_END]))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:  # A cell outgrew the module's limit.
            cells = [_END]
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
    body = _below(text, above)
    shape = _measure(body, delimiter)
    if shape is None:
        body = _requote(body, origin, delimiter, above, width)
        shape = _measure(body, delimiter)
        assert shape is not None, "the csv module writes regular quotes"
    shift = int(_has_unnamed_index(head[header], head[header + 1 :]))
    width += shift
    extra = range(width, min(shape.select(pl.max("cells")).item(), width + _OVERFLOW_CELLS))
    names = [f"c{position}" for position in range(width + len(extra))]
    body = b"".join((delimiter.join(names).encode(), b"\n", body))
    frame = pl.read_csv(
        body,
        separator=delimiter,
        columns=[*sorted(position + shift for position in positions), *extra],
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    filled = [pl.col(names[position]).str.strip_chars() != "" for position in extra]
    return frame.select(
        *(pl.col(names[position + shift]).alias(str(position)) for position in positions),
        row=shape["line"] + above + 1,
        cells=shape["cells"] - shift,
        overflow=pl.any_horizontal(False, *filled).fill_null(False),
    )


def _below(text: bytes, lines: int) -> bytes:
    """The text after its first lines, with one line end at its end."""
    start = 0
    for _ in range(lines):
        start = text.find(b"\n", start) + 1 or len(text)
    body = text[start:]
    return (
        body if body.endswith(b"\n") and not body.endswith(b"\n\n") else body.rstrip(b"\n") + b"\n"
    )


def _measure(body: bytes, delimiter: str) -> pl.DataFrame | None:
    """Each row's first `line` and number of `cells`, or None if quotes stand inside cells."""
    quoted = b'"' in body
    if not quoted:  # Only the delimiters matter then, and they are a small part of the text.
        body = body.translate(None, bytes(set(range(256)) - {ord(delimiter), ord("\n")}))
    lines = pl.read_lines(body, name="text")
    rows = lines.with_row_index("line")
    text = pl.col("text")
    if quoted:
        still_open = lines["text"].str.count_matches('"', literal=True).cum_sum() % 2
        if still_open[-1]:
            return None
        if still_open.sum():
            starts = (still_open.shift(fill_value=0) == 0).cum_sum().alias("start")
            rows = rows.group_by(starts, maintain_order=True).agg(
                pl.col("line").first(), text.str.join(" ")
            )
        rows = rows.with_columns(text.str.replace_all('"[^"]*"', '"'))
        if rows["text"].str.contains(f'[^"{delimiter}]"|"[^"{delimiter}]').any():
            return None
    cells = text.str.count_matches(delimiter, literal=True) if quoted else text.str.len_bytes()
    return rows.select("line", cells=cells + 1).cast(pl.Int64)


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
