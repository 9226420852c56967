"""Reads dates in any usual spelling. Each distinct spelling is parsed once."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

import polars as pl

from sources.reader.spelling import clean, fold, quote
from sources.reader.table import Table
from surveillance.errors import InputError

# A timestamp counts for the day that it shows, whatever its zone.
_TIME_OF_DAY = r"(?i)(?:[T\s,]+|:)\d{1,2}[:h]\d{2}.*$|T\d{6}Z?$"
_MONTH_NAMES = (
    "jan january janv janvier",
    "feb february fev fevr fevrier",
    "mar march mars",
    "apr april avr avril",
    "may mai",
    "jun june juin",
    "jul july juil juill juillet",
    "aug august aou aout",
    "sep sept september septembre",
    "oct october octobre",
    "nov november novembre",
    "dec december decembre",
)
_MONTHS = {name: at + 1 for at, names in enumerate(_MONTH_NAMES) for name in names.split()}
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|(lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche|st|nd|rd|th|er|of|le"
)
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_SECONDS_A_DAY = 86_400
_LAST_YEAR_OF_THIS_CENTURY = 69
_UNKNOWN = re.compile(
    r"(date)?(is)?(unknown|unk|inconnue?|missing|manquante?|pending|unspecified|unavailable|undated"
    r"|(not|no|non)(known|reported|available|specified|stated|date|disponible)|tbd|na|nat|nan|nd"
    r"|null|none|\W+)(date)?"
)
# Departments publish a few rows as "date unknown". More than this share is a broken column.
_MOST_UNDATED = 0.25
_MOST_SKIPPED = 10


@dataclass(frozen=True)
class Readings:
    """What a spelling means day first and month first. Most spellings mean the same both ways."""

    dmy: date | None
    mdy: date | None


def is_date(text: str) -> bool:
    """Whether a text is a date or a timestamp, in either order of day and month."""
    return parse_date(re.sub(_TIME_OF_DAY, "", text)) is not None


def unreadable_dates(column: pl.Series) -> pl.Series:
    """The distinct texts of a column that are no dates."""
    readings = _readings(column)
    return pl.Series([text for text, ways in readings.items() if not ways], dtype=pl.String)


def read_dates(table: Table, *, undated: bool = False) -> Table:
    """The table with its date columns read, in one order of day and month for them all.

    With `undated`, a few rows may have an empty or unknown date, which becomes null.
    """
    columns = [name for name in table.layout.dates if name in table.found]
    readings: dict[tuple[str, str], Readings] = {}
    for column in columns:
        texts = _readings(table.frame[column])
        odd = [text for text, ways in texts.items() if ways is None]
        unknown = [text for text in odd if undated and _UNKNOWN.fullmatch(fold(text))]
        if wrong := [text for text in odd if text not in unknown]:
            _refuse_texts(table, column, wrong, share=len(wrong) / len(texts))
        absent = pl.col(column).is_null() | pl.col(column).is_in(unknown)
        if table.frame.select(absent.mean() > undated * _MOST_UNDATED).item():
            table.refuse(absent, column, "needs a date. Fill it in, or remove the row.")
        readings |= {(column, text): ways for text, ways in texts.items() if ways}
    if not readings:
        return table.with_columns(pl.col(columns).cast(pl.Date, strict=False))
    order = _order(table, readings)
    days = {place: getattr(ways, order) for place, ways in readings.items()}
    _check_range(table, days)
    table = table.with_columns(
        pl.col(column).replace_strict(
            {text: day for (name, text), day in days.items() if name == column},
            default=None,
            return_dtype=pl.Date,
        )
        for column in columns
    )
    return replace(table, spellings={day: text for (_, text), day in days.items()})


def _refuse_texts(table: Table, column: str, texts: list[str], share: float) -> None:
    guess: dict[str, object] = {}
    if re.fullmatch(r"20(1[4-9]|2\d)\W?[0-5]\d", texts[0]) and share == 1:
        guess = {"weeks": "mmwr"}
    elif share <= _MOST_UNDATED:
        guess = {"skip": [*table.options.skip, *texts[:_MOST_SKIPPED]]}
    table.refuse_value(
        column,
        texts[0],
        "is not a date. Write it like 2020-04-08 or 2020-W15, or leave such rows out with "
        "--set sources.skip=VALUE.",
        **guess,
    )


@lru_cache(maxsize=32_768)
def parse_date(text: str) -> Readings | None:
    """What a text means in each order of day and month, or None if it is no date."""
    text = unicodedata.normalize("NFKC", clean(text)).strip("'")
    if match := re.fullmatch(r"(\d{1,2}) ?[-/. ] ?(\d{1,2}) ?[-/. ] ?(\d{4}|\d\d)\.?", text):
        first, second, year = match.groups()
        ways = Readings(_date(year, second, first), _date(year, first, second))
        return ways if ways.dmy or ways.mdy else None
    day = _plain_date(text)
    return Readings(day, day) if day else None


def with_day_and_month_swapped(day: date) -> date | None:
    """The other date that has the same digits, or None if there is none."""
    return _date(str(day.year), day.day, str(day.month)) if day.day != day.month else None


def _readings(column: pl.Series) -> dict[str, Readings | None]:
    texts = column.drop_nulls().unique(maintain_order=True)
    days = texts.str.replace(_TIME_OF_DAY, "")
    return dict(zip(texts.to_list(), map(parse_date, days.to_list()), strict=True))


def _plain_date(text: str) -> date | None:
    if match := re.fullmatch(r"(\d{4})[-/. 年](\d{1,2})[-/. 月](\d{1,2})日?", text):
        return _date(*match.groups())
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", _unformatted(text)):
        return _date(*match.groups())
    if match := re.fullmatch(r"([2-7]\d{4})(?:[.,]\d+)?", text):
        return _EXCEL_EPOCH + timedelta(days=int(match[1]))
    if match := re.fullmatch(r"(1\d{9})(?:\d{3})?(?:\.\d+)?", text):
        return _UNIX_EPOCH + timedelta(days=int(match[1]) // _SECONDS_A_DAY)
    words = [fold(word) for word in re.findall(r"\d+|[^\W\d_]+", text)]
    words = [word for word in words if not _FILLER.fullmatch(word)]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [word for word in words if word.isdecimal() and len(word) <= len("2020")]
    if (len(months), len(numbers), len(words)) != (1, 2, 3):
        return None
    day, year = reversed(numbers) if len(numbers[0]) == len("2020") else numbers
    return _date(year, months[0], day) if len(year) in (2, 4) else None


def _unformatted(text: str) -> str:
    """Undo a number format that was applied to a column of dates such as 20200408."""
    if match := re.fullmatch(r"(\d)[.,](\d{6,7})0*[eE]\+?0?7", text):
        return match[1] + match[2].ljust(7, "0")
    match = re.fullmatch(r"(\d\d)([,. ']?)(\d{3})\2(\d{3})(?:[.,]0+)?", text)
    return match[1] + match[3] + match[4] if match else text


def _date(year: str, month: str | int, day: str) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number <= _LAST_YEAR_OF_THIS_CENTURY else 1900
    try:
        return date(number, int(month), int(day))
    except ValueError:
        return None


def _order(table: Table, readings: Mapping[tuple[str, str], Readings]) -> str:
    day_first = next((place for place, ways in readings.items() if ways.mdy is None), None)
    month_first = next((place for place, ways in readings.items() if ways.dmy is None), None)
    stated = table.options.date_order
    if day_first and month_first:
        row = table.frame.filter(pl.col(day_first[0]) == day_first[1])["row"][0]
        table.refuse_value(
            *month_first,
            f"has the month first, but {quote(day_first[1])} in {table.row_word} {row} has the "
            "day first. No --date-order fits both: write the dates in one order.",
        )
    if proof := day_first or month_first:
        shown = "dmy" if day_first else "mdy"
        if table.layout.own and stated not in (None, shown):
            problem = f"is no date in the order {stated}. Correct it, or use --date-order {shown}."
            table.refuse_value(*proof, problem, date_order=shown)
        return shown
    if order := stated or table.layout.usual_order:
        return order
    for place, ways in readings.items():
        if ways.dmy != ways.mdy:
            table.refuse_value(
                *place,
                f"is ambiguous: it could be {ways.dmy} or {ways.mdy}, and no other date shows "
                "whether the day or the month comes first. Use --date-order dmy or --date-order "
                "mdy (the setting date_order).",
                date_order=min(("mdy", "dmy"), key=lambda order: _unevenness(readings, order)),
            )
    return "dmy"


def _unevenness(readings: Mapping[tuple[str, str], Readings], order: str) -> int:
    """Read in the wrong order, consecutive days lie months apart."""
    days = sorted({getattr(ways, order) for ways in readings.values()})
    return sum((later - day).days ** 2 for day, later in pairwise(days))


def _check_range(table: Table, days: Mapping[tuple[str, str], date]) -> None:
    limits = table.settings.limits
    first, last = min(days, key=days.__getitem__), max(days, key=days.__getitem__)
    for place, past, limit in (
        (first, days[first] < limits.earliest_date, "earliest_date"),
        (last, days[last] > limits.latest_date, "latest_date"),
    ):
        if past:
            table.refuse_value(
                *place,
                f"is outside the date limits, {limits.earliest_date} to {limits.latest_date}. "
                f"Correct it, or change sources.limits.{limit}.",
            )
    if (days[last] - days[first]).days > limits.span_days:
        rows = [table.frame.filter(pl.col(name) == text)["row"][0] for name, text in (first, last)]
        raise InputError(
            f"{table.place(rows[0])}: the dates run from {quote(first[1])} here to "
            f"{quote(last[1])} in {table.row_word} {rows[1]}, past the limit of "
            f"{limits.span_days:,} days. Correct a mistyped year, or raise "
            "sources.limits.span_days."
        )
