"""One writer to a home at a time."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from flows.problems import NightFailed, Problem

# Longer than any night, and shorter than the wait for the next.
PATIENCE_SECONDS = 3 * 3600


@contextmanager
def locked(home: Path) -> Iterator[None]:
    """Wait for any other writer. The system frees the lock of a process that dies."""
    home.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home / ".lock", is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another run in {home} to finish.", file=sys.stderr)
        try:
            lock.acquire(timeout=PATIENCE_SECONDS)
        except Timeout:
            cause = f"Another process has been writing to {home} for hours."
            raise NightFailed([Problem(cause, "Let it finish, or stop it.")]) from None
    try:
        yield
    finally:
        lock.release()
