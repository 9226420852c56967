"""Reads a file into a Table of text, and converts that to dates and numbers."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import polars as pl

from sources.file_options import FileOptions
from sources.model import RawFile
from sources.reader.across import stacked
from sources.reader.dates import read_dates
from sources.reader.formats.detect import open_grids
from sources.reader.header import Header, find_header
from sources.reader.layout import Layout
from sources.reader.limits import check_rows
from sources.reader.misdated import without_strays
from sources.reader.numbers import read_counts, read_percents
from sources.reader.rows import data_rows
from sources.reader.spelling import counted, fold, quote, quote_some
from sources.reader.table import Table
from sources.reader.weeks import weeks_as_dates
from sources.settings import SourceSettings
from surveillance.errors import InputError


def read_table(
    file: RawFile,
    layouts: Sequence[Layout],
    options: FileOptions,
    settings: SourceSettings,
    flag: str = "--column ",
) -> Table:
    """The data rows of a file in one of the layouts, still as text.

    `flag` is how messages tell the user to map a header.
    """
    grids = open_grids(file, options, settings.limits)
    header = find_header(grids, layouts, file.origin, flag)
    presets = header.layout.presets.items()
    options = options.model_copy(update={n: v for n, v in presets if not getattr(options, n)})
    where = options.where if header.layout.own else {}
    if header.layout.companion:
        present = set(map(fold, header.cells))
        where = {name: values for name, values in where.items() if fold(name) in present}
    check_rows(
        file.origin, (header.grid.height - header.index - 1) * len(header.across), settings.limits
    )
    table = _load(file, header, where, options, settings)
    if header.across:
        table = weeks_as_dates(stacked(table, header.cells, header.across))
    else:
        table = data_rows(weeks_as_dates(table))
    for index, values in enumerate(where.values()):
        kept = table.only(f"where_{index}", *values)
        table = table.without(
            ~kept.is_one_of(f"where_{index}", values), "not selected by a setting"
        )
    for column in ("region", *header.layout.dates):
        if options.skip and column in table.found:
            table = table.without(table.is_one_of(column, options.skip), "named in skip", column)
    if table.frame.is_empty():
        raise InputError(f"{file.origin} has a header but no rows of data. Export it again.")
    headings = ["heading"] if header.across else []
    columns = (name for name in header.layout.headers if name in table.frame)
    return table.holding(table.frame.select("row", *columns, *headings))


def typed(table: Table) -> Table:
    """The table with dates, counts and percents read. Call it after dropping unwanted rows."""
    table = read_dates(table)
    return read_percents(read_counts(without_strays(table) if "date" in table.found else table))


def _load(
    file: RawFile,
    header: Header,
    where: Mapping[str, Sequence[str]],
    options: FileOptions,
    settings: SourceSettings,
) -> Table:
    cells, grid = header.cells, header.grid
    positions = header.positions | {str(at): [at] for at in header.across}
    for index, name in enumerate(where):
        positions[f"where_{index}"] = [
            at for at, cell in enumerate(cells) if fold(cell) == fold(name)
        ]
        if not positions[f"where_{index}"]:
            raise InputError(
                f"{file.origin} has no column {quote(name)} to select rows by. Its columns are "
                f"{quote_some(filter(None, cells), 12)}."
            )
    edges = {"first": 0, "last": len(cells) - 1}
    used = {at for places in positions.values() for at in places}
    frame = grid.load(header.index, sorted({*used, *edges.values()}))
    frame = frame.with_columns(stripped(frame[str(at)]) for at in {*used, *edges.values()})
    table = Table(
        frame=frame,
        file=file,
        layout=header.layout,
        found={name: cells[places[0]] for name, places in positions.items()},
        headers=tuple(filter(None, cells)),
        options=options,
        settings=settings,
        delimiter=grid.delimiter,
        row_word=grid.row_word,
    )
    for note in grid.notes:
        table = table.noting(note)
    if above := sum(any(map(str.strip, row)) for row in grid.head[: header.index]):
        table = table.noting(f"left out {counted(above, 'row')} above the header")
    for places in positions.values():
        _refuse_differing_twins(table, places, cells)
    absent = (name for name in header.layout.expected if name not in positions)
    columns = [
        *(pl.coalesce(*map(str, places)).alias(name) for name, places in positions.items()),
        *(pl.lit(None, pl.String).alias(name) for name in absent),
        *(pl.col(str(at)).alias(name) for name, at in edges.items()),
    ]
    if grid.delimiter:
        columns += [
            pl.col("cells", "overflow"),
            (pl.col("cells") <= max(used)).alias("lacking"),
            pl.lit(len(cells)).alias("width"),
        ]
    return table.holding(frame.select("row", *columns))


def stripped(cells: pl.Series) -> pl.Series:
    """The cells without spaces around them, null where that leaves nothing."""
    cells = cells.str.strip_chars()
    empty = cells.str.len_bytes() == 0
    return cells.set(empty, None) if empty.any() else cells


def _refuse_differing_twins(table: Table, places: Sequence[int], cells: Sequence[str]) -> None:
    for one, other in pairwise(places):
        if row := table.first(pl.col(str(one)) != pl.col(str(other))):
            raise InputError(
                f"{table.place(row['row'])}: two columns, {quote(cells[one])} and "
                f"{quote(cells[other])}, have the same meaning but hold {quote(row[str(one)])} and "
                f"{quote(row[str(other)])}. Remove one, or map the right one by its header."
            )
