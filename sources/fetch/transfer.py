"""One address's whole body over HTTP: retries, redirects, conditional requests and limits."""

import asyncio
import gzip
import io
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx

from sources.fetch.cache import Cached, recall, remember
from sources.fetch.failures import AddressError, from_exception, from_status, too_large
from sources.fetch.network import Routes, trusted_context
from sources.fetch.secrets import without_echo
from sources.fetch.settings import FetchSettings

MOST_REDIRECTS = 10


@dataclass(frozen=True)
class Body:
    """A whole answer, unpacked."""

    content: bytes = field(repr=False)
    headers: httpx.Headers


@dataclass(frozen=True)
class Visit:
    """The terms on which one address is asked. `deadline` is on the event loop's clock.

    Waiting twice for a server that does not answer is worth it only for a file's `only_address`.
    That is what ends a night without a network quickly.
    """

    client: httpx.AsyncClient
    settings: FetchSettings
    cache: Path
    deadline: float
    only_address: bool


def open_client(settings: FetchSettings) -> httpx.AsyncClient:
    """A client that follows the environment's proxy variables, except to this machine."""
    return httpx.AsyncClient(
        headers={"User-Agent": settings.user_agent, "Accept-Encoding": "gzip"},
        timeout=httpx.Timeout(settings.read_timeout_seconds, connect=None, pool=None),
        transport=Routes(trusted_context(settings.ca_file)),
        trust_env=False,
    )


async def download(visit: Visit, url: httpx.URL) -> Body:
    """The body at `url`, or the last attempt's AddressError."""
    settings = visit.settings
    silences_left = 2 if visit.only_address else 1
    attempt = 1
    while True:
        try:
            return await _attempt(visit, url)
        except AddressError as error:
            silences_left -= error.silent
            if not error.passing or not silences_left or attempt == settings.attempts:
                raise
            pause = max(settings.backoff_seconds * 2 ** (attempt - 1), error.wait_seconds)
            if asyncio.get_running_loop().time() + pause >= visit.deadline:
                raise AddressError(
                    f"{error}, and waiting {pause:.0f} s to retry would pass fetch.deadline_seconds"
                ) from None
        await asyncio.sleep(pause)
        attempt += 1


async def _attempt(visit: Visit, url: httpx.URL) -> Body:
    cached = recall(visit.cache, str(url))
    request = visit.client.build_request("GET", url, headers=cached.conditions if cached else None)
    # httpx would follow redirects itself, but reads each one's body without a limit.
    for _ in range(MOST_REDIRECTS + 1):
        response, content = await _exchange(visit, request)
        if response.next_request is None:
            break
        request = response.next_request
    else:
        raise AddressError(f"redirected more than {MOST_REDIRECTS} times")
    if response.status_code == httpx.codes.NOT_MODIFIED and cached:
        return Body(cached.content, response.headers)
    if response.status_code != httpx.codes.OK:
        raise from_status(response)
    content = _unpack(content, response.headers.get("Content-Encoding", ""), visit.settings)
    content = without_echo(without_echo(content, url), request.url)
    remember(visit.cache, str(url), Cached(_conditions(response.headers), content))
    return Body(content, response.headers)


async def _exchange(visit: Visit, request: httpx.Request) -> tuple[httpx.Response, bytes]:
    """One request, and the bytes of a 200 answer as they came."""
    settings = visit.settings
    # One limit for the name lookup, the connection, a proxy's tunnel and the TLS handshake.
    connecting = asyncio.timeout(settings.connect_timeout_seconds)

    async def notice_connection(event: str, details: dict[str, Any]) -> None:
        sending = event.endswith("send_request_headers.started")
        if sending and details["request"].method == b"GET" and not connecting.expired():
            connecting.reschedule(None)

    request.extensions = {**request.extensions, "trace": notice_connection}
    try:
        async with connecting:
            response = await visit.client.send(request, stream=True)
        try:
            wanted = response.status_code == httpx.codes.OK
            return response, await _read(response, settings) if wanted else b""
        finally:
            await response.aclose()
    except (httpx.HTTPError, OSError) as error:
        raise from_exception(error, connecting.when() is None, settings) from None


async def _read(response: httpx.Response, settings: FetchSettings) -> bytes:
    if int(response.headers.get("Content-Length", 0)) > settings.max_bytes:
        raise too_large(settings)
    received = bytearray()
    async for chunk in response.aiter_raw():
        received += chunk
        if len(received) > settings.max_bytes:
            raise too_large(settings)
    return bytes(received)


def _unpack(content: bytes, encoding: str, settings: FetchSettings) -> bytes:
    """Decompress here: httpx has no limit on the result, and accepts a stream that is cut short."""
    encoding = encoding.lower()
    if encoding in ("deflate", "br", "zstd", "compress"):
        raise AddressError(f"sent the file packed as {encoding}, which was not asked for")
    if encoding not in ("gzip", "x-gzip"):
        return content
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(settings.max_bytes + 1)
    except (EOFError, OSError, zlib.error):
        raise AddressError("sent a file that was cut short or damaged", passing=True) from None
    if len(unpacked) > settings.max_bytes:
        raise too_large(settings)
    return unpacked


def _conditions(headers: httpx.Headers) -> dict[str, str]:
    """The headers with which to ask later whether this answer has changed."""
    if not ("Content-Length" in headers or "Transfer-Encoding" in headers):
        return {}  # It may have been cut short unnoticed, and a 304 would keep it so.
    conditions = {"If-None-Match": headers.get("ETag")}
    # A file written in this very second can change again under the same date.
    if headers.get("Last-Modified") != headers.get("Date"):
        conditions["If-Modified-Since"] = headers.get("Last-Modified")
    return {name: value for name, value in conditions.items() if value and value.isascii()}
