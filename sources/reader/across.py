"""Stacks a table with a column per date into one with a row per date."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import polars as pl

from sources.reader.dates import is_date
from sources.reader.formats.grid import Grid
from sources.reader.rows import FOOTNOTE, TOTAL, data_rows
from sources.reader.spelling import clean, fold, quote, quote_some
from sources.reader.table import Table
from sources.reader.weeks import parse_week
from surveillance.errors import InputError

# What a heading's words say that its column holds. The first that matches decides.
_HOLDS = {
    None: r"death|fatal|deces|rate|pct|percent|positivity|^pop",
    "admissions": r"admi|hospitali",
    "cases": r"cas|positi|confirm",
    "tests": r"test",
}
_LONGEST_HEADING = 100
_COLUMNS_LOOKED_AT = 50
_DATE_LIKE = re.compile(r"\d[-/.]\d")


@dataclass(frozen=True)
class Heading:
    """`Cases 03-04-2020` is the date `03-04-2020` with the words `Cases`."""

    date: str
    words: str


def date_headings(cells: Sequence[str]) -> dict[int, Heading]:
    """The cells of a row that hold a date or a numbered week, by position."""
    return {at: heading for at, cell in enumerate(cells) if (heading := _heading(clean(cell)))}


def row_of_dates(grid: Grid) -> int | None:
    """The index of a row that looks like dates across, with none in the row below; or None."""
    filled = [index for index, row in enumerate(grid.head) if any(row)]
    for index, below in pairwise(filled):
        dates = _plain_dates(grid.head[index])
        if len(dates) > 1:
            return None if dates & _plain_dates(grid.head[below]) else index
    return None


def _plain_dates(cells: Sequence[str]) -> set[int]:
    """Five or six digits may be a date, but are more often a count."""
    headings = date_headings(cells[:_COLUMNS_LOOKED_AT]).items()
    return {at for at, heading in headings if not re.fullmatch(r"\d{5,6}([.,]\d+)?", heading.date)}


def stacked(table: Table, cells: Sequence[str], headings: Mapping[int, Heading]) -> Table:
    """A row for each row and date of a table whose columns of dates are named by position."""
    _refuse_unread_headings(table, cells, headings)
    layout, columns = table.layout, [str(at) for at in headings]
    wide = replace(layout, dates={}, counts=dict.fromkeys(columns, ()), percents={})
    table = data_rows(_without_remarks(replace(table, layout=wide), columns))
    stacked_over = {*columns, *layout.dates, *layout.counts, *layout.percents} - {"population"}
    found = {name: header for name, header in table.found.items() if name not in stacked_over}
    kept = ["row", *found]
    frames = []
    # A column such as `metric` may say what each row holds.
    stated = "count" if "outcome" in found else str(layout.across)
    for measure, chosen in _by_measure(stated, headings).items():
        if measure is None:
            table = table.noting(
                f"left out the columns {quote_some((cells[at] for at in chosen), 2)}"
            )
            continue
        column = pl.col("heading").replace_strict
        long = table.frame.select(*kept, *columns).unpivot(
            list(map(str, chosen)), index=kept, variable_name="heading", value_name=measure
        )
        frames.append(
            long.with_columns(
                date=column({str(at): headings[at].date for at in chosen}, return_dtype=pl.String),
                heading=column({str(at): cells[at] for at in chosen}, return_dtype=pl.String),
            )
        )
        found |= {
            measure: measure,
            "date": found.get("date") or headings[chosen[0]].words or "date",
        }
    frame = pl.concat(frames, how="diagonal")
    absent = (pl.lit(None, pl.String).alias(name) for name in layout.expected if name not in frame)
    return replace(table, frame=frame.with_columns(absent), layout=layout, found=found)


def _heading(cell: str) -> Heading | None:
    """Words may stand before or after the date. R puts an X before it, and footnotes a star."""
    if len(cell) > _LONGEST_HEADING or not re.search(r"\d", cell):
        return None
    text = re.sub(r"^X(?=\d)", "", cell.rstrip("*†‡ "))
    if _is_day_or_week(text):
        return Heading(text, "")
    words = re.sub(r"[()\[\]]|: |(?<=[^\W\d])_|_(?=[^\W\d])", " ", text).split()
    for size in range(len(words), 0, -1):
        for start in (len(words) - size, 0):
            day = " ".join(words[start : start + size])
            if _is_day_or_week(day := day.replace("_", "-")):
                return Heading(day, " ".join(words[:start] + words[start + size :]))
    return None


def _is_day_or_week(text: str) -> bool:
    return is_date(text) or parse_week(text) is not None


def _refuse_unread_headings(
    table: Table, cells: Sequence[str], headings: Mapping[int, Heading]
) -> None:
    """A mistyped date would otherwise be one more ignored column."""
    for at in range(min(headings), len(cells)):
        if at not in headings and _DATE_LIKE.search(cells[at]):
            raise InputError(
                f"{table.file.origin}: the heading {quote(cells[at])} is not a date. Write it like "
                "2020-04-08, or remove its column."
            )


def _without_remarks(table: Table, columns: Sequence[str]) -> Table:
    """No row has a date of its own here, so totals and footnotes are known by their labels."""
    label = pl.col("region" if "region" in table.found else "first")
    filled = pl.sum_horizontal(pl.col(columns).is_not_null())
    remark = label.str.contains(TOTAL) | label.str.contains(r"(?i)\btotals?\W*$")
    remark |= pl.col("first").str.contains(FOOTNOTE) & (filled * 2 <= len(columns))
    if "region" in table.found:
        last_region = pl.col("row").filter(label.is_not_null() & (filled > 0) & ~remark).max()
        remark |= label.is_null() & (filled > 0) & (pl.col("row") > last_region)
        remark |= _is_below_the_total(label.str.contains(TOTAL), columns[-1])
    elif table.frame.height == 1:
        return table
    table = table.with_columns(remark=remark, text=pl.coalesce(label, "first"))
    return table.without(pl.col("remark"), "with a total or a footnote", "text")


def _is_below_the_total(is_total: pl.Expr, column: str) -> pl.Expr:
    """Whether a row follows one that is the sum of all the rows above it, and so is a summary."""
    value = pl.col(column).str.replace_all(r"[\s,]", "").cast(pl.Float64, strict=False)
    above = value.fill_null(0).cum_sum().shift()
    closes = is_total & (value > 0) & (value == above) & (is_total.sum() == 1)
    rows = pl.int_range(pl.len())
    return ((rows > rows.filter(closes).first()) & (rows > pl.len() // 2)).fill_null(False)


def _by_measure(stated: str, headings: Mapping[int, Heading]) -> dict[str | None, list[int]]:
    """The setting says what the cells hold, unless the headings name several things."""
    groups: dict[str | None, list[int]] = {}
    for at, heading in headings.items():
        matches = (name for name, words in _HOLDS.items() if re.search(words, fold(heading.words)))
        name = next(matches, stated.removeprefix("cumulative_"))
        form = "cumulative_" if stated.startswith("cumulative_") else ""
        groups.setdefault(name and form + name, []).append(at)
    return groups if len(groups) > 1 else {stated: list(headings)}
