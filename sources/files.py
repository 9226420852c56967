"""Reads a file from disk, within the size limit."""

import stat
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from sources.model import RawFile
from sources.reader.limits import MEGABYTE, check_size
from sources.settings import SourceSettings
from surveillance.errors import InputError


@dataclass(frozen=True)
class NightFile(RawFile):
    """A user's file, with what the night that reads it knows.

    Of a file with versions, only those published by `known_on` are read. `neighbours` gives the
    new REGIONS of the night's files of counts, which a file of surveys or ages may name too.
    """

    known_on: date | None = None
    neighbours: Callable[[], pl.DataFrame] | None = field(default=None, compare=False, repr=False)


def read_file(path: Path | str, settings: SourceSettings) -> RawFile:
    """The file's bytes. Raises InputError if it is absent, unreadable or too large."""
    path = Path(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file inside it, or use --mirror.")
        check_size(str(path), status.st_size, settings.limits)
        with path.open("rb") as stream:
            # A pipe has no size to check beforehand.
            regular = stat.S_ISREG(status.st_mode)
            content = stream.read(-1 if regular else int(settings.limits.megabytes * MEGABYTE) + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    check_size(str(path), len(content), settings.limits)
    return RawFile(path.name, content, str(path))
