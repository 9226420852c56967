"""The way out of this machine: which authorities are trusted, and which proxy serves an address."""

import ipaddress
import os
import re
import ssl
from contextlib import suppress
from pathlib import Path

import certifi
import httpx

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")
# Where `suit_environment_to_httpx` keeps a variable's own value, for child processes too.
_AS_GIVEN = "{}_AS_GIVEN"
# OpenSSL's codes for a certificate that no authority could make good.
_OUT_OF_DATE, _FOR_ANOTHER_NAME = (9, 10), (62, 64)
_HOST_AND_PORT = re.compile(r"(\[.*\]|[^:]*):(\d+)")


def trusted_context(ca_file: Path | None = None) -> ssl.SSLContext:
    """A client's TLS context: the system's authorities, plus SSL_CERT_FILE's and `ca_file`'s.

    Raises OSError if one of those files is absent or holds no certificate.
    """
    context = ssl.create_default_context()
    # Python 3.13 began to refuse authorities that lack optional extensions, as many corporate
    # proxies' do. Signatures, dates and names are verified all the same.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    # With SSL_CERT_FILE or SSL_CERT_DIR set, OpenSSL reads them instead of the system's own.
    system = ssl.get_default_verify_paths()
    has_file = Path(system.openssl_cafile).is_file()
    if has_file and system.cafile != system.openssl_cafile:
        context.load_verify_locations(system.openssl_cafile)
    if any(Path(system.openssl_capath).glob("*.0")):
        context.load_verify_locations(capath=system.openssl_capath)
    elif not has_file:
        context.load_verify_locations(certifi.where())
    for private in (os.environ.get("SSL_CERT_FILE"), ca_file):
        if private:
            context.load_verify_locations(str(private))
    return context


def why_untrusted(error: ssl.SSLCertVerificationError, setting: str, ca_file: Path | None) -> str:
    """OpenSSL's reason in brackets, and the remedy that suits it. `setting` names `ca_file`."""
    remedy = f"for a private authority, name its PEM file in {setting} or SSL_CERT_FILE"
    if error.verify_code in _OUT_OF_DATE:
        remedy = "check this machine's clock, and if that is right tell whoever runs the server"
    elif error.verify_code in _FOR_ANOTHER_NAME:
        remedy = "check the server's name in the settings"
    elif ca_file:
        remedy = (
            f"the file named in {setting} does not vouch for it, "
            "so ask whoever runs the server or proxy for its root and intermediate certificates"
        )
    return f"({error.verify_message}); {remedy}"


def proxy_for(url: httpx.URL) -> str | None:
    """The proxy that the environment names for an address. Never one for this machine."""
    exempt = [*LOOPBACK, *_entries(_variable("no_proxy"))]
    if any(_covers(entry, url) for entry in exempt):
        return None
    proxy = _variable(f"{url.scheme}_proxy") or _variable("all_proxy")
    return _with_scheme(proxy) if proxy else None


def proxies() -> dict[str, str | None]:
    """Each proxy variable that is set, with its address, or None if it cannot be used."""
    given = {name.upper(): _variable(name) for name in ("https_proxy", "http_proxy", "all_proxy")}
    named = {name: _with_scheme(proxy) for name, proxy in given.items() if proxy}
    return {name: proxy if _is_usable(proxy) else None for name, proxy in named.items()}


def client_for(address: str, timeout_seconds: float, ca_file: Path | None = None) -> httpx.Client:
    """A plain client for one address, with the same trust and proxies as downloads.

    Raises OSError for a faulty file of authorities, and ValueError for a faulty proxy.
    """
    return httpx.Client(
        verify=trusted_context(ca_file),
        proxy=proxy_for(httpx.URL(address)),
        timeout=timeout_seconds,
        trust_env=False,
    )


class Routes(httpx.AsyncBaseTransport):
    """Sends each request, a redirect's too, directly or through the proxy for its address."""

    def __init__(self, context: ssl.SSLContext) -> None:
        self._context = context
        self._transports: dict[str | None, httpx.AsyncHTTPTransport] = {}

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        """The answer, with its body still to be read."""
        proxy = proxy_for(request.url)
        if proxy not in self._transports:
            if proxy and not _is_usable(proxy):
                raise UnusableProxyError("unusable proxy")
            self._transports[proxy] = httpx.AsyncHTTPTransport(
                verify=self._context, proxy=proxy, limits=httpx.Limits(max_connections=None)
            )
        return await self._transports[proxy].handle_async_request(request)

    async def aclose(self) -> None:
        """Close every connection."""
        for transport in self._transports.values():
            await transport.aclose()


class UnusableProxyError(httpx.TransportError):
    """A proxy variable is malformed, or names a kind of proxy that is not supported."""


def suit_environment_to_httpx() -> None:
    """Rewrite the proxy variables on which other libraries' httpx clients would crash.

    This machine is exempted from proxies. `proxy_for` still follows the variables as given.
    """
    given = {name: _variable(name) for name in ("http_proxy", "https_proxy", "all_proxy")}
    suited = {name: "" for name, proxy in given.items() if proxy and not _is_usable(proxy)}
    entries = _entries(_variable("no_proxy"))
    if entries or any(given.values()):
        readable = (entry for entry in entries if "[" not in entry and entry.count(":") < 2)
        plain = (entry for entry in readable if _is_pattern(entry))
        suited["no_proxy"] = ",".join(dict.fromkeys([*plain, *LOOPBACK]))
    for name, value in suited.items():
        os.environ[_AS_GIVEN.format(name.upper())] = _variable(name)
        os.environ[name] = os.environ[name.upper()] = value


def _variable(name: str) -> str:
    names = (_AS_GIVEN.format(name.upper()), name, name.upper())
    return next((os.environ[key].strip() for key in names if key in os.environ), "")


def _entries(no_proxy: str) -> list[str]:
    return no_proxy.lower().replace(",", " ").split()


def _with_scheme(proxy: str) -> str:
    """Desktops write socks:// for SOCKS 5."""
    return re.sub(r"(?i)^socks://", "socks5://", proxy) if "://" in proxy else f"http://{proxy}"


def _is_usable(proxy: str) -> bool:
    with suppress(httpx.InvalidURL):
        url = httpx.URL(proxy if "://" in proxy else f"http://{proxy}")
        return url.scheme in _PROXY_SCHEMES and bool(url.host)
    return False


def _is_pattern(entry: str) -> bool:
    with suppress(httpx.InvalidURL):
        return bool(httpx.URL(entry if "://" in entry else f"all://*{entry}").host)
    return False


def _covers(entry: str, url: httpx.URL) -> bool:
    """An entry is `*`, a domain, an IP address or a network, perhaps with a port."""
    host = entry.rpartition("://")[2]
    if with_port := _HOST_AND_PORT.fullmatch(host):
        host = with_port[1]
        if int(with_port[2]) != (url.port or {"http": 80, "https": 443}.get(url.scheme)):
            return False
    with suppress(ValueError):
        network = ipaddress.ip_network(re.sub(r"[\[\]]", "", host), strict=False)
        return ipaddress.ip_address(url.host) in network
    return host == "*" or f".{url.host}".endswith("." + host.lstrip("*."))
