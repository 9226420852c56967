"""Why one address gave no file, in words that an operator can act on and that hold no secret."""

import socket
import ssl
from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from sources.fetch.network import UnusableProxyError, why_untrusted
from sources.fetch.settings import FetchSettings

# Socrata answers 202 while it is still working on a query.
PASSING_STATUSES = frozenset({202, 408, 425, 429, 500, 502, 503, 504, *range(520, 525)})


class AddressError(Exception):
    """`passing`: a retry may succeed, after `wait_seconds` if the server named a time.

    `silent`: no answer began. `status` is that of an answer that did.
    """

    def __init__(
        self,
        reason: str,
        *,
        passing: bool = False,
        silent: bool = False,
        status: int | None = None,
        wait_seconds: float = 0,
    ) -> None:
        super().__init__(reason)
        self.passing = passing or silent
        self.silent = silent
        self.status = status
        self.wait_seconds = wait_seconds


def too_large(settings: FetchSettings) -> AddressError:
    """The failure of a body that is past the size limit."""
    return AddressError(
        f"is larger than {settings.max_megabytes:g} MB; if that is right, raise fetch.max_megabytes"
    )


def from_status(response: httpx.Response) -> AddressError:
    """The failure of an answer that holds no file."""
    code = response.status_code
    reason = f"answered {code} {httpx.codes.get_reason_phrase(code)}".strip()
    if code in (404, 410):
        reason += "; if the file has moved, set its address in the settings"
    return AddressError(
        reason,
        passing=code in PASSING_STATUSES,
        status=code,
        wait_seconds=_seconds_until(response.headers.get("Retry-After", "")),
    )


def from_exception(error: Exception, connected: bool, settings: FetchSettings) -> AddressError:
    """Describe a failure below HTTP. The exception's own text can quote the address."""
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            why = why_untrusted(cause, "fetch.ca_file", settings.ca_file)
            return AddressError(f"has a certificate that is not trusted {why}")
    if isinstance(error, UnusableProxyError):
        return AddressError(
            "could not be asked: HTTPS_PROXY, HTTP_PROXY or ALL_PROXY in the environment must be "
            "an http://, https:// or socks5:// address"
        )
    if isinstance(error, httpx.UnsupportedProtocol):
        return AddressError("leads to an address that is neither http:// nor https://")
    timed_out = isinstance(error, TimeoutError | httpx.TimeoutException)
    if connected and timed_out:
        seconds = settings.read_timeout_seconds
        return AddressError(
            f"was silent for {seconds:g} s (fetch.read_timeout_seconds)", silent=True
        )
    if connected:
        return AddressError("broke off the connection before the whole file came", passing=True)
    if timed_out:
        seconds = settings.connect_timeout_seconds
        why = f"no connection in {seconds:g} s (fetch.connect_timeout_seconds)"
    elif isinstance(error, httpx.ProxyError):
        why = "the proxy refused"
    elif any(isinstance(cause, socket.gaierror) for cause in causes):
        why = "its name was not found"
    elif any(isinstance(cause, ssl.SSLError) for cause in causes):
        why = "the TLS handshake failed"
    else:
        why = "the connection was refused or there is no route"
    return AddressError(f"could not be reached: {why}", silent=True)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _seconds_until(retry_after: str) -> float:
    """Retry-After is a number of seconds or a date. Anything else asks for no wait."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return max((parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError, OverflowError):
        return 0
