"""Putting an email into outbox/ exactly once, though the process may die and others may empty it.

The file is first staged under mail/, and the ledger notes that. One rename then both delivers it
and removes it from staging, so a staged file that is gone is proof of delivery.
"""

import errno
import os
import re
from datetime import date
from pathlib import Path

from surveillance.home import MAIL, OUTBOX


def file_name(as_of: date, kind: str, recipient: str, token: str) -> str:
    """A name that says whose email it is, and is safe on any file system."""
    readable = re.sub(r"[^A-Za-z0-9@._+-]", "_", recipient)[:80]
    return f"{as_of}-{kind}-{readable}-{token[:8]}.eml"


def stage(home: Path, token: str, content: bytes) -> None:
    """Write an email to the disk, outside the outbox."""
    _write(_staged(home, token), content)


def is_staged(home: Path, token: str) -> bool:
    """Whether the email was staged and has not been released."""
    return _staged(home, token).exists()


def release(home: Path, token: str, name: str) -> None:
    """Move a staged file into the outbox. It is still staged if this fails before delivering."""
    staged, target = _staged(home, token), home / OUTBOX / name
    target.parent.mkdir(exist_ok=True)
    try:
        staged.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # The outbox is on another disk. After a crash here, the copy replaces its earlier self.
        partial = target.with_name(f".{token}.part")
        _write(partial, staged.read_bytes())
        partial.replace(target)
        _sync(target.parent)
        staged.unlink()
    _sync(target.parent)


def _staged(home: Path, token: str) -> Path:
    return home / MAIL / "staging" / token


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    _sync(path.parent)


def _sync(folder: Path) -> None:
    if os.name == "posix":  # Windows cannot open a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
