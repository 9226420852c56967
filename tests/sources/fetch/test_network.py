"""Proxies, trusted authorities and the secrets in addresses."""

import os
import socket
import ssl
import threading
from unittest import mock

import httpx
import pytest

from sources.fetch.network import client_for, proxy_for, suit_environment_to_httpx, trusted_context
from sources.fetch.secrets import hide_secrets, without_secrets
from sources.registry import load_sources
from sources.settings import SourceSettings
from tests.servers import HOST, FileServer, Reply, certificate
from tests.sources.fetch.test_download import BODY, fetch_sources, source

PROXY = f"http://{HOST}:3128"
# Loopback too, but not one of the names that are exempt from proxies.
ELSEWHERE = "http://127.0.0.2:8080/a.csv"


@pytest.fixture(autouse=True)
def _no_proxy_variables():
    others = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    with mock.patch.dict(os.environ, others, clear=True):
        yield


def fetched(address, folder, **settings):
    result = fetch_sources([source("feed", [address])], folder, **settings)["feed"]
    return result[0].content if isinstance(result, list) else str(result)


@pytest.mark.parametrize(
    ("no_proxy", "exempt", "proxied"),
    [
        ("fd00::/8, 10.0.0.0/8", "[fd00::5] 10.1.2.3 localhost [::1]", "[fe80::5] a.test"),
        ("[::1],[fd00::5]:8080,fd00::6", "[fd00::5]:8080 [fd00::6]", "[fd00::5]"),
        (".health.test *.lab.test", "health.test a.health.test a.lab.test", "myhealth.test"),
        ("a.test:443,<local>,b:c", "a.test", "a.test:8443"),
        ("*", "a.test", ""),
    ],
)
def test_no_proxy_is_followed_and_crashes_no_client(no_proxy, exempt, proxied):
    os.environ |= {"NO_PROXY": no_proxy, "HTTPS_PROXY": PROXY, "ALL_PROXY": "socks4://localhost"}
    wanted = dict.fromkeys(exempt.split()) | dict.fromkeys(proxied.split(), PROXY)
    for _ in range(2):
        assert {host: proxy_for(httpx.URL(f"https://{host}/")) for host in wanted} == wanted
        suit_environment_to_httpx()
    httpx.Client(verify=False).close()


def test_downloads_go_through_an_http_proxy(tmp_path):
    with FileServer() as proxy:
        proxy.files["/a.csv"] = BODY
        os.environ |= {"ALL_PROXY": proxy.address(), "NO_PROXY": "fd00::/8,[::1]"}
        assert fetched(ELSEWHERE, tmp_path) == BODY
        with client_for(ELSEWHERE, 5) as client:
            assert client.get(ELSEWHERE).content == BODY
        os.environ["ALL_PROXY"] = "socks4://me:hush@localhost"
        assert "ALL_PROXY in the environment must be" in fetched(ELSEWHERE, tmp_path)
        assert fetched(proxy.address("/a.csv"), tmp_path) == BODY


def test_downloads_go_through_a_socks_proxy(tmp_path):
    def serve(listener):
        connection, _ = listener.accept()
        answer = b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%b" % (len(BODY), BODY)
        with connection:
            for reply in (b"\5\0", b"\5\0\0\1" + bytes(6), answer):
                connection.recv(4096)
                connection.sendall(reply)

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=serve, args=(listener,), daemon=True).start()
        os.environ["ALL_PROXY"] = f"socks5://{HOST}:{listener.getsockname()[1]}"
        assert fetched(ELSEWHERE, tmp_path) == BODY


def test_a_private_authority_adds_to_the_systems(tmp_path):
    os.environ.pop("SSL_CERT_FILE", None)
    public = len(trusted_context().get_ca_certs())
    context, authority = certificate(tmp_path)
    with FileServer(tls=context) as secure:
        secure.files["/a.csv"] = BODY
        assert fetched(secure.address("/a.csv"), tmp_path, ca_file=authority) == BODY
    os.environ["SSL_CERT_FILE"] = str(authority)
    trusted = trusted_context()
    assert len(trusted.get_ca_certs()) == public + 1
    assert trusted.verify_mode == ssl.CERT_REQUIRED


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("https://me:hush@a.test:8443/x.csv", "https://a.test:8443/x.csv"),
        ("https://hush@a.test/x.csv?$$app_token=hush#hush", "https://a.test/x.csv"),
        ("https://me:hu@sh hush@a.test/x.csv", "https://a.test/x.csv"),
        ("https://a.test/x?$where=a = 'b'&mail=a@b&key=hush", "https://a.test/x"),
        ("https://a.test/hush5hush6hush7hush8hush/x.csv", "https://a.test/***/x.csv"),
        ("https://a.test/x.csv;session=hush", "https://a.test/***"),
        ("https://me:12/hush@a.test/x.csv", "an address"),
        ("https://me:hush#1@a.test/x.csv", "an address"),
    ],
)
def test_an_address_is_shown_without_its_secrets(address, shown):
    assert without_secrets(address) == shown
    assert hide_secrets({"custom": [{"address": address}], "days": 7}) == {
        "custom": [{"address": shown}],
        "days": 7,
    }
    assert hide_secrets(f"Asked '{address}', in vain.") == f"Asked '{shown}', in vain."


def test_a_page_that_quotes_the_credentials_is_kept_without_them(tmp_path):
    with FileServer() as server:
        address = server.address("/a.csv?api_key=hush1&year=2020").replace("//", "//me:hush2@")
        server.fail("/a.csv", Reply(302, headers={"Location": "/login?sig=hush3"}))
        server.files["/login"] = f"Log in to see {address} or /login?sig=hush3".encode()
        page = fetched(address, tmp_path)
    assert b"year=2020" in page
    assert b"hush" not in page + next((tmp_path / "cache").iterdir()).read_bytes()


def test_a_token_does_not_become_a_files_name(tmp_path):
    lab = {"address": "https://a.test/export/hush5hush6hush7hush8hush"}
    source = load_sources(SourceSettings(custom={"lab": lab}), tmp_path)["lab"]
    assert "hush" not in repr(source.remotes)
