"""Trying an address with one small request, or with none. Nothing is stored or asked twice."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import httpx

from sources.fetch.failures import AddressError, from_exception, from_status
from sources.fetch.network import UnusableProxyError, client_for
from sources.fetch.secrets import without_echo
from sources.fetch.settings import FetchSettings
from sources.fetch.socrata import VERSION_HEADER, is_dataset
from sources.model import Remote

MOST_BYTES = 1_000_000
NEWEST_ROWS = 200


@dataclass(frozen=True)
class Sample:
    """The start of a file, or the newest rows of a dataset. `is_cut` if more was to come.

    `has_newest` says that its last date is the file's, which rows in another order cannot tell.
    `clock_ahead` is how many seconds this machine's clock is ahead of the server's.
    """

    content: bytes = field(repr=False)
    is_cut: bool
    is_excerpt: bool
    has_newest: bool
    changed: datetime | None
    clock_ahead: float | None


def sample(
    remote: Remote, address: str, settings: FetchSettings, date_column: str | None
) -> Sample:
    """Raises AddressError. A Socrata dataset is asked for its newest rows by `date_column`."""
    connected = False
    try:
        url = httpx.URL(address)
        is_excerpt = bool(remote.socrata_order or is_dataset(url)) and "$query" not in url.params
        if is_excerpt:
            clauses = {
                "$where": remote.socrata_where,
                "$order": date_column and f"{date_column} DESC",
            }
            new = {name: text for name, text in clauses.items() if text and name not in url.params}
            url = url.copy_merge_params(new | {"$limit": NEWEST_ROWS})
        with (
            _client(address, settings, settings.ca_file) as client,
            client.stream("GET", url, follow_redirects=True) as answer,
        ):
            connected = True
            if answer.status_code != httpx.codes.OK:
                raise from_status(answer)
            # A dataset's rows are limited already, and half of a JSON array cannot be read.
            content, is_cut = _start_of(answer, MOST_BYTES * (10 if is_excerpt else 1), settings)
    except (httpx.InvalidURL, UnicodeError):
        raise AddressError("is not valid; correct it in the settings") from None
    except (httpx.HTTPError, OSError) as error:
        connected = connected or isinstance(error, httpx.ReadTimeout | httpx.ReadError)
        raise from_exception(error, connected, settings) from None
    headers, their_time = answer.headers, _moment(answer.headers.get("Date"))
    # A cache on the way keeps the first Date, and says how long it has had the answer.
    age = int(headers["Age"]) if headers.get("Age", "").isdecimal() else 0
    return Sample(
        without_echo(without_echo(content, url), answer.url),
        is_cut,
        is_excerpt,
        not is_cut and (not is_excerpt or url.params.get("$order") == f"{date_column} DESC"),
        _moment(headers.get(VERSION_HEADER)) or _moment(headers.get("Last-Modified")),
        (datetime.now(UTC) - their_time).total_seconds() - age if their_time else None,
    )


def connect(address: str, settings: FetchSettings, ca_file: Path | None) -> None:
    """Reach the server and verify its certificate, but ask nothing. Raises AddressError."""

    class Reached(Exception):
        pass

    def stop_before_asking(event: str, details: dict[str, Any]) -> None:
        if event.endswith("send_request_headers.started") and details["request"].method == b"GET":
            raise Reached

    try:
        with _client(address, settings, ca_file) as client, suppress(Reached):
            client.get(httpx.URL(address).join("/"), extensions={"trace": stop_before_asking})
    except (httpx.InvalidURL, UnicodeError):
        raise AddressError("is not valid; correct it in the settings") from None
    except (httpx.HTTPError, OSError) as error:
        raise from_exception(error, False, settings) from None


def _client(address: str, settings: FetchSettings, ca_file: Path | None) -> httpx.Client:
    try:
        client = client_for(address, settings.read_timeout_seconds, ca_file)
    except ValueError:
        raise UnusableProxyError("unusable proxy") from None
    except OSError:
        raise AddressError("was not tried: the file of authorities is not a PEM file") from None
    client.timeout = httpx.Timeout(
        settings.read_timeout_seconds, connect=settings.connect_timeout_seconds
    )
    client.headers.update({"User-Agent": settings.user_agent, "Accept-Encoding": "gzip"})
    return client


def _start_of(answer: httpx.Response, most: int, settings: FetchSettings) -> tuple[bytes, bool]:
    content, deadline = bytearray(), time.monotonic() + settings.read_timeout_seconds
    for chunk in answer.iter_bytes():
        content += chunk
        if len(content) > most or time.monotonic() > deadline:
            return bytes(content[: content.rfind(b"\n", 0, most) + 1 or most]), True
    return bytes(content), False


def _moment(header: str | None) -> datetime | None:
    with suppress(TypeError, ValueError, OverflowError):
        moment = parsedate_to_datetime(header or "")
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None
