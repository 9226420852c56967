"""A home that a release's own code wrote opens whole, and its next night loses nothing."""

import tarfile
from datetime import date
from pathlib import Path

import pytest
from click.testing import CliRunner

from briefs.site import write_site
from flows.recall import stored_night
from flows.settings import load_settings
from surveillance.wording.messages import say
from tests.homes import night, one, outbox, rows
from undercount.cli import main
from warehouse.runs import read_runs
from warehouse.schema import migrations

pytestmark = pytest.mark.slow


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.tar.xz")), ids=lambda path: path.name)
def released(request, tmp_path):
    with tarfile.open(request.param) as kept:
        kept.extractall(tmp_path, filter="data")
    return tmp_path / "home"


def undercount(home, *arguments):
    result = CliRunner().invoke(main, [*arguments, "--home", str(home)], catch_exceptions=False)
    return result.exit_code, result.output


def history(home):
    return [
        rows(home, f"FROM {name} ORDER BY ALL")
        for run in read_runs(home)[:2]
        for name in (
            f"counts_as_of('{run.as_of}')",
            f"estimates_at({run.run_id})",
            f"trends_at({run.run_id})",
        )
    ]


def test_it_opens_before_any_new_night(released, tmp_path):
    master = released / "warehouse" / "master.duckdb"
    before = master.read_bytes()
    code, answer = undercount(released, "sql", "SELECT DISTINCT region FROM estimates")
    assert (code, "CA-ON" in answer) == (0, True)
    assert "Run 2" in undercount(released, "status")[1].replace("run 2", "Run 2")
    code, answer = undercount(released, "diff")
    assert (code, "new days" in answer) == (0, True)
    assert undercount(released, "send")[0] == 0
    assert len(outbox(released)) == 2
    assert master.read_bytes() == before

    old = stored_night(released, read_runs(released)[-1], date(2021, 1, 1))
    write_site(old, tmp_path / "site", [], load_settings(released, {}).brief)
    pages = "".join(path.read_text() for path in (tmp_path / "site").rglob("*.html"))
    alerts = old.rows("alerts")
    still_open = alerts.filter(alerts["ended_on"].is_null())
    assert any(say(message)[:40] in pages for message in still_open["message"])


def test_its_next_night_keeps_history_open_alerts_and_the_ledger(released):
    episodes = "SELECT region, kind, started_on, raised_on, run_id, message FROM alerts"
    past, told, sent = (
        history(released),
        rows(released, episodes),
        rows(released, "FROM deliveries"),
    )
    assert all(past)
    still_open = set(rows(released, f"{episodes} WHERE ended_on IS NULL"))

    assert not night(released, mirror=released.parent / "mirror").problems

    assert one(released, "FROM store.format") == len(migrations())
    assert history(released) == past
    assert set(told) <= set(rows(released, episodes))
    assert still_open & set(rows(released, f"{episodes} WHERE ended_on IS NULL"))
    assert not rows(released, "FROM alerts WHERE kind = 'estimate_revised' AND run_id = 3")
    assert set(sent) < set(rows(released, "FROM deliveries"))
    assert len(outbox(released)) == 3
    assert rows(released, "SELECT DISTINCT pathogen FROM by_pathogen.counts") == [("covid",)]
    assert one(released, "SELECT count(DISTINCT as_of) FROM vintages") == 3


def test_readers_are_not_sent_the_same_data_again_after_an_upgrade(released):
    last = read_runs(released)[-1].as_of
    assert not night(released, last, released.parent / "mirror").problems
    assert len(outbox(released)) == 2
