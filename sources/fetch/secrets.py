"""Keeps the passwords and tokens in an address out of everything that is shown or stored."""

import logging
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import httpx

T = TypeVar("T")

HIDDEN = "***"
_UNSHOWABLE = "an address"
_SCHEME = r"[A-Za-z][A-Za-z0-9+.-]{0,20}://"
_PARTS = re.compile(rf"(?s)({_SCHEME})(?:[^/?#]*@)?([^/?#]*)([^?#]*)(.*)")
_ANY_HOST = re.compile(r"(?:[^:]+|\[.*\])(?::\d*)?")
_FULL_HOST = re.compile(r"(?i)(?:localhost|[\w-]+(?:\.[\w-]+)+\.?|\[[\da-f:.]+\])(?::\d+)?")
# In running text an address ends at a space, unless that is inside its password or its query.
_IN_TEXT = re.compile(
    rf"{_SCHEME}(?:[^\s/:@]+:(?!\d+\b)[^\n/]{{0,200}}@)?[^\s?]*"
    r"(?:\?(?:(?:(?!://)[^\n])*&[\w$%.-]+=)?\S*)?"
)
_CLOSING = ".,;:)]}>\"'\\"
# A UUID, or a long run of letters and digits mixed, as in a link that is itself the key.
_TOKEN = re.compile(
    r"(?i)[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{20}|[=;]"
)
_SECRET_NAME = re.compile(r"(?i)token|key|secret|sig|pass|pwd|auth|credential")


def without_secrets(address: str) -> str:
    """An address without its login, its query, and any part of its path that looks like a token."""
    parts = _PARTS.fullmatch(address.strip())
    if parts is None:
        return _UNSHOWABLE
    scheme, host, path, rest = parts.groups()
    # A password with an unescaped / ? or # in it ends up in the host and beyond.
    if not (_FULL_HOST if "@" in path + rest else _ANY_HOST).fullmatch(host):
        return _UNSHOWABLE
    return scheme + host + "/".join(HIDDEN if is_token(part) else part for part in path.split("/"))


def is_token(name: str) -> bool:
    """Whether one part of an address's path looks like a key rather than a name."""
    return bool(_TOKEN.search(name))


def hide_secrets(value: T) -> T:
    """Text, or nested dicts and lists such as the settings, with every address made safe."""
    found: Any = value
    if isinstance(found, str):
        found = _IN_TEXT.sub(_safe_in_text, found)
    elif isinstance(found, Mapping):
        found = {name: _safe_item(item) for name, item in found.items()}
    elif isinstance(found, list | tuple):
        found = (list if isinstance(found, list) else tuple)(map(_safe_item, found))
    return found


def hide_secrets_in_log(record: logging.LogRecord) -> bool:
    """A filter for a logger or a handler. It lets every record through."""
    record.msg, record.args = hide_secrets(record.getMessage()), None
    return True


def without_echo(content: bytes, url: "httpx.URL") -> bytes:
    """A body without the credentials of the address, which login and error pages often quote."""
    pairs = (pair.partition(b"=") for pair in url.query.split(b"&"))
    echoes = {
        name.lstrip(b"$%24") + b"=" + value: name.lstrip(b"$%24") + b"=" + HIDDEN.encode()
        for name, _, value in pairs
        if value and _SECRET_NAME.search(name.decode())
    }
    if url.password:
        echoes[url.userinfo + b"@"] = b""
    for echo, harmless in echoes.items():
        content = content.replace(echo, harmless)
    return content


def _safe_item(item: Any) -> Any:
    is_address = isinstance(item, str) and re.match(_SCHEME, item)
    return without_secrets(item) if is_address else hide_secrets(item)


def _safe_in_text(match: re.Match[str]) -> str:
    address = match[0].rstrip(_CLOSING)
    if re.fullmatch(rf"{_SCHEME}?", address):
        return match[0]
    return without_secrets(address) + match[0][len(address) :]
