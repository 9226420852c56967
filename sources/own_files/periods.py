"""Gives each row of a user's counts the number of days that it covers, ending on its date."""

import re
from collections.abc import Sequence

import polars as pl

from sources.reader.spelling import fold, quote
from sources.reader.table import Table
from sources.reader.weeks import is_weekly
from sources.series import KEY, SHORTEST_WEEK, days_covered, days_since_last_row
from surveillance.calendar import WEEK_DAYS
from surveillance.errors import InputError
from surveillance.signals import known

_SAYS_START = re.compile(r"start|begin|commenc|debut|weekof|semainedu|^wc$|firstday|from")


def dated_by_last_day(table: Table) -> Table:
    """One file's weeks, as its header or the settings describe them, dated by their end."""
    header, options = table.found["date"], table.options
    if "days" not in table.frame:
        table = table.with_columns(days=pl.lit(None, pl.Int64))
    table.refuse(
        ~pl.col("days").is_between(1, WEEK_DAYS), "days", f"must be from 1 to {WEEK_DAYS}."
    )
    said = "start" if _SAYS_START.search(fold(header)) else "end"
    by_start = (options.week_dated_by or said) == "start" and not table.numbered_weeks
    weekly = is_weekly(table)
    if not (weekly or by_start) or table.frame.is_empty():
        return table
    rows = table.frame.select(KEY).unique().sort(KEY)
    gaps = days_since_last_row(rows)
    if options.days:
        days = pl.lit(options.days, pl.Int64)
    elif weekly and not (gaps < SHORTEST_WEEK).any():
        days = pl.lit(gaps.fill_null(WEEK_DAYS).clip(upper_bound=WEEK_DAYS))
    else:
        days = pl.lit(days_covered(rows))
    frame = table.frame.join(rows.with_columns(usual=days), on=KEY, maintain_order="left")
    table = table.holding(frame.with_columns(pl.col("days").fill_null(pl.col("usual"))))
    if not (by_start and (table.frame["days"] > 1).any()):
        return table
    if not options.week_dated_by:
        table = table.noting(
            f"took {quote(header)} for each week's first day; sources.week_dated_by changes that"
        )
    last_day = pl.col("date").dt.offset_by(f"{WEEK_DAYS - 1}d")
    return table.with_columns(date=pl.when(pl.col("days") > 1).then(last_day).otherwise("date"))


def with_days(table: Table, files: Sequence[Table]) -> Table:
    """The files' merged rows, sorted by KEY, with `days` on each. Overlaps are refused."""
    stated = table.options.days
    if stated is None and table.frame["days"].has_nulls():
        _refuse_long_periods(table)
    usual = pl.lit(stated) if stated else days_covered(table.frame)
    table = table.with_columns(pl.col("days").fill_null(usual))
    if not (table.frame["days"] > 1).any():
        return table
    if row := table.first(pl.col("days") > days_since_last_row(table.frame)):
        raise InputError(
            f"{files[row['file']].place(row['row'])}: the {row['days']} days ending {row['date']} "
            f"overlap an earlier row of {quote(row['region'])}. Give counts for separate periods, "
            "not rolling sums, or correct sources.days."
        )
    return table


def _refuse_long_periods(table: Table) -> None:
    """A month's count must not pass for a day's."""
    gaps = table.frame["date"].unique().sort().diff().dt.total_days().drop_nulls()
    has_new_counts = any(table.frame[name].count() for name in known() if name in table.frame)
    if has_new_counts and len(gaps) >= 2 and (gaps > WEEK_DAYS + 1).all():
        raise InputError(
            f"{table.file.origin}: its dates are at least {gaps.min()!s} days apart, but rows must "
            "cover a day or a week. If they do, say which with --set sources.days=1 or 7."
        )
