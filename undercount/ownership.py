"""Leaving a home to its owner after a command was run with sudo."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = 0
# File times come from a coarser clock than ours.
SLACK_SECONDS = 0.02


@contextmanager
def handing_back(home: Path) -> Iterator[None]:
    """What root writes in another user's home becomes that user's, or their next night fails."""
    started = time.time() - SLACK_SECONDS
    try:
        yield
    finally:
        with suppress(OSError):
            if os.geteuid() == ROOT and (owner := home.stat()).st_uid != ROOT:
                _hand_back(home, owner, started)


def _hand_back(home: Path, owner: os.stat_result, since: float) -> None:
    """A link is followed only from the home itself, and only to a folder of the owner's."""
    linked = [path.resolve() for path in home.iterdir() if path.is_symlink() and path.is_dir()]
    for top in (home.resolve(), *linked):
        for place, folders, files, folder in os.fwalk(top):
            if Path(place) == top and os.fstat(folder).st_uid != owner.st_uid:
                break
            for name in (*folders, *files):
                with suppress(OSError):
                    found = os.stat(name, dir_fd=folder, follow_symlinks=False)
                    # Older files, such as settings that only root may change, stay root's.
                    if found.st_uid == ROOT and found.st_ctime >= since:
                        os.chown(
                            name, owner.st_uid, owner.st_gid, dir_fd=folder, follow_symlinks=False
                        )
