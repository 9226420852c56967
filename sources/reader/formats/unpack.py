"""Opens gzip, bzip2, xz and zip files, never holding more than the limit allows."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

from sources.reader.limits import check_unpacked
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


def unpack(content: bytes, origin: str, limits: Limits) -> bytes:
    """The file inside a compressed one. Anything else, workbooks too, is returned as it is."""
    try:
        if content.startswith(ZIP):
            return _only_member(content, origin, limits)
        for magic, open_stream in _STREAMS.items():
            if re.match(magic, content):
                # Measured first and read second, so that a refusal costs no memory.
                with open_stream(io.BytesIO(content)) as stream:
                    size = 0
                    while chunk := stream.read(_CHUNK_BYTES):
                        size += len(chunk)
                        check_unpacked(origin, size, limits)
                    stream.seek(0)
                    return bytes(stream.read())
    except DAMAGE:
        raise InputError(
            f"{origin} is a compressed file or workbook that is damaged, cut short or locked with "
            "a password. Download or save it again."
        ) from None
    return content


def open_zip(content: bytes, origin: str, limits: Limits) -> zipfile.ZipFile:
    """Members never yield more than the size they declare, so the declared sizes are checked."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(origin, sum(member.file_size for member in archive.infolist()), limits)
    return archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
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
    return read_member(archive, members[0])
