"""Opens gzip, bzip2, xz and zip files, never holding more than the limit allows."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from sources.reader.limits import BYTES_PER_CELL, check_line, check_rows, check_unpacked
from sources.reader.spelling import quote_some
from sources.settings import Limits
from surveillance.errors import InputError

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# RuntimeError is zipfile's word for a password or an unknown compression method.
DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
ZIP = b"PK\x03\x04"
_CHUNK_BYTES = 1 << 22
_KINDS = {"binary": rb"PK\x03\x04|PAR1", "json": rb"[\xef\xbb\xbf\xff\xfe\0\s]*[\[{]", "lines": b""}


def unpack(content: bytes, origin: str, limits: Limits) -> bytes:
    """The file inside a compressed one. Anything else, workbooks too, is returned as it is."""
    try:
        if content.startswith(ZIP):
            return _only_member(content, origin, limits)
        for magic, open_stream in _STREAMS.items():
            if re.match(magic, content):
                with open_stream(io.BytesIO(content)) as stream:
                    size, last = _measure(stream, origin, limits)
                    if size == len(last):
                        return last
                    stream.seek(0)
                    return bytes(stream.read(size))
    except DAMAGE:
        raise InputError(
            f"{origin} is a compressed file or workbook that is damaged, cut short or locked with "
            "a password. Download or save it again."
        ) from None
    return content


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """A stream's bytes, a few megabytes at a time."""
    return iter(lambda: stream.read(_CHUNK_BYTES), b"")


def _measure(stream: IO[bytes], origin: str, limits: Limits) -> tuple[int, bytes]:
    """The stream's size and last chunk. Measured before it is read, a refusal costs no memory."""
    size = lines = line = values = 0
    kind, chunk = None, b""
    for chunk in chunks(stream):
        kind = kind or next(name for name, start in _KINDS.items() if re.match(start, chunk))
        size += len(chunk)
        check_unpacked(origin, size, limits)
        if kind == "json":
            values += chunk.count(b",")
            check_unpacked(origin, values * BYTES_PER_CELL, limits)
        elif kind == "lines":
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            check_rows(origin, lines - 1, limits)
            end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            line = len(chunk) - end - 1 + (line if end < 0 else 0)
            check_line(origin, line, limits)
    return size, chunk


def open_zip(content: bytes, origin: str, limits: Limits) -> zipfile.ZipFile:
    """The archive, if the sizes that it declares are within the limit. No member yields more."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(origin, sum(member.file_size for member in archive.infolist()), limits)
    return archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """One member's bytes."""
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _only_member(content: bytes, origin: str, limits: Limits) -> bytes:
    archive = open_zip(content, origin, limits)
    if any(name.lower() == "xl/workbook.xml" for name in archive.namelist()):
        return content
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(__MACOSX/|\.DS_Store$)", member.filename)
    ]
    if len(members) != 1:
        names = quote_some(member.filename for member in members) or "nothing"
        raise InputError(
            f"{origin} is an archive of {names}, not of one table. Unpack it, or save it as CSV "
            "or xlsx."
        )
    with archive.open(members[0]) as stream:
        _measure(stream, origin, limits)
    return read_member(archive, members[0])
