import shutil
from datetime import date

import pytest

from flows.intake import gating
from flows.intake.collect import nights_to_replay
from flows.plan import Request, make_plan
from flows.problems import NightFailed
from flows.replay import replay
from flows.stages import checking, estimating
from surveillance.errors import SettingsError
from tests.homes import NIGHTS, REGIONS, copy_home, night, numbers, one, outbox, rows
from tests.servers import PASSWORD, MailServer

pytestmark = pytest.mark.slow

OPERATOR = {"mail": {"operator": "operator@example.org"}}
OWN_FILE = "region,date,cases,tests\n" + "".join(
    f"CA-ON,2020-05-{day:02},{100 + day},2000\n" for day in range(1, 29)
)


def crash(*_, **__):
    raise ZeroDivisionError("a planted fault")


def test_a_night_fills_the_warehouse_the_brief_and_the_outbox(first_home):
    assert rows(first_home, "SELECT DISTINCT region FROM counts ORDER BY 1") == [
        (r,) for r in REGIONS
    ]
    empty = [view for view, found in numbers(first_home).items() if not found]
    assert empty == ["findings"]  # these simulated weeks have no fault
    assert "simulated" in (first_home / "briefs/latest/index.html").read_text().lower()
    (email,) = outbox(first_home)
    assert "simulated" in email["Subject"].lower()
    assert rows(first_home, "SELECT status, run_id FROM deliveries") == [("outbox", 1)]
    assert one(first_home, "SELECT count(*) FROM snapshots WHERE accepted") == 3


def test_the_same_night_twice_stores_nothing_and_sends_nothing(home, first_home, mirror):
    summary = night(home, NIGHTS[0], mirror)
    assert not summary.problems
    assert numbers(home) == numbers(first_home)
    assert one(home, "SELECT count(*) FROM store.retired") == 0
    assert one(home, "SELECT max(added_in) FROM store.source_counts") == 1
    assert len(outbox(home)) == 1


def test_unchanged_files_are_read_again_only_when_the_settings_change(home, mirror, monkeypatch):
    monkeypatch.setattr(gating, "refusals", crash)
    assert not night(home, NIGHTS[0], mirror).problems
    changed = night(home, NIGHTS[0], mirror, changes={"checks": {"min_share_kept": 0.4}})
    assert len(changed.problems) == 2


def test_rows_that_one_night_cut_come_with_the_next(tmp_path, mirror):
    for day in (date(2020, 4, 20), date(2020, 4, 21)):
        night(tmp_path, day, mirror, hindsight=True)
        assert one(tmp_path, "SELECT max(date) FROM counts") == day


def test_a_later_night_without_new_data_sends_nothing(finished_home, mirror, tmp_path):
    home = copy_home(finished_home, tmp_path / "home")
    night(home, date(2020, 5, 10), mirror)
    assert len(outbox(home)) == 2
    assert [path.name for path in sorted((home / "raw/ctp").iterdir())] == [
        "2020-05-07",
        "2020-05-09",
    ]


def test_an_older_night_changes_nothing_that_is_latest(finished_home, first_home, mirror, tmp_path):
    home = copy_home(finished_home, tmp_path / "home")
    night(home, NIGHTS[1], mirror)
    assert numbers(home) == numbers(finished_home)
    assert rows(home, "SELECT parent_run_id, is_latest FROM runs WHERE run_id = 3") == [(1, False)]
    assert one(home, f"SELECT max(date) FROM counts_as_of('{NIGHTS[1]}')") == NIGHTS[1]
    assert rows(home, "FROM estimates_at(1) ORDER BY ALL") == numbers(first_home)["estimates"]
    page = "briefs/latest/index.html"
    assert (home / page).read_text() == (finished_home / page).read_text()
    assert len(outbox(home)) == 2


def test_raw_rebuilds_the_same_numbers_and_an_interrupted_replay_resumes(finished_home, tmp_path):
    plan = make_plan(Request(tmp_path, mirror=finished_home / "raw"))
    nights = nights_to_replay(plan, None, None)
    assert next(replay(plan, nights)).title.startswith("Run 1")
    assert ["already done" in str(summary) for summary in replay(plan, nights)] == [True, False]
    assert numbers(tmp_path) == numbers(finished_home)
    assert not outbox(tmp_path)


def test_a_replay_passes_over_nights_before_the_first_counts(tmp_path, mirror):
    plan = make_plan(Request(tmp_path, mirror=mirror, hindsight=True))
    early, first = replay(plan, nights_to_replay(plan, date(2020, 2, 29), date(2020, 3, 1)))
    assert (early, first.problems) == ("2020-02-29 has no counts yet", ())


def test_a_source_taken_out_of_the_settings_leaves_later_runs(home, mirror):
    (home / "simulated.csv").write_text(OWN_FILE.replace("CA-ON", "CA-NS"))
    ours = {"sources": {"custom": {"ours": {"path": "simulated.csv"}}}}
    night(home, NIGHTS[0], sources=("ours",), files=(home / "simulated.csv",), changes=ours)
    summary = night(home, NIGHTS[1], mirror)
    assert any("no longer in the settings" in note for note in summary.notes)
    assert not rows(home, "FROM counts WHERE source = 'ours'")
    assert rows(home, f"FROM counts_as_of('{NIGHTS[0]}') WHERE source = 'ours'")


