"""Nights over HTTP, from a loopback publisher that goes wrong in the ways that real ones do."""

import pytest

from flows.problems import NightFailed
from sources.registry import load_sources
from sources.settings import SourceSettings
from tests.homes import NIGHTS, night, numbers, one, outbox, rows
from tests.servers import FileServer, Reply, closed_port

pytestmark = pytest.mark.slow

IMPATIENT = {"backoff_seconds": 0, "read_timeout_seconds": 0.3, "attempts": 2}


def ctp_file(mirror, as_of):
    (path,) = (mirror / "ctp" / str(as_of)).iterdir()
    return path.read_bytes()


def over_http(home, publisher):
    changes = {"fetch": IMPATIENT, "sources": {"addresses": {"ctp": publisher.address("/ctp.csv")}}}
    return night(home, NIGHTS[-1], sources=("ctp",), changes=changes)


@pytest.fixture(scope="module")
def served(tmp_path_factory, mirror):
    home = tmp_path_factory.mktemp("served")
    with FileServer() as publisher:
        publisher.files["/ctp.csv"] = ctp_file(mirror, NIGHTS[-1])
        assert not over_http(home, publisher).problems
        yield home, publisher


def test_a_night_over_http_stores_what_the_mirror_does(served, finished_home):
    home, publisher = served
    query = "FROM source_counts WHERE source = 'ctp' ORDER BY ALL"
    assert rows(home, query) == rows(finished_home, query)
    assert not over_http(home, publisher).problems
    assert publisher.statuses[-1] == 304


@pytest.mark.parametrize("fault", ["hang", "reset", 500, 429, "older", "most rows lost"])
def test_a_failing_feed_loses_nothing_and_sends_nothing(served, mirror, fault):
    home, publisher = served
    before = numbers(home)
    replies = {
        "older": Reply(body=ctp_file(mirror, NIGHTS[0])),
        "most rows lost": Reply(body=b"".join(publisher.files["/ctp.csv"].splitlines(True)[:9])),
    }
    publisher.fail("/ctp.csv", replies.get(fault, fault), forever=True)
    try:
        (problem,) = over_http(home, publisher).problems
    finally:
        publisher.mend()
    assert problem.cause.startswith("ctp was refused" if fault in replies else "ctp could not be")
    assert numbers(home) == before
    assert one(home, "SELECT status FROM runs WHERE is_latest") == "degraded"
    assert len(outbox(home)) == 1
    assert len(list((home / "raw/ctp").iterdir())) == 1


def test_without_a_network_the_night_says_what_else_to_try(tmp_path):
    with closed_port() as port:
        addresses = {
            source.name: {r.name: f"http://127.0.0.1:{port}/{r.name}" for r in source.remotes}
            for source in load_sources(SourceSettings(), tmp_path).values()
            if source.remotes
        }
        with pytest.raises(NightFailed, match=r"(?s)network.*--mirror.*undercount demo"):
            night(tmp_path, changes={"fetch": IMPATIENT, "sources": {"addresses": addresses}})
    assert not (tmp_path / "undercount.duckdb").exists()
