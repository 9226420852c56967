import asyncio
import gzip
import logging
import socket
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from sources.fetch.download import fetch_all
from sources.fetch.settings import FetchSettings
from sources.model import Parsed, Remote, Source
from surveillance.errors import FetchError, InputError
from tests.servers import FileServer, Reply, certificate, closed_port, mute_port

pytestmark = pytest.mark.slow

BODY = b"region,date,cases\nUS-NY,2020-04-01,12\n"
MONDAY = "Mon, 06 Apr 2020 10:00:00 GMT"


@pytest.fixture
def server():
    with FileServer() as publisher:
        publisher.files = {"/a.csv": BODY, "/b.csv": b"fallback"}
        yield publisher


@pytest.fixture
def fetch(server, tmp_path):
    """One file from addresses on the server, or from whole addresses."""

    def one_file(*paths, accept=None, **settings):
        addresses = [path if "//" in path else server.address(path) for path in paths]
        result = fetch_sources([source("feed", addresses)], tmp_path, accept, **settings)["feed"]
        return result if isinstance(result, FetchError) else result[0]

    return one_file


def source(name, *files):
    remotes = tuple(Remote(f"{name}{n}.csv", tuple(map(str, file))) for n, file in enumerate(files))
    return Source(name, name, "", lambda _: Parsed(), remotes)


def fetch_sources(sources, folder, accept=None, **settings):
    quick = FetchSettings(**{"backoff_seconds": 0} | settings)
    return fetch_all(sources, quick, folder / "cache", accept)


def test_file_arrives_untouched_under_our_user_agent(server, fetch):
    server.compress = True
    file = fetch("/a.csv")
    assert (file.name, file.content, file.origin) == ("feed0.csv", BODY, server.address("/a.csv"))
    assert server.requests[0].headers["User-Agent"].startswith("Undercount/")


@pytest.mark.parametrize("fault", [500, 503, 429, 202, "reset", "cut_short", "hang"])
def test_passing_fault_is_retried(server, fetch, fault):
    server.fail("/a.csv", fault)
    assert fetch("/a.csv", read_timeout_seconds=1).content == BODY
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    ("fault", "requests", "words"),
    [
        (500, 4, "answered 500 Internal Server Error"),
        (429, 4, "answered 429"),
        (403, 1, "answered 403"),
        (404, 1, "if the file has moved"),
        (304, 1, "answered 304"),
        (206, 1, "answered 206"),
        ("reset", 4, "broke off"),
        ("cut_short", 4, "broke off"),
        (Reply(200, gzip.compress(BODY)[:-9], {"Content-Encoding": "gzip"}), 4, "cut short"),
        (Reply(200, b"?", {"Content-Encoding": "br"}), 1, "packed as br"),
        (Reply(302, headers={"Location": "/a.csv"}), 11, "redirected more than 10"),
        (Reply(302, headers={"Location": "ftp://127.0.0.1/a.csv"}), 1, "neither http"),
        (Reply(429, headers={"Retry-After": "86400"}), 1, "86400 s to retry"),
    ],
)
def test_lasting_fault_is_named(server, fetch, fault, requests, words):
    server.fail("/a.csv", fault, forever=True)
    error = fetch("/a.csv")
    assert words in str(error)
    assert server.address("/a.csv") in str(error)
    assert len(server.requests) == requests


def test_pauses_double_and_retry_after_lengthens_them(server, fetch):
    server.fail("/a.csv", 500, 500, Reply(429, headers={"Retry-After": "1"}))
    assert fetch("/a.csv", backoff_seconds=0.05).content == BODY
    first, second, third, fourth = (request.at for request in server.requests)
    assert second - first >= 0.05
    assert third - second >= 0.1
    assert fourth - third >= 1


