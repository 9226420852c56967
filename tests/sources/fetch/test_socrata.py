import csv
import io
import json
from dataclasses import replace
from datetime import date, timedelta

import pytest

from sources.fetch.download import fetch_all
from sources.fetch.settings import FetchSettings
from sources.model import Parsed, Remote, Source
from sources.registry import load_sources
from sources.settings import SourceSettings
from tests.servers import FileServer, Reply

pytestmark = pytest.mark.slow

ROWS = [{"week": str(week), "note": f'Québec, "week"\n{week}]'} for week in range(25)]


@pytest.fixture
def server():
    with FileServer() as socrata:
        socrata.datasets = {"/data.json": list(ROWS), "/data.csv": list(ROWS)}
        yield socrata


@pytest.fixture
def fetch(server, tmp_path):
    def dataset(path, order=":id", **settings):
        remote = Remote("data", (server.address(path),), socrata_order=order)
        quick = FetchSettings(**{"backoff_seconds": 0, "page_rows": 10} | settings)
        feed = Source("feed", "Feed", "", lambda _: Parsed(), (remote,))
        result = fetch_all([feed], quick, tmp_path)["feed"]
        return result[0].content if isinstance(result, list) else str(result)

    return dataset


def rows_of(content):
    if content.startswith(b"["):
        return json.loads(content)
    return list(csv.DictReader(io.StringIO(content.decode())))


@pytest.mark.parametrize("path", ["/data.json", "/data.csv"])
def test_pages_join_into_the_same_bytes_whatever_their_size(server, fetch, path):
    whole = fetch(path, page_rows=1000)
    assert rows_of(whole) == ROWS
    assert {fetch(path, page_rows=rows) for rows in (5, 24, 25)} == {whole}
    server.most_rows = 7
    assert fetch(path) == whole


@pytest.mark.parametrize("path", ["/data.json", "/data.csv"])
def test_throttled_page_alone_is_asked_for_again(server, fetch, path):
    server.fail(path, None, 429, 429, None, 202)
    assert rows_of(fetch(path)) == ROWS
    offsets = [int(request.query["$offset"]) for request in server.requests]
    assert offsets == [0, 10, 10, 10, 20, 20, 25]


@pytest.mark.parametrize(
    "fault", [429, Reply(200, b"<html>"), Reply(200, b'{"error": true}'), Reply(200, b"a,b\n1,2\n")]
)
@pytest.mark.parametrize("path", ["/data.json", "/data.csv"])
def test_part_of_a_dataset_is_never_returned(server, fetch, path, fault):
    server.fail(path, None, fault, forever=True)
    assert fetch(path).startswith("Could not get data")


def test_update_between_pages_starts_again(server, fetch):
    rows = server.datasets["/data.json"]

    def publish():
        rows.insert(0, {"week": f"new {len(rows)}"})

    server.fail("/data.json", None, publish)
    assert rows_of(fetch("/data.json")) == [{"week": "new 25"}, *ROWS]
    server.fail("/data.json", publish, forever=True)
    assert "kept changing" in fetch("/data.json")


def test_unchanged_pages_are_not_downloaded_again(server, fetch):
    assert fetch("/data.json") == fetch("/data.json")
    assert server.statuses == [200] * 4 + [304] * 4


def test_address_keeps_its_token_filter_and_order(server, fetch):
    fetch("/data.json?$$app_token=abc&$where=week>'0'&$order=week&$limit=2")
    assert server.requests[1].query == {
        "$$app_token": "abc",
        "$where": "week>'0'",
        "$order": "week,:id",
        "$limit": "10",
        "$offset": "10",
    }


@pytest.mark.parametrize("body", [json.dumps(ROWS).encode(), b"a\n1\n", b"[]", b"", b"<html>"])
def test_server_without_pages_gives_its_file_once(server, fetch, body):
    server.files["/copy"] = body
    assert fetch("/copy") == body


def test_size_limit_covers_all_pages(fetch):
    assert "fetch.max_megabytes" in fetch("/data.json", max_megabytes=0.001)


def test_users_own_dataset_is_paged_unless_it_sets_a_limit(server, fetch):
    path = "/resource/abcd-1234.json"
    server.datasets[path] = [{"row": str(n)} for n in range(1200)]
    assert len(rows_of(fetch(path, order=None, page_rows=1000))) == 1200
    assert len(rows_of(fetch(f"{path}?$limit=3", order=None))) == 3


def test_throttled_nrevss_pages_read_as_one_series(server, tmp_path):
    weeks = [date(2024, 1, 6) + timedelta(weeks=n) for n in range(40)]
    server.datasets["/nrevss.json"] = [
        {
            "level": "National",
            "mmwrweek_end": f"{week}T00:00:00.000",
            "number_tested": str(1000 + 100 * posting),
            "percent_pos": "10",
            "posted": f"{weeks[-1] + timedelta(1 + posting)}T10:00:00.000",
        }
        for posting in range(30)
        for week in weeks
    ]
    server.fail("/nrevss.json", None, 429)
    nrevss = load_sources(SourceSettings(), tmp_path)["cdc_nrevss"]
    here = replace(nrevss.remotes[0], addresses=(server.address("/nrevss.json"),))
    settings = FetchSettings(backoff_seconds=0, page_rows=1000)
    files = fetch_all([replace(nrevss, remotes=(here,))], settings, tmp_path)["cdc_nrevss"]
    counts = nrevss.parse(files).counts.sort("date")
    assert counts.select("date", "cases", "tests").rows() == [(week, 390, 3900) for week in weeks]


@pytest.mark.parametrize(
    ("ending", "rows"),
    [
        ("", 1500),
        (".csv?$select=day,cases", 1500),
        (".json?$select=day, sum(cases)&$group=day", 1500),
        (".json?$select=distinct day", 1500),
        (".json?$offset=200", 1300),
        (".json?$query=SELECT day WHERE cases > 0", 1500),
        (".json?$query=SELECT day WHERE day < 1000", 1000),
        (".json?$query=SELECT day LIMIT 1000", 1000),
    ],
)
def test_no_kind_of_address_is_cut_at_a_thousand_rows(server, fetch, ending, rows):
    path = f"/resource/abcd-1234{ending}"
    server.datasets[path.partition("?")[0]] = [{"day": n, "cases": 1} for n in range(1500)]
    assert len(rows_of(fetch(path, order=None, page_rows=2000))) == rows


def test_query_gets_no_paging_and_is_refused_if_it_fills_a_page(server, fetch):
    assert len(rows_of(fetch("/data.json?$query=SELECT week"))) == len(ROWS)
    assert [request.query for request in server.requests] == [{"$query": "SELECT week"}]
    assert "cannot be paged" in fetch("/data.json?$select=distinct week")
