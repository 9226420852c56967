"""Turns ISO and MMWR week numbers into the dates on which those weeks end."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import polars as pl

from sources.reader.seasons import calendar_years
from sources.reader.spelling import clean, fold
from sources.reader.table import Table
from surveillance.calendar import mmwr_week_end

_WORD = r"(?:w|wk|week|ew|s|se|sem|semaine)"
_SYSTEM = r"(?:(?:iso|mmwr|epi|cdc)[\W_]*)?"
_YEAR, _WEEK = r"(?P<year>(?:19|20)\d\d)", r"(?P<week>\d\d?)"
_SPELLINGS = (
    re.compile(rf"{_SYSTEM}(?:{_WORD}\W*)?{_YEAR}[\W_]*{_SYSTEM}(?:{_WORD}\W*)?{_WEEK}(?:\.0)?"),
    re.compile(rf"{_SYSTEM}(?:{_WORD}\W*)?{_WEEK}[\W_]+(?:of )?{_YEAR}"),
)
_ISO_NOTATION = re.compile(r"\d{4}-?w\d\d?")
_DAY = r"\d[-/.]\d+[-/.]\d|\d:\d"
_SAYS_WEEK = re.compile("week|semaine|wk|mmwr")
_MONTHS_A_YEAR, _SUNDAY, _LEAP_WEEK = 12, 7, 53
_NAMES = {"iso": "ISO", "mmwr": "MMWR"}

Weeks = Mapping[str, tuple[int, int]]


def parse_week(text: str) -> tuple[int, int] | None:
    """The year and week of a spelling such as `2020-W30`, `202030` or `week 30, 2020`."""
    plain = clean(text).lower()
    match = next(filter(None, (spelling.fullmatch(plain) for spelling in _SPELLINGS)), None)
    return (int(match["year"]), int(match["week"])) if match else None


def is_weekly(table: Table) -> bool:
    """Whether the header of its dates, or a setting, speaks of weeks."""
    stated = table.options.weeks or "week" in table.options.columns
    return bool(table.numbered_weeks or stated or _SAYS_WEEK.search(fold(table.found["date"])))


def weeks_as_dates(table: Table) -> Table:
    """The table with each numbered week under `date` written as its last day."""
    if not (table.layout.own and "date" in table.found):
        return table
    if "year" in table.found and is_weekly(table):
        week = table.frame["date"].str.extract(rf"(?i)^(?:{_WORD}\W*)?(\d\d?)(?:\.0+)?$")
        number = week.fill_null(table.frame["date"]).cast(pl.Float64, strict=False)
        week = number.cast(pl.Int8, strict=False).set(number != number.round(), None)
        year = calendar_years(table, week.cast(pl.Int64)).cast(pl.String)
        table = table.with_columns(date=pl.coalesce(year + " week " + week.cast(pl.String), "date"))
    weeks = _under_their_own_years(_numbered(table))
    if not weeks:
        return table
    system = _stated_system(table, weeks)
    if system is None:
        system = _only_likely_system(table, weeks)
        table = table.noting(
            f"took the weeks for {_NAMES[system]} weeks; sources.weeks changes that"
        )
    ends = {text: _end(system, *week) for text, week in weeks.items()}
    for text, end in ends.items():
        if end is None:
            problem = f"is no {_NAMES[system]} week. Correct it, or set sources.weeks."
            table.refuse_value("date", text, problem)
    table = table.with_columns(pl.col("date").replace({t: str(end) for t, end in ends.items()}))
    return replace(table, numbered_weeks=True)


def _numbered(table: Table) -> Weeks:
    """Bare numbers are weeks only on evidence: 2020-07 may be a month, and 200730 a day."""
    texts = table.frame["date"].drop_nulls().unique().sort()
    texts = texts.filter(~texts.str.contains(_DAY))
    weeks = {text: week for text in texts if (week := parse_week(text))}
    if is_weekly(table):
        return weeks
    if any(week > _MONTHS_A_YEAR and not text.isdecimal() for text, (_, week) in weeks.items()):
        return weeks
    return {text: week for text, week in weeks.items() if re.search(r"(?i)[a-z]", text)}


def _under_their_own_years(weeks: Weeks) -> Weeks:
    """Week 53 ends in January, so it is often written with the new year."""
    given = set(weeks.values())

    def own(year: int, week: int) -> tuple[int, int]:
        follows = not given.isdisjoint([(year - 1, week - 1), (year, 1)])
        exists = any(_end(system, year - 1, week) for system in _NAMES)
        is_late = week == _LEAP_WEEK and follows and exists and (year - 1, week) not in given
        has_its_own = (year, week - 1) in given and _end("mmwr", year, week)
        stays = has_its_own or ((year, week - 1) in given and (year - 1, week - 1) not in given)
        return (year - 1, week) if is_late and not stays else (year, week)

    return {text: own(*week) for text, week in weeks.items()}


def _stated_system(table: Table, weeks: Weeks) -> str | None:
    example = next(iter(weeks)).lower()
    words = fold(table.found["date"] + table.found.get("year", "") + example)
    if table.options.weeks:
        return table.options.weeks
    if re.search("mmwr|epi|cdc", words) or re.search(r"\dew|\bew", example):
        return "mmwr"
    return "iso" if "iso" in words or _ISO_NOTATION.fullmatch(example) else None


def _only_likely_system(table: Table, weeks: Weeks) -> str:
    """In most years the two end a day apart. In the others a guess could be a week wrong."""
    ends = {text: (_end("mmwr", *week), _end("iso", *week)) for text, week in weeks.items()}
    for mmwr, iso in ends.values():
        if (mmwr is None) != (iso is None):
            return "mmwr" if mmwr else "iso"
    for text, (mmwr, iso) in ends.items():
        if mmwr and iso and abs((iso - mmwr).days) > 1:
            table.refuse_value(
                "date",
                text,
                f"is ambiguous: as an MMWR week it ends on {mmwr}, and as an ISO week on {iso}. "
                "Use --set sources.weeks=mmwr or iso.",
            )
    return "mmwr"


def _end(system: str, year: int, week: int) -> date | None:
    try:
        if system == "iso":
            return date.fromisocalendar(year, week, _SUNDAY)
        return mmwr_week_end(year, week)
    except ValueError:
        return None
