"""Guesses which column tells apart the rows of one region and date. It never adds rows up."""

import re
from typing import Any

import polars as pl

from sources.advice.cells import Question, cells_below, is_figure, mostly
from sources.advice.labels import SAYS_PART, SAYS_VERSION, is_pathogen, is_region
from sources.own_files.shapes import AS_OF
from sources.reader.dates import is_date
from sources.reader.header import Header
from sources.reader.spelling import fold, quote, quote_some
from sources.reader.weeks import parse_week
from sources.strata.labels import SUBTYPE, is_understood, label_of, span_of
from surveillance.tables.reported import TOTAL

_MOST_PARTS = 30


def guess_for_repeats(header: Header) -> dict[str, Any]:
    """Settings for a column that was not read, and in which rows that repeat differ."""
    cells = cells_below(header.grid, header.index)
    used = {name: header.cells[places[0]] for name, places in header.positions.items()}
    labels = (*header.layout.labels, *header.layout.dates)
    key = [used[name] for name in labels if used.get(name) in cells.columns]
    rows = cells.n_unique(key) if key else 1
    free = (name for name in cells.columns if name not in used.values())
    telling = [name for name in free if cells.n_unique([*key, name]) > rows]
    for name in telling:
        if (role := _role(cells[name])) and role not in used:
            return {"columns": {role: name}}
    for name in telling:
        values = cells[name].drop_nulls().unique(maintain_order=True).to_list()
        is_numbered = mostly(cells[name], is_figure) and not SAYS_VERSION.search(fold(name))
        if is_numbered or (len(values) > _MOST_PARTS and not _is_dated(cells[name])):
            continue
        if whole := [value for value in values if label_of(value, "") == TOTAL]:
            return {"where": {name: whole[:1]}}
        raise Question(_question(cells, key, name))
    return {}


def _is_dated(column: pl.Series) -> bool:
    return mostly(column, lambda text: is_date(text) or parse_week(text))


def _role(column: pl.Series) -> str | None:
    words = fold(column.name)
    if SAYS_VERSION.search(words) and _is_dated(column):
        return AS_OF
    if re.search("(?<!aver)age|alter", words) and mostly(column, span_of):
        return "age_group"
    if mostly(column, is_figure) or _is_dated(column):
        return None
    labels = {label_of(text, SUBTYPE) for text in column.drop_nulls().unique().head(_MOST_PARTS)}
    subtypes = [label for label in labels if is_understood(label, SUBTYPE)]
    if len(subtypes) > 1 and (re.search("type|strain|virus", words) or "(" in "".join(subtypes)):
        return "subtype"
    if is_pathogen(column):
        return "pathogen"
    return "parent" if is_region(column) and not SAYS_PART.search(words) else None


def _question(cells: pl.DataFrame, key: list[str], name: str) -> str:
    repeated = cells.filter(pl.struct(key).is_duplicated()) if key else cells
    rows = repeated.join(repeated.select(key).head(1), key, "semi") if key else repeated
    shown = ("  " + quote_some((cell or "" for cell in row), 12) for row in rows.head(4).rows())
    remedy = (
        "If it is the day on which a row was published, and each row replaces the one before, use "
        f"--column {AS_OF}=HEADER."
        if _is_dated(cells[name])
        else "Keep one kind with --set sources.where.HEADER=VALUE. If they are groups of people, "
        "use --set sources.strata=HEADER."
    )
    return "\n".join(
        [f"What does {quote(name)} tell apart? These rows differ in it:", *shown, remedy]
    )