def test_retry_after_can_be_a_date_or_nonsense(server, fetch):
    tomorrow = format_datetime(datetime.now(UTC) + timedelta(1), usegmt=True)
    waits = ("soon", "-3", MONDAY, tomorrow)
    server.fail("/a.csv", *(Reply(503, headers={"Retry-After": wait}) for wait in waits))
    assert "fetch.deadline_seconds" in str(fetch("/a.csv", attempts=5))
    assert len(server.requests) == 4


@pytest.mark.parametrize("fault", ["trickle", "trickle_headers", "hang"])
def test_deadline_ends_a_slow_feed_and_leaves_time_for_the_fallback(server, fetch, fault):
    server.fail("/a.csv", fault, forever=True)
    assert "fetch.deadline_seconds" in str(fetch("/a.csv", deadline_seconds=0.2))
    assert fetch("/a.csv", "/b.csv", deadline_seconds=2).content == b"fallback"


def test_slow_answer_is_not_held_to_the_connection_limit(server, fetch):
    server.fail("/a.csv", lambda: threading.Event().wait(1))
    assert fetch("/a.csv", connect_timeout_seconds=0.7, attempts=1).content == BODY


def test_redirect_is_followed(server, fetch):
    server.fail("/old.csv", Reply(301, b"Redirecting", {"Location": "/a.csv"}))
    assert fetch("/old.csv").content == BODY


def test_unchanged_file_comes_from_the_cache(server, fetch):
    assert [fetch("/a.csv").content for _ in range(2)] == [BODY, BODY]
    server.files["/a.csv"] = b"newer"
    assert [fetch("/a.csv").content for _ in range(2)] == [b"newer", b"newer"]
    assert server.statuses == [200, 304, 200, 304]


@pytest.mark.parametrize(
    ("reply", "asked_since"),
    [
        (Reply(200, BODY, {"Last-Modified": MONDAY}), MONDAY),
        (Reply(200, BODY, {"Last-Modified": MONDAY, "Date": MONDAY}), None),
        (Reply(200, BODY, {"Last-Modified": MONDAY}, sized=False), None),
    ],
)
def test_date_is_a_condition_only_when_it_can_be_trusted(server, fetch, reply, asked_since):
    server.fail("/a.csv", reply)
    fetch("/a.csv")
    fetch("/a.csv")
    assert server.requests[1].headers["If-Modified-Since"] == asked_since


def test_damaged_or_unwritable_cache_costs_only_a_download(server, fetch, tmp_path):
    fetch("/a.csv")
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:-3])
    assert fetch("/a.csv").content == BODY
    entry.unlink()
    entry.mkdir()
    assert fetch("/a.csv").content == BODY
    assert server.statuses == [200, 200, 200]


@pytest.mark.parametrize(
    "reply",
    [
        Reply(200, bytes(20_000)),
        Reply(200, bytes(20_000), sized=False),
        Reply(200, gzip.compress(bytes(2_000_000)), {"Content-Encoding": "gzip"}),
    ],
)
def test_size_is_limited_after_decompression(server, fetch, reply):
    server.fail("/a.csv", reply)
    assert "raise fetch.max_megabytes" in str(fetch("/a.csv", max_megabytes=0.01))


def test_refused_body_moves_on_and_is_returned_if_nothing_is_better(server, fetch):
    def accept(_, file):
        if file.content.startswith(b"<"):
            raise InputError("a web page")

    server.files |= {"/first": b"<first>", "/second": b"<second>"}
    assert fetch("/first", "/gone", "/a.csv", "/b.csv", accept=accept).content == BODY
    assert fetch("/gone", "/first", "/second", accept=accept).content == b"<first>"


def test_one_sources_failure_or_crash_leaves_the_others(server, tmp_path):
    def accept(feed, _):
        if feed.name == "crashes":
            raise KeyError

    good, gone = [server.address("/a.csv")], [server.address("/gone")]
    sources = [source("pair", good, gone), source("crashes", good), source("fine", good, good)]
    results = fetch_sources([*sources, source("offline")], tmp_path, accept)
    assert "pair1.csv" in str(results["pair"])
    assert "KeyError" in str(results["crashes"])
    assert [file.name for file in results["fine"]] == ["fine0.csv", "fine1.csv"]
    assert results["offline"] == []


