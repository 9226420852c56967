"""Noticing a night that was killed, which could tell nobody itself.

A night holds a lock on a marker file, and deletes it when it ends. The system frees the lock of a
process that dies, so a marker that is not locked was left by a killed night.
"""

import fcntl
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from flows.problems import Problem
from surveillance.home import RUNNING

STEP = "The last whole run stayed published. Unless you stopped it, check the memory and restarts."


@contextmanager
def attended(home: Path) -> Iterator[None]:
    """Mark this process's night as running. A home that cannot be written to goes unmarked."""
    folder, ending = home / RUNNING, f"-{os.getpid()}"
    with ExitStack() as stack:
        with suppress(OSError):
            if not any(map(_is_held, folder.glob(f"*{ending}"))):
                folder.mkdir(parents=True, exist_ok=True)
                draft = folder / f".{os.getpid()}"
                fcntl.flock(stack.enter_context(draft.open("w")), fcntl.LOCK_EX)
                marker = draft.rename(folder / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S}{ending}")
                stack.callback(marker.unlink, missing_ok=True)
        yield


def killed_nights(home: Path) -> dict[str, Problem]:
    """A problem for each night that never ended, by the name of its marker."""
    return {
        marker.name: Problem(
            f"The night that started on {marker.name[:10]} at {marker.name[11:13]}:"
            f"{marker.name[13:15]} UTC was killed before it ended.",
            STEP,
        )
        for marker in sorted((home / RUNNING).glob("????-??-??T*"))
        if not _is_held(marker)
    }


def forget(home: Path, names: Iterable[str]) -> None:
    """Delete the markers of killed nights that have been reported."""
    for name in names:
        with suppress(OSError):
            (home / RUNNING / name).unlink()


def _is_held(marker: Path) -> bool:
    try:
        with marker.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError:  # locked, or gone since it was listed
        return True
    return False
