"""Finds translations that are missing or stale.

Each translated entry carries, in a comment, a fingerprint of the English that it was made from.

    python -m templates.translations             list what needs translating
    python -m templates.translations stamp FILE  record that a file matches today's English
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

from surveillance.wording.catalogue import ENGLISH, FOLDER, LANGUAGES, sentences

_ENTRY = re.compile(r'^(?:#\. en:(?P<stamp>\w+)\n)?(?P<line>msgid "(?P<id>[^"]+)")$', re.MULTILINE)


def faults(language: str) -> Iterator[str]:
    """A line for each entry that is missing, stale or left over, or has the wrong arguments."""
    english, translated = sentences(ENGLISH), sentences(language)
    stamps = {
        entry["id"]: entry["stamp"]
        for path in (FOLDER / language).glob("*.po")
        for entry in _ENTRY.finditer(path.read_text("utf-8"))
    }
    for name in sorted(english.keys() | translated.keys()):
        if name not in translated:
            yield f"{language}: {name} is missing"
        elif name not in english:
            yield f"{language}: {name} is no longer in the English"
        elif stamps.get(name) != _stamp_of(name):
            yield f"{language}: {name} is stale: translate it again, then stamp its file"
        elif _arguments(translated[name]) != _arguments(english[name]):
            yield f"{language}: {name} does not name the arguments that the English does"


def stamp(path: Path) -> None:
    """Record that every entry in a translated file matches today's English."""

    def stamped(entry: re.Match[str]) -> str:
        return f"#. en:{_stamp_of(entry['id'])}\n{entry['line']}"

    path.write_text(_ENTRY.sub(stamped, path.read_text("utf-8")), "utf-8")


def _stamp_of(name: str) -> str:
    return hashlib.sha256("\n".join(sentences(ENGLISH).get(name, ())).encode()).hexdigest()[:8]


def _arguments(forms: tuple[str, ...]) -> set[str]:
    """A language may say "one" without the `count`, and takes only its own of a name's forms."""
    named = {name for form in forms for _, name, _, _ in Formatter().parse(form) if name}
    return named - {"count", *LANGUAGES}


if __name__ == "__main__":
    if sys.argv[1:2] == ["stamp"]:
        for file in sys.argv[2:]:
            stamp(Path(file))
    else:
        found = [fault for code in LANGUAGES if code != ENGLISH for fault in faults(code)]
        sys.exit("\n".join(found) or None)
