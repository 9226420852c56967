"""Dates in words, in the language being spoken."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache

from surveillance.wording.catalogue import forms_of, language, locale_of


def long_date(day: date) -> str:
    """`7 March 2021`."""
    return date_as(day, "d MMMM y")


def short_date(day: date, beside: date | None = None) -> str:
    """`7 Mar 2021`. The year is left out only when the date `beside` it already gives it."""
    return date_as(day, "d MMM" if beside and beside.year == day.year else "d MMM y")


def date_as(day: date, pattern: str) -> str:
    """The date by a Unicode pattern, such as `MMM` or `EEEE`."""
    return _formatted(day, pattern, language())


@lru_cache(maxsize=20_000)
def _formatted(day: date, pattern: str, spoken: str) -> str:
    from babel.dates import format_date

    if day.day == 1 and pattern.startswith("d "):
        pattern = f"'{forms_of('date.first_day', spoken)[0]}'{pattern[1:]}"
    return format_date(day, pattern, locale=locale_of(spoken))


STYLES: dict[str, Callable[[date], str]] = {"date": long_date, "short_date": short_date}
