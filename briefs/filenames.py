"""File names for regions, whose codes may come from anybody's spreadsheet."""

import hashlib
import re
import unicodedata

from surveillance.pathogens import COVID
from surveillance.wording.catalogue import ENGLISH

_PLAIN = re.compile(r"[A-Z0-9][A-Z0-9-]{0,39}")
_WINDOWS_DEVICE = re.compile(r"CON|PRN|AUX|NUL|COM\d|LPT\d")


def file_stem(region: str) -> str:
    """A name that is safe in a path and a link, and the same every night.

    Codes such as `US-NY` stand as they are. Any other is reduced to letters and digits and given
    a hash, so two codes never share a file, even on a disk that ignores case.
    """
    if _PLAIN.fullmatch(region) and not _WINDOWS_DEVICE.fullmatch(region):
        return region
    letters = unicodedata.normalize("NFKD", region).encode("ascii", "ignore").decode().lower()
    readable = "-".join(re.findall(r"[a-z0-9]+", letters))[:40] or "region"
    return f"{readable}_{hashlib.sha256(region.encode()).hexdigest()[:10]}"


def csv_name(region: str, pathogen: str, by_group: bool = False) -> str:
    """`US-NY.csv` for COVID-19, and `US-NY.rsv.csv` for any other. Its strata are `by_group`."""
    which = "" if pathogen == COVID else "." + file_stem(pathogen.upper()).lower()
    return f"{file_stem(region)}{which}{'.by-group' * by_group}.csv"


def language_folder(language: str) -> str:
    """Where a language's pages are within a brief: `fr/`, or nothing for English."""
    return "" if language == ENGLISH else f"{language}/"
