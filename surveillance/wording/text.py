"""Lists, spans and sentences as a reader would say them."""

import re
from collections.abc import Sequence
from datetime import date

from surveillance.wording.dates import short_date
from surveillance.wording.messages import in_a_list, say, tell

# Control characters, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# No-break spaces stay: French has them inside numbers.
_SPACES = re.compile(r"[^\S\u00a0\u202f]+")


def date_span(first: date, last: date) -> str:
    """`26 Jan to 28 Jan 2021`, or the one day."""
    if first == last:
        return short_date(last)
    return tell("text.date_range", first=short_date(first, last), last=short_date(last))


def listed(items: Sequence[str], limit: int | None = None) -> str:
    """`A, B and C`, or past the limit `A, B and 5 more`."""
    shown = list(items[:limit])
    if len(shown) < len(items):
        shown.append(tell("text.more", count=len(items) - len(shown)))
    return in_a_list(shown)


def clipped(text: str, words: int) -> str:
    """The text, or as many of its sentences as fit in that many words."""
    kept = text.split(" ")
    if len(kept) <= words:
        return text
    start = " ".join(kept[:words]) + " "
    whole, stop, _ = start.rpartition(". ")
    return f"{whole}." if stop else f"{start.rstrip()}…"


def one_line(text: str) -> str:
    """Text from a file or a setting, unable to start a line or a mail header of its own."""
    return _SPACES.sub(" ", _UNPRINTABLE.sub(" ", text)).strip()


def capitalised(text: str) -> str:
    """The text with its first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def sentence(text: str | None) -> str:
    """A note from another stage, with a capital and a full stop."""
    line = capitalised(one_line(say(text or "")))
    return line if not line or line[-1] in ".!?" else f"{line}."
