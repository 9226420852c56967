"""Keeps the results of `reusable` functions in a home, a file each, named for what they were given.

A file is a row of blocks, each after its length and its checksum, so a damaged one is worked out
again. The first block says where the JSON is, which is last.
"""

import json
import os
import re
import struct
import sys
import zlib
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import polars as pl

from flows.plan import code_version
from flows.reuse.packing import pack, unpack
from surveillance import signals
from surveillance.fingerprint import fingerprint
from surveillance.wording.catalogue import language

T = TypeVar("T")

_HEADER, _PLACE = struct.Struct("<QI"), struct.Struct("<Q")


class ResultStore:
    """With `fresh` it keeps results but uses none. `tally` counts those `reused` and `computed`."""

    def __init__(self, folder: Path, fresh: bool = False) -> None:
        self.folder, self.fresh = folder, fresh
        self.tally: Counter[str] = Counter()
        self._used: list[str] = []

    def result(self, function: Callable[..., T], arguments: Any, options: Any) -> T:
        """What `function` gives for these arguments, from an earlier call if there was one.

        A result that lists `failures` is not kept, since their cause may pass.
        """
        key = fingerprint([_software(), language(), signals.known(), function, arguments, options])
        kept = None if self.fresh else self._read(key)
        if kept is None:
            first = len(self._used)
            result = function(*arguments, **options)
            # The results that it was built from stay too: they serve once one of them changes.
            if not getattr(result, "failures", None):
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
        damaged = (OSError, LookupError, TypeError, ValueError, struct.error)
        with suppress(*damaged, pl.exceptions.PolarsError), (self.folder / key).open("rb") as file:
            (place,), first = _PLACE.unpack(_take(file, key)), file.tell()
            file.seek(place)
            packed = json.loads(_take(file, key))
            file.seek(first)
            return unpack(packed, lambda: _take(file, key))
        return None

    def _write(self, key: str, kept: Any) -> None:
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / key).open("wb") as file:
                file.seek(_HEADER.size + _PLACE.size)
                packed, place = pack(kept, lambda block: _put(file, key, block)), file.tell()
                _put(file, key, json.dumps(packed).encode())
                file.seek(0)
                _put(file, key, _PLACE.pack(place))


def _put(file: BinaryIO, key: str, block: bytes) -> None:
    file.write(_HEADER.pack(len(block), _checksum(key, block)))
    file.write(block)


def _take(file: BinaryIO, key: str) -> bytes:
    length, checksum = _HEADER.unpack(file.read(_HEADER.size))
    block = file.read(min(length, os.fstat(file.fileno()).st_size))
    if (len(block), _checksum(key, block)) != (length, checksum):
        raise ValueError("The block is damaged.")
    return block


def _checksum(key: str, block: bytes) -> int:
    return zlib.crc32(block, zlib.crc32(key.encode()))


@cache
def _software() -> list[str]:
    """The code, Python, and every library that Undercount depends on."""
    names = [re.split(r"[^\w.-]", need)[0] for need in requires("undercount") or ()]
    found = [code_version(), sys.version]
    for name in names:
        with suppress(PackageNotFoundError):  # the tools for development
            found.append(version(name))
    return found
