"""Gives each numbered week its calendar year, where a file gives its season or a doubtful year."""

import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from sources.reader.spelling import quote
from sources.reader.table import Table
from surveillance.errors import InputError

_LABEL = r"^\D*((?:19|20)\d\d)\s*[-–/_]\s*(?:19|20)?\d\d\D*$"
_YEAR = r"^(\d)\W?(\d{3})(?:[.,]0+)?$"
# Seasons begin in one of these weeks, so any other is plainly in the first year or the second.
_STARTS = range(27, 41)
_LAST_WEEKS = (52, 53)
# A file of one calendar year that stops before this week, and resumes in autumn, is unlikely.
_END_OF_WINTER = 18


def calendar_years(table: Table, weeks: pl.Series) -> pl.Series:
    """The year of each row's week, from the column `year`: a year, or a season such as 2025-26."""
    text = pl.col("year")
    rows = table.frame.select(
        region="region" if "region" in table.found else pl.lit(None),
        week=weeks,
        label=text.str.extract(_LABEL).cast(pl.Int64, strict=False),
        year=text.str.replace(_YEAR, "$1$2").cast(pl.Int64, strict=False),
    )
    stated = table.options.year_is
    if stated is None and rows["year"].count():
        _refuse_doubtful_years(table, rows.drop_nulls(["year", "week"]))
    offset = {"season_start": 0, "season_end": 1}.get(stated or "")
    began = pl.col("label") if offset is None else pl.coalesce("label", pl.col("year") - offset)
    rows = rows.with_columns(began=began)
    if not rows["began"].count():
        return rows["year"]
    first = table.options.season_starts or _first_week(table, rows.drop_nulls(["began", "week"]))
    return rows.select(pl.coalesce(pl.col("began") + (pl.col("week") < first), "year")).to_series()


def _runs(rows: pl.DataFrame, year: str) -> list[list[int]]:
    """The weeks of each region's year, in the file's order."""
    weeks = pl.col("week").unique(maintain_order=True)
    return (
        rows.group_by("region", year)
        .agg(weeks)
        .sort(year)["week"]
        .unique(maintain_order=True)
        .to_list()
    )


def _begins_with(weeks: Sequence[int]) -> int | None:
    """The first week of a run that passes New Year in order, forwards or backwards; or None."""
    for run in (weeks, weeks[::-1]):
        falls = [(week, later) for week, later in pairwise(run) if later < week]
        if len(falls) == 1 and falls[0][0] in _LAST_WEEKS and falls[0][1] == 1 < len(run) - 1:
            return run[0] if run[-1] < run[0] else None
    return None


def _first_week(table: Table, rows: pl.DataFrame) -> int:
    """The week with which the file's seasons begin."""
    weeks = set(rows["week"])
    shown = [week for run in _runs(rows, "began") if (week := _begins_with(run))]
    if shown and min(shown) <= _STARTS[-1]:
        return min(shown)
    if weeks.isdisjoint(_STARTS[:-1]):
        return _STARTS[-1]
    pauses = (week for week in _STARTS if weeks.isdisjoint((week - 1, week - 2)) and week in weeks)
    if first := next(pauses, None):
        return first
    if max(weeks) < _STARTS[-1]:
        return _STARTS[-1]
    raise InputError(
        f"{table.file.origin} gives seasons under {quote(table.found['year'])}, but does not show "
        "with which week they begin. Give it, as in --set sources.season_starts=40."
    )


def _refuse_doubtful_years(table: Table, rows: pl.DataFrame) -> None:
    """A year that goes on past New Year is a season's, and only its author knows which."""
    rows = rows.filter(pl.col("week") < _LAST_WEEKS[-1])
    if rows.is_empty():
        return
    newest = rows.filter(pl.col("year") == pl.max("year"))
    weeks, year = sorted(set(newest["week"])), newest["year"][0]
    resumes = any(a < _END_OF_WINTER and b >= _STARTS[0] for a, b in pairwise(weeks))
    if (
        re.search("(?i)s[ea]{2}son|saison", table.found["year"])
        or (resumes and weeks[0] == 1 and weeks[-1] in _LAST_WEEKS)
        or any(map(_begins_with, _runs(rows, "year")))
    ):
        raise InputError(
            f"{table.file.origin}: {year} under {quote(table.found['year'])} seems to be a season, "
            f"and not a calendar year. Is its week 1 in January {year + 1}, or in January {year}? "
            "For the first, use --set sources.year_is=season_start. For the second, use "
            f"season_end if its week 52 is in December {year - 1}, and otherwise calendar."
        )
