"""Compares names as people type them, and quotes a file's text safely in messages."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_ACCENTS = re.compile("[\u0300-\u036f]")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
QUOTED_CHARACTERS = 70


def clean(text: str) -> str:
    """The text on one line, without stray spaces or invisible characters."""
    if not text.isascii():
        # UTF-8 that a spreadsheet opened as Windows-1252 and saved again: "QuÃ©bec".
        with contextlib.suppress(UnicodeError):
            text = text.encode("cp1252").decode()
    spaced = " ".join(_COLOUR_CODES.sub("", text).split())
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", spaced)).strip()


@lru_cache(maxsize=16_384)
def fold(text: str) -> str:
    """A key that ignores case, accents, spaces and punctuation, but not `%`, `+` or `1.1`/`11`."""
    cleaned = clean(text)
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", cleaned)).casefold()
    plain = plain.replace("%", "pct").replace("+", "plus").replace("&", "and")
    parts = (
        "".join(letter for letter in part if unicodedata.category(letter)[0] in "LMN")
        for part in _BETWEEN_DIGITS.split(plain)
    )
    return "_".join(parts) or cleaned


def quote(text: object) -> str:
    """The text in quotation marks, cut short if long, with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= QUOTED_CHARACTERS else shown[:QUOTED_CHARACTERS] + "...")


def quote_some(texts: Iterable[object], most: int = 5) -> str:
    """The first few texts quoted, and how many more there are."""
    items = list(texts)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(quote(item) for item in items[:most]) + more


def counted(number: int, noun: str) -> str:
    """`1 row` or `2 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
