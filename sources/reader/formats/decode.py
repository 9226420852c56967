"""Turns text in any usual encoding into UTF-8 with plain line ends, and refuses non-tables."""

import codecs
import re

from sources.reader.spelling import clean, quote
from surveillance.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
# Western text has an accented letter here and there; other scripts have nothing else.
_PUNCTUATION = "\udc85\udc91-\udc94\udc96\udc97\udca0\udcab\udcbb"
_OTHER_SCRIPT = re.compile(f"(?=[\udc80-\udcff])(?:[^\x00-\x7f{_PUNCTUATION}][@-~]?){{4}}")


def decode(content: bytes, origin: str, encoding: str | None) -> tuple[bytes, str | None]:
    """The text as UTF-8, and the encoding that had to be assumed, if any."""
    assumed = None
    if wide := _wide_encoding(content):
        content = _recode(content, origin, wide)
    elif len(_BINARY.findall(content[:_SNIFFED_BYTES])) > len(content[:_SNIFFED_BYTES]) / 100:
        raise InputError(
            f"{origin} is not text. Undercount reads CSV, TSV, xlsx, Parquet and JSON: save it as "
            "one of those."
        )
    elif not _is_utf8(content):
        content = content.removeprefix(codecs.BOM_UTF8)
        content = _recode(content, origin, encoding) if encoding else _western(content, origin)
        assumed = None if encoding else "Windows-1252"
    while content.startswith(codecs.BOM_UTF8):
        content = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in content and content.count(b"\r") == content.count(b"\r\n"):
        content = content.translate(None, b"\r")
    elif b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.replace(b"\x00", b"").removesuffix(b"\x1a")
    _refuse_other_bodies(content, origin)
    return content, assumed


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SNIFFED_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _recode(content: bytes, origin: str, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise InputError(
            f"{origin} is not whole {encoding} text: it is cut short or in another encoding. Save "
            "it again as UTF-8, or correct sources.encoding."
        ) from None


def _western(content: bytes, origin: str) -> bytes:
    """Read as Windows-1252 the bytes that are not UTF-8: files edited in two programs mix them."""
    text = content.decode(errors="surrogateescape")
    if run := _OTHER_SCRIPT.search(text):
        row = text.count("\n", 0, run.start()) + 1
        raise InputError(
            f"{origin}, row {row}: the text is not in UTF-8, UTF-16 or Windows-1252. Name its "
            "encoding, as in --set sources.encoding=cp1251, or save it as UTF-8."
        )
    return _UNDECODED.sub(
        lambda match: bytes([ord(match[0]) & 0xFF]).decode("cp1252", errors="replace"), text
    ).encode()


def _refuse_other_bodies(content: bytes, origin: str) -> None:
    """Servers answer 200 with all of these."""
    if not re.search(rb"\S", content):
        raise InputError(f"{origin} is empty. Download or export it again.")
    start = content[:_SNIFFED_BYTES].decode(errors="ignore").strip()
    if re.match(r"(?i)<(!doctype|!--|\?xml|html|head|body|title|meta|h1|div|p|a|table)\b", start):
        title = re.search(r"(?is)<(?:title|h1|message)[^>]*>([^<]+)", start)
        saying = f" ({quote(clean(title[1]))})" if title else ""
        raise InputError(
            f"{origin} is an HTML or XML page{saying}, not data. The server probably sent an "
            "error or a login page: check the address, and download it again."
        )
    if len(content) < _SNIFFED_BYTES and "\n" not in start:
        if re.search(r"(?i)\bredirect|^moved\b", start):
            raise InputError(
                f"{origin} holds the text of a redirect, not data: {quote(start)}. Download it "
                "from that address, following redirects."
            )
        if re.match(r"(?i)(error\W*)?[45]\d\d\b|not found|forbidden|access denied", start):
            raise InputError(
                f"{origin} holds a server's error message, not data: {quote(start)}. Check the "
                "address, and download it again."
            )
    if start.startswith("version https://git-lfs"):
        raise InputError(f"{origin} is a Git LFS pointer, not data. Fetch it with git lfs pull.")