def test_hindsight_is_cut_at_the_night_and_says_so(tmp_path, mirror):
    night(tmp_path, date(2020, 4, 20), mirror, hindsight=True)
    assert one(tmp_path, "SELECT max(date) FROM counts") == date(2020, 4, 20)
    assert one(tmp_path, "SELECT hindsight FROM runs")
    assert "hindsight" in (tmp_path / "briefs/latest/index.html").read_text().lower()
    night(tmp_path, NIGHTS[0], mirror)
    assert not one(tmp_path, "SELECT hindsight FROM runs WHERE is_latest")
    assert not rows(tmp_path, "FROM findings WHERE kind = 'rows_removed'")


def test_simulated_and_real_rows_never_mix(home, tmp_path):
    (tmp_path / "ours.csv").write_text(OWN_FILE)
    with pytest.raises(SettingsError, match="mix simulated and real"):
        night(home, files=(tmp_path / "ours.csv",))
    assert one(home, "SELECT count(*) FROM runs") == 1


def test_a_snapshot_replaced_on_the_same_day_is_kept(tmp_path):
    home, file = tmp_path / "home", tmp_path / "ours.csv"
    for text in (OWN_FILE, OWN_FILE.replace(",128,", ",130,")):
        file.write_text(text)
        night(home, files=(file,))
    assert (home / "raw/custom/2020-05-28/ours.csv").read_text() == file.read_text()
    assert [path.read_text() for path in (home / "superseded").rglob("*.csv")] == [OWN_FILE]
    assert rows(home, "SELECT old_count, new_count FROM revisions") == [(128, 130)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("<!DOCTYPE html><html><body>Bad gateway</body></html>", "HTML"),
        ("date,state,totalTestResults\n20200508,NY,5\n", "positive"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_kept(home, tmp_path, content, cause):
    file = tmp_path / "simulated.csv"
    file.write_text(content)
    with pytest.raises(NightFailed, match=cause) as failure:
        night(home, files=(file,))
    assert str(file) in str(failure.value)
    assert [path.read_text() for path in (home / "refused").rglob("*.csv")] == [content]
    assert one(home, "SELECT count(*) FROM runs") == 1


def test_a_refused_source_keeps_its_data_and_only_the_operator_hears_why(home, mirror, tmp_path):
    broken = shutil.copytree(mirror, tmp_path / "mirror")
    (file,) = (broken / "ctp" / str(NIGHTS[-1])).iterdir()
    file.write_text("<html>Bad gateway</html>")
    (problem,) = night(home, NIGHTS[-1], broken, changes=OPERATOR).problems
    newest = dict(rows(home, "SELECT source, max(date) FROM counts GROUP BY 1"))
    assert newest == {"ctp": NIGHTS[0], "ccodwg": NIGHTS[-1]}
    assert rows(home, "SELECT source FROM snapshots WHERE NOT accepted") == [("ctp",)]
    assert one(home, "SELECT status FROM runs WHERE is_latest") == "degraded"
    assert "failed our checks" in (home / "briefs/latest/index.html").read_text()
    for email in outbox(home):
        told = str(file) in email.get_body(["plain"]).get_content()
        assert told == (email["To"] == "operator@example.org")
    assert len(outbox(home)) == 3
    assert "refused" in problem.next_step


def test_a_crashed_estimator_stage_publishes_the_rest(home, mirror, monkeypatch):
    monkeypatch.setattr(estimating, "run_compactly", crash)
    (problem,) = night(home, NIGHTS[-1], mirror).problems
    assert "a planted fault" in problem.cause
    assert "Traceback" in (home / "errors.log").read_text()
    assert not rows(home, "FROM estimates")
    assert one(home, "SELECT max(date) FROM trends") == NIGHTS[-1]
    assert "Estimating failed" in (home / "briefs/latest/index.html").read_text()


def test_crashed_checks_publish_nothing_and_tell_the_operator(home, mirror, monkeypatch):
    monkeypatch.setattr(checking, "check_all", crash)
    with pytest.raises(NightFailed, match="a planted fault"):
        night(home, NIGHTS[-1], mirror, changes=OPERATOR)
    assert one(home, "SELECT count(*) FROM runs") == 1
    assert [email["To"] for email in outbox(home)][1:] == ["operator@example.org"]


def test_each_subscriber_gets_their_regions_once(home, mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_SMTP_PASSWORD", PASSWORD)
    subscribers = [
        {"address": "gone@example.org"},
        {"address": "ontario@example.org", "regions": ["CA-ON"]},
        {"address": "typo@example.org", "regions": ["CA-XX"]},
    ]
    with MailServer(tmp_path) as server:
        server.refuse["gone@example.org"] = "450 Try later"
        changes = {"mail": server.settings | {"subscribers": subscribers}}
        summary = night(home, NIGHTS[-1], mirror, changes=changes)
        assert ["CA-XX" in p.cause or "450" in p.cause for p in summary.problems] == [True, True]
        server.refuse.clear()
        night(home, NIGHTS[-1], mirror, changes=changes)
        assert server.recipients == ["ontario@example.org", "gone@example.org"]
    assert one(home, "SELECT count(*) FROM deliveries WHERE status = 'sent'") == 2


def test_overrides_show_in_sql_and_a_stale_one_is_reported(home, mirror):
    (home / "overrides.toml").write_text(
        '[[exclude]]\nregion = "CA-ON"\ndate = 2020-05-04\nreason = "Laboratory outage"\n'
        '[[exclude]]\nregion = "CA-ON"\ndate = 2019-05-04\nreason = "Long gone"\n'
    )
    summary = night(home, NIGHTS[-1], mirror)
    assert dict(rows(home, "SELECT reason, matched FROM overrides")) == {
        "Laboratory outage": True,
        "Long gone": False,
    }
    assert any("2019-05-04" in note for note in summary.notes)
    assert one(home, "SELECT count(DISTINCT settings_hash) FROM runs") == 2
