"""Folders of snapshots, laid out as <source>/<date>/<file>: mirrors, and the home's own raw/."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from sources.model import RawFile
from surveillance.home import RAW, REFUSED, SUPERSEDED

# What file managers and spreadsheets leave beside a file.
LITTER = re.compile(r"^[.~]|^(thumbs\.db|desktop\.ini)$", re.IGNORECASE)
RETRACTIONS = "retracted.txt"


def snapshot_dates(mirror: Path, source: str) -> list[date]:
    """The dates of a source's folders that hold files, oldest first."""
    dates = []
    for folder in (mirror / source).glob("????-??-??"):
        with suppress(ValueError, NotADirectoryError):
            if snapshot_files(folder):
                dates.append(date.fromisoformat(folder.name))
    return sorted(dates)


def snapshot_files(folder: Path) -> list[Path]:
    """The files of one snapshot, by name."""
    return sorted(p for p in folder.iterdir() if p.is_file() and not LITTER.search(p.name))


def fingerprint(hashes: Iterable[str]) -> str:
    """A short name for a set of hashes, whatever their order."""
    return hashlib.sha256(" ".join(sorted(hashes)).encode()).hexdigest()[:16]


def keep_accepted(home: Path, source: str, day: date, files: Sequence[RawFile]) -> None:
    """Add a snapshot to raw/, unless it is the same as the one before it."""
    raw = home / RAW
    earlier = [known for known in snapshot_dates(raw, source) if known <= day]
    if earlier:
        last = raw / source / str(earlier[-1])
        held = fingerprint(hashlib.sha256(p.read_bytes()).hexdigest() for p in snapshot_files(last))
        if held == fingerprint(file.sha256 for file in files):
            return
    staged = _stage(home, files)
    folder = raw / source / str(day)
    if day in earlier:
        _move(folder, home / SUPERSEDED / source / str(day) / held)
    _move(staged, folder)


def mark_retracted(home: Path, night: date) -> None:
    """Record in raw/ that a night was retracted, so that no home is rebuilt with it."""
    if (raw := home / RAW).is_dir() and not is_marked_retracted(raw, night):
        with (raw / RETRACTIONS).open("a", encoding="ascii") as marks:
            marks.write(_mark(raw, night) + "\n")


def is_marked_retracted(mirror: Path, night: date) -> bool:
    """Whether the night was retracted, and its files have not been replaced since."""
    marks = mirror / RETRACTIONS
    lines = marks.read_text("ascii", "replace").splitlines() if marks.is_file() else []
    return any(line.startswith(str(night)) for line in lines) and _mark(mirror, night) in lines


def _mark(mirror: Path, night: date) -> str:
    paths = (path for folder in mirror.glob(f"*/{night}/") for path in snapshot_files(folder))
    return f"{night} {fingerprint(hashlib.sha256(p.read_bytes()).hexdigest() for p in paths)}"


def keep_refused(home: Path, source: str, day: date, files: Sequence[RawFile]) -> Path:
    """Keep a refused download for the operator to look at, once however often it comes."""
    name = fingerprint(file.sha256 for file in files)
    folder = next((home / REFUSED / source).glob(f"*/{name}"), None)
    if folder is None:
        folder = home / REFUSED / source / str(day) / name
        _move(_stage(home, files), folder)
    return folder


def _stage(home: Path, files: Sequence[RawFile]) -> Path:
    """Write the files apart, so that a snapshot's folder appears whole or not at all."""
    staged = home / ".incoming"
    shutil.rmtree(staged, ignore_errors=True)
    staged.mkdir()
    for number, file in enumerate(files, start=1):
        path = staged / Path(file.name).name
        if path.exists() or LITTER.search(path.name):
            path = staged / f"{number}-{path.name}"
        with path.open("wb") as output:
            output.write(file.content)
            output.flush()
            os.fsync(output.fileno())
    return staged


def _move(folder: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.rmtree(target, ignore_errors=True)
    shutil.move(folder, target)
