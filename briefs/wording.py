"""Dates, counts and lists as a reader would say them."""

import re
from collections.abc import Sequence
from datetime import date

# Control characters, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def long_date(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"


def short_date(day: date, beside: date | None = None) -> str:
    """`7 Mar 2021`. The year is left out only when the date `beside` it already gives it."""
    year = "" if beside and beside.year == day.year else f" {day.year}"
    return f"{day.day} {day:%b}{year}"


def date_span(first: date, last: date) -> str:
    if first == last:
        return short_date(last)
    return f"{short_date(first, last)} to {short_date(last)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], limit: int | None = None) -> str:
    """`A, B and C`, or past the limit `A, B and 5 more`."""
    shown = list(items[:limit])
    if len(shown) < len(items):
        shown.append(f"{len(items) - len(shown):,} more")
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def one_line(text: str) -> str:
    """Text from a file or a setting, unable to start a line or a mail header of its own."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str | None) -> str:
    """A note from another stage, with a capital and a full stop."""
    line = capitalised(one_line(text or ""))
    return line if not line or line[-1] in ".!?" else f"{line}."
