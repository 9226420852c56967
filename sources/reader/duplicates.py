"""Joins tables into one with a row for each key, refusing rows that contradict each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NoReturn

import polars as pl

from sources.reader.dates import with_day_and_month_swapped
from sources.reader.spelling import counted, quote
from sources.reader.table import Table, Unreadable
from surveillance.calendar import WEEK_DAYS


def one_row_each(
    tables: Sequence[Table],
    key: Sequence[str],
    values: Sequence[str],
    summed: Sequence[str] = (),
    averaged: Sequence[str] = (),
) -> Table:
    """Rows with one key fill each other's gaps, which is how a cases and a tests file meet.

    The result is sorted by key and carries every table's notes and findings. `summed` names the
    values that the setting `duplicates = "sum"` may add up. Those `averaged` never conflict.
    """
    frames = (
        table.frame.select(
            *key, *(name for name in values if name in table.frame), "row", file=pl.lit(index)
        )
        for index, table in enumerate(tables)
    )
    frame = pl.concat(frames, how="diagonal_relaxed")
    if frame.height:
        order = position(frame, key)
        frame = frame if order.is_sorted() else frame.sort(order, maintain_order=True)
    absent = [pl.lit(None, pl.Int64).alias(name) for name in values if name not in frame]
    frame = frame.with_columns(absent)
    repeat = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in key)
    repeats = frame.select(all=repeat.sum(), within=(repeat & (pl.col("file").diff() == 0)).sum())
    result = replace(
        tables[0],
        notes=tuple(note for table in tables for note in table.notes),
        findings=tuple(finding for table in tables for finding in table.findings),
    )
    if not repeats["all"].item():
        return result.holding(frame)

    rule = result.options.duplicates
    added = [name for name in summed if rule == "sum" and result.layout.own]
    if rule in ("refuse", "sum"):
        _check_agreement(
            tables, frame, key, [name for name in values if name not in (*added, *averaged)]
        )
    merged = frame.group_by(key, maintain_order=True).agg(
        *(
            pl.mean(name)
            if name in averaged and rule in ("refuse", "sum")
            else _merged(name, name in added, rule)
            for name in values
        ),
        pl.col("row", "file").first(),
    )
    if within := repeats["within"].item():
        how = "that repeat another" if rule == "refuse" else f"by the rule duplicates = {rule}"
        result = result.noting(f"merged {counted(within, 'row')} {how}")
    return result.holding(merged)


def position(frame: pl.DataFrame, key: Sequence[str]) -> pl.Series:
    """The key as one number, which sorts several times faster than text and dates together."""
    number = pl.lit(0, pl.Int64)
    for name in key:
        values = frame[name].unique().sort()
        rank = pl.col(name).replace_strict(values, pl.int_range(len(values), eager=True))
        number = number * len(values) + rank
    return frame.select(number).to_series() if frame.height else pl.Series(dtype=pl.Int64)


def _merged(name: str, added: bool, rule: str) -> pl.Expr:
    column = pl.col(name)
    if added:
        return pl.when(column.count() > 0).then(column.sum()).alias(name)
    return column.last(ignore_nulls=True) if rule == "last" else column.first(ignore_nulls=True)


def _check_agreement(
    tables: Sequence[Table], frame: pl.DataFrame, key: Sequence[str], values: Sequence[str]
) -> None:
    for name in values:
        known = frame.drop_nulls(name)
        same_key = (pl.col(part).eq_missing(pl.col(part).shift(-1)) for part in key)
        differs = pl.all_horizontal(*same_key, pl.col(name) != pl.col(name).shift(-1))
        clashes = known.select(differs.arg_true()).to_series()
        if len(clashes):
            _refuse(tables, known.slice(clashes[0], 2), key, name)


def _refuse(tables: Sequence[Table], pair: pl.DataFrame, key: Sequence[str], name: str) -> NoReturn:
    one, other = pair.to_dicts()
    table = tables[other["file"]]
    earlier = tables[one["file"]].place(one["row"])
    if one["file"] == other["file"]:
        earlier = f"{table.row_word} {one['row']}"
    remedy = "Remove one, or keep one with --set sources.duplicates=first or last."
    guess = {"repeats": True}
    if table.layout.own:
        remedy = (
            "If a column tells them apart, name it with --column as_of=, age_group=, subtype= or "
            "parent=HEADER, or select rows with sources.where. If one is a mistake, remove it, or "
            "choose with sources.duplicates."
        )
    if swapped := _missing_if_swapped(table, other):
        remedy, guess = f"If its day and month are swapped, write it as {swapped}. {remedy}", {}
    raise Unreadable(
        f"{table.place(other['row'])}: a duplicate of {earlier} "
        f"({', '.join(quote(other[part]) for part in key)}) conflicts with it: "
        f"{quote(table.found.get(name, name))} is {other[name]} here and {one[name]} there. "
        f"{remedy}",
        **guess,
    )


def _missing_if_swapped(table: Table, row: Mapping[str, Any]) -> date | None:
    """The row's date with day and month swapped, if its region's series lacks just that one."""
    if not (
        {"region", "date"} <= row.keys() and (swapped := with_day_and_month_swapped(row["date"]))
    ):
        return None
    days = set(table.frame.filter(region=row["region"])["date"])
    follows = any(swapped - timedelta(step) in days for step in (1, WEEK_DAYS))
    repeats = table.frame.filter(region=row["region"]).height - len(days)
    return swapped if follows and swapped not in days and repeats < len(days) / 2 else None
