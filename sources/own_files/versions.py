"""Reads a file with versions, in which `as_of` is the day on which each row was published."""

from dataclasses import replace
from datetime import date

import polars as pl

from sources.file_options import FileOptions
from sources.files import NightFile
from sources.model import RawFile
from sources.own_files.shapes import AS_OF, layouts
from sources.reader.dates import is_date, read_dates
from sources.reader.formats.detect import open_grids
from sources.reader.header import find_header
from sources.reader.read import read_table
from sources.reader.spelling import quote
from sources.reader.table import Table
from sources.reader.weeks import parse_week, weeks_as_dates
from sources.settings import SourceSettings
from surveillance.errors import InputError


def newest_versions(table: Table) -> Table:
    """Each row as it was last published, or as it stood on the night that is being replayed."""
    table = _with_versions(table)
    if AS_OF not in table.frame:
        return table
    published = pl.col(AS_OF)
    if isinstance(table.file, NightFile) and table.file.known_on:
        table = table.holding(table.frame.filter(published <= table.file.known_on))
    if "outcome" in table.found and "count" not in table.found:  # Tests in a list are all new.
        return table
    labels = (*table.layout.labels, *table.layout.dates)
    key = [name for name in labels if name in table.found and name != AS_OF]
    table = table.holding(table.frame.filter(published == published.max().over(key)))
    return table.noting(
        f"read each row's newest version under {quote(table.found[AS_OF])}, up to "
        f"{table.frame[AS_OF].max()!s}; `undercount backfill` replays the earlier ones"
    )


def version_dates(file: RawFile, options: FileOptions, settings: SourceSettings) -> list[date]:
    """The days on which a file's rows were published. Empty if it has no versions."""
    shapes = layouts(options)
    try:
        grids = open_grids(file, options, settings.limits)
        if AS_OF not in find_header(grids, shapes, file.origin).positions:
            return []
        rows = _with_versions(read_table(file, shapes, options, settings)).frame
    except InputError:  # Reading it for its rows will say why.
        return []
    return rows[AS_OF].unique().sort().to_list() if AS_OF in rows else []


def _with_versions(table: Table) -> Table:
    """The table with dates under AS_OF, or without that column if it tells no rows apart."""
    if AS_OF not in table.found:
        return table
    texts = table.frame[AS_OF].drop_nulls().unique()
    dated = sum(bool(is_date(text) or parse_week(text)) for text in texts)
    if len(texts) < 2 or (dated * 2 < len(texts) and AS_OF not in table.options.columns):
        return replace(table, frame=table.frame.drop(AS_OF))
    # Delphi numbers its issues by MMWR week.
    alone = replace(
        table,
        frame=table.frame.select("row", date=AS_OF),
        found={"date": table.found[AS_OF]},
        options=table.options.model_copy(update={"weeks": table.options.weeks or "mmwr"}),
    )
    return table.with_columns(read_dates(weeks_as_dates(alone)).frame["date"].alias(AS_OF))
