"""The languages, their sentences, and which of them is being spoken.

A language is a folder of gettext files under `templates/locale/`, one for each subject. A `msgid`
is a message id such as `finding.stale`, so English is a catalogue like any other.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale

FOLDER = Path(__file__).parents[2] / "templates" / "locale"
ENGLISH = "en"
# Each language, with the locale whose dates and numbers it follows.
LANGUAGES = {ENGLISH: "en", "fr": "fr_CA"}

_language = ContextVar("language", default=ENGLISH)


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Word everything in this block in one of LANGUAGES."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def language() -> str:
    """The code of the language being spoken."""
    return _language.get()


@cache
def locale_of(language: str) -> "Locale":
    """Babel's rules for a language's dates, numbers and plurals."""
    from babel import Locale

    return Locale.parse(LANGUAGES[language])


def is_known(message_id: str) -> bool:
    """Whether the catalogues have that message."""
    return message_id in sentences(ENGLISH)


@cache
def ids_by_english(prefix: str) -> Mapping[str, str]:
    """For names that come as English text: the id, among those with that prefix, of each."""
    known = sentences(ENGLISH).items()
    return {forms[0]: name for name, forms in known if name.startswith(prefix)}


def forms_of(message_id: str, spoken: str) -> tuple[str, ...]:
    """A message's patterns in that language, or in English until it has been translated."""
    return sentences(spoken).get(message_id) or sentences(ENGLISH)[message_id]


@cache
def sentences(language: str) -> Mapping[str, tuple[str, ...]]:
    """Each message id's pattern, or its singular and its plural."""
    from babel.messages.pofile import read_po

    patterns: dict[str, tuple[str, ...]] = {}
    for path in sorted((FOLDER / language).glob("*.po")):
        with path.open("rb") as file:
            entries = read_po(file, locale=locale_of(language), abort_invalid=True)
        for entry in entries:
            name = entry.id if isinstance(entry.id, str) else entry.id[0]
            if name in patterns:
                raise ValueError(f"{path} repeats the message id {name}")
            if name and entry.string:
                forms = entry.string
                patterns[name] = (forms,) if isinstance(forms, str) else tuple(forms)
    return patterns
