"""Tells data rows from totals, footnotes and blanks, and refuses rows of the wrong length."""

import re

import polars as pl

from sources.reader.dates import unreadable_dates
from sources.reader.spelling import counted, quote
from sources.reader.table import Table
from surveillance.errors import InputError

TOTAL = r"(?i)^\W*(?:(?:grand|sub|sous)\W?)?(?:totals?|totaux|sum|somme|average|mean)\b"
FOOTNOTE = r"(?i)^(?:[*#†‡]|(?:sources?|notes?|remarques?|data|last|updated|as of|generated)\b)"
_NUMBER = r"^[+\-−]?[.,]?\d[\d\s.,'’]*(?:[eE][+-]?\d+)?\s?%?$"


def data_rows(table: Table) -> Table:
    """The rows that are data. Needs the columns `first` and `last`, the cells at each end."""
    filled = pl.any_horizontal(pl.col("first", *table.found).is_not_null())
    if table.frame["first"].has_nulls():
        table = table.holding(table.frame.filter(filled))
    if table.frame.is_empty():
        return table
    data = _without_remarks(table)
    if table.delimiter and data.frame.height:
        _refuse_cut_short(table, data)
        _refuse_long_rows(data)
        return _check_short_rows(data)
    return data


def _without_remarks(table: Table) -> Table:
    """A row with numbers but no date stays, to be refused, unless it is plainly not data."""
    layout = table.layout
    labels = [name for name in layout.labels if name in table.found]
    numbers = [name for name in (*layout.counts, *layout.percents) if name in table.found]
    dates = [name for name in layout.dates if name in table.found][:1]
    values = [pl.col(name).str.contains(_NUMBER) for name in numbers]
    if "outcome" in table.found:  # A list of tests has a result where other files have numbers.
        values.append(pl.col("outcome") != table.found["outcome"])
        numbers.append("outcome")
    if not values:
        return table
    has_number = pl.any_horizontal(values).fill_null(False)
    if dates:
        unreadable = unreadable_dates(table.frame[dates[0]])
        dated = ~pl.col(dates[0]).is_in(unreadable.implode()).fill_null(True)
    else:
        dated = has_number
    if table.frame.select(dated.all()).item() and table.frame.tail(1).select(has_number).item():
        return table

    table = table.with_columns(dated=dated, has_number=has_number)
    dated, has_number = pl.col("dated"), pl.col("has_number")
    end = table.frame.filter(dated & has_number)["row"].max()
    at_end = pl.col("row") > end if end is not None else pl.lit(False)
    label = pl.col(labels[0]) if labels else pl.lit(None, pl.String)
    label_recurs = label.is_in(label.filter(dated & ~at_end).implode()).fill_null(False)
    has_value = pl.any_horizontal(pl.col(numbers).is_not_null())

    total = pl.any_horizontal(pl.col("first", *labels, *dates).str.contains(TOTAL))
    unlabelled = pl.all_horizontal(pl.col(*labels, *dates).is_null())
    if dates and "region" not in table.found:  # Nothing but its size tells a total from a day.
        size = pl.col(numbers[0]).str.replace_all(r"\D", "").cast(pl.Int64, strict=False)
        unlabelled &= (size == size.max()).fill_null(True)
    footnote = pl.col("first").str.contains(FOOTNOTE) & ~label_recurs
    # Without dates each label comes once, so any value marks its row as meant for data.
    words = ~has_number & ~(has_value & (label_recurs if dates else True))
    remark = (~dated & (total | words | (at_end & (unlabelled | footnote)))) | (
        at_end & footnote & ~has_number
    )
    table = table.with_columns(remark=remark, text=pl.coalesce("first", *table.found))
    return table.without(pl.col("remark"), "with a total, a heading or a footnote", "text")


def _refuse_cut_short(table: Table, data: Table) -> None:
    """The last row is the shortest, and is data or begins as the data rows do."""
    last = table.frame.row(-1, named=True)
    others = data.frame.filter(pl.col("row") != last["row"])
    shortest = others.select(pl.col("cells").min()).item() or last["width"]
    if last["cells"] >= min(shortest, last["width"]):
        return
    start = last["first"] or ""
    repeats_a_start = start and others["first"].str.starts_with(start).any()
    begins_alike = repeats_a_start or re.fullmatch(r"\d[\d/.-]*", start)
    if others.height < data.frame.height or begins_alike:
        raise InputError(
            f"{table.place(last['row'])}: the file is cut short. Its last row, which begins "
            f"{quote(start)}, stops after {last['cells']} of {last['width']} cells. Download or "
            "export it again."
        )


def _refuse_long_rows(table: Table) -> None:
    """An unquoted 1,234 moves every later cell along, visibly only if the last is never empty."""
    cells = pl.col("cells")
    usual = pl.max_horizontal(cells.min(), pl.col("width"))
    may_hide = (pl.col("last").is_null() & (cells <= usual)).any()
    if row := table.first(pl.col("overflow") | ((cells > usual) & may_hide)):
        raise InputError(
            f"{table.place(row['row'])}: the row that begins {quote(row['first'] or '')} has "
            f"{row['cells']} cells, but the header has {row['width']}. Put quotation marks around "
            f"any value that contains {quote(table.delimiter)}."
        )


def _check_short_rows(table: Table) -> Table:
    if row := table.first(pl.col("lacking")):
        raise InputError(
            f"{table.place(row['row'])}: the row that begins {quote(row['first'] or '')} has only "
            f"{row['cells']} of {row['width']} cells, so it is unclear which are missing. Give "
            "each missing value an empty cell or NA."
        )
    short = table.frame.select((pl.col("cells") < pl.col("width")).sum()).item()
    return table.noting(f"{counted(short, 'row')} ended before the last column") if short else table
