"""The last body from each address, kept so that an unchanged file is not downloaded again."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Cached:
    """`conditions` are the request headers that ask whether `content` is still current."""

    conditions: dict[str, str]
    content: bytes = field(repr=False)


def recall(folder: Path, address: str) -> Cached | None:
    """The entry for an address, unless it is absent or damaged."""
    try:
        checksum, _, entry = _path(folder, address).read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != _checksum(entry):
        return None
    conditions, _, content = entry.partition(b"\n")
    return Cached(json.loads(conditions), content)


def remember(folder: Path, address: str, cached: Cached) -> None:
    """Replace the entry. A failed or torn write only costs a download on the next night."""
    path = _path(folder, address)
    with suppress(OSError):
        path.unlink(missing_ok=True)
        if cached.conditions:
            entry = json.dumps(cached.conditions).encode() + b"\n" + cached.content
            folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_checksum(entry) + b"\n" + entry)


def _path(folder: Path, address: str) -> Path:
    # An address can hold a token, so only its hash reaches the disk.
    return folder / hashlib.sha256(address.encode()).hexdigest()


def _checksum(entry: bytes) -> bytes:
    return hashlib.sha256(entry).hexdigest().encode()
