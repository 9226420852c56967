"""Keeps the results of `reusable` functions in a home, a file each, named for what they were given.

A file is the SHA-256 of its pickle and then the pickle, so a damaged one is worked out again.
"""

import hashlib
import io
import pickle
import re
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from flows.plan import code_version
from flows.reuse.content import fingerprint
from surveillance.wording.catalogue import language

T = TypeVar("T")

_DIGEST_BYTES = 32


class ResultStore:
    """With `fresh` it keeps results but uses none. `tally` counts those `reused` and `computed`."""

    def __init__(self, folder: Path, fresh: bool = False) -> None:
        self.folder, self.fresh = folder, fresh
        self.tally: Counter[str] = Counter()
        self._used: list[str] = []

    def result(self, function: Callable[..., T], arguments: Any, options: Any) -> T:
        """What `function` gives for these arguments, from an earlier call if there was one."""
        key = fingerprint([_software(), language(), function, arguments, options])
        kept = None if self.fresh else self._read(key)
        if kept is None:
            first = len(self._used)
            result = function(*arguments, **options)
            # The results that it was built from stay too: they serve once one of them changes.
            self._write(key, (result, self._used[first:]))
        else:
            result, parts = kept
            self._used += parts
        self._used.append(key)
        self.tally["computed" if kept is None else "reused"] += 1
        return result

    def forget_unused(self) -> None:
        """Delete what this night had no use for, so that the store does not grow."""
        used = set(self._used)
        with suppress(OSError):
            for path in list(self.folder.iterdir()):
                if path.name not in used:
                    path.unlink()

    def _read(self, key: str) -> Any:
        with suppress(OSError), (self.folder / key).open("rb") as file:
            if file.read(_DIGEST_BYTES) == _checksum(key, file):
                file.seek(_DIGEST_BYTES)
                return pickle.load(file)
        return None

    def _write(self, key: str, kept: Any) -> None:
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / key).open("w+b") as file:
                file.seek(_DIGEST_BYTES)
                _Pickler(file, pickle.HIGHEST_PROTOCOL).dump(kept)
                checksum = _checksum(key, file)
                file.seek(0)
                file.write(checksum)


class _Pickler(pickle.Pickler):
    """Compresses frames, which repeat the same labels on every row."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, pl.DataFrame) and value.width:
            return _frame, (value.write_ipc(None, compression="lz4").getvalue(),)
        return NotImplemented


def _frame(content: bytes) -> pl.DataFrame:
    return pl.read_ipc(content).rechunk()


def _checksum(key: str, file: io.BufferedIOBase) -> bytes:
    file.seek(_DIGEST_BYTES)
    return hashlib.file_digest(file, lambda: hashlib.sha256(key.encode())).digest()


@cache
def _software() -> list[str]:
    """The code, Python, and every library that Undercount depends on."""
    names = [re.split(r"[^\w.-]", need)[0] for need in requires("undercount") or ()]
    found = [code_version(), sys.version]
    for name in names:
        with suppress(PackageNotFoundError):  # the tools for development
            found.append(version(name))
    return found