def test_all_files_are_asked_for_at_once(server, tmp_path):
    together = threading.Barrier(12)
    server.fail("/a.csv", lambda: together.wait(15), forever=True)
    sources = [source(f"feed{n}", [server.address("/a.csv")]) for n in range(12)]
    results = fetch_sources(sources, tmp_path, attempts=1)
    assert [files[0].content for files in results.values()] == [BODY] * 12


@pytest.mark.parametrize(
    ("port", "words"), [(closed_port, "refused"), (mute_port, "no connection")]
)
def test_no_connection_is_named(fetch, port, words):
    with port() as number:
        address = f"https://127.0.0.1:{number}/a.csv"
        error = fetch(address, connect_timeout_seconds=0.4)
        assert words in str(error)


@pytest.mark.parametrize("hangs", [False, True])
def test_failing_name_lookup_is_not_waited_for(monkeypatch, tmp_path, hangs):
    released, asked = threading.Event(), []

    def look_up(host, *_args, **_kwargs):
        asked.append(host)
        if hangs:
            released.wait()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    address = "https://localhost/a.csv"
    sources = [source("one", [address]), source("three", [address] * 3)]
    results = fetch_sources(sources, tmp_path, connect_timeout_seconds=0.4)
    released.set()
    assert ("no connection" if hangs else "name was not found") in str(results["one"])
    assert len(asked) == 2 + 3


def test_certificate_is_verified(fetch, tmp_path, monkeypatch):
    context, authority = certificate(tmp_path)
    with FileServer(tls=context) as secure:
        secure.files["/a.csv"] = BODY
        assert "not trusted" in str(fetch(secure.address("/a.csv")))
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        assert fetch(secure.address("/a.csv")).content == BODY


def test_unusable_environment_is_named(fetch, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    assert "SSL_CERT_FILE" in str(fetch("/a.csv"))


def test_secrets_reach_the_server_and_nothing_else(server, fetch, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    address = server.address("/a.csv?token=hush1").replace("//", "//me:hush2@")
    server.fail("/a.csv", 403)
    shown = [str(fetch(address)), fetch(address).origin, str(fetch("http://me:hush3/a.csv"))]
    assert server.requests[1].query == {"token": "hush1"}
    assert server.requests[1].headers["Authorization"].startswith("Basic ")
    assert "is not valid" in shown[2]
    assert "HTTP Request" in caplog.text
    stored = [f"{path} {path.read_bytes()}" for path in (tmp_path / "cache").iterdir()]
    assert "hush" not in " ".join([*shown, *stored, caplog.text])


def test_local_paths_are_read(tmp_path):
    path = tmp_path / "own.csv"
    path.write_bytes(BODY)
    sources = [source("own", [tmp_path, path]), source("absent", [tmp_path / "absent.csv"])]
    results = fetch_sources(sources, tmp_path)
    assert (results["own"][0].content, results["own"][0].origin) == (BODY, str(path))
    assert "absent.csv is not a file" in str(results["absent"])
    assert "larger" in str(fetch_sources(sources, tmp_path, max_megabytes=1e-5)["own"])


def test_caller_may_be_in_an_event_loop(fetch):
    async def notebook():
        return fetch("/a.csv")

    assert asyncio.run(notebook()).content == BODY


def test_mute_proxy_is_no_network_and_this_machine_needs_no_proxy(fetch, monkeypatch):
    with mute_port() as port:
        for scheme in ("http", "https"):
            monkeypatch.setenv(f"{scheme}_proxy", f"http://127.0.0.1:{port}")
        monkeypatch.setenv("no_proxy", "")
        assert "no connection" in str(
            fetch(f"https://127.0.0.2:{port}/", connect_timeout_seconds=0.3)
        )
        assert fetch("/a.csv").content == BODY
