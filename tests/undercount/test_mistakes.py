"""Every mistake can be undone."""

import re
import shutil
import tarfile
from datetime import date, timedelta

import pytest

from tests.homes import NIGHTS, copy_home, numbers, one, outbox, rows
from tests.servers import closed_port
from tests.undercount.operating import (
    OPERATOR,
    READER,
    TODAY,
    call,
    configure,
    mail_to,
    set_clock,
    status,
    write_counts,
)

pytestmark = pytest.mark.slow

LATEST = "briefs/latest/index.html"
FRENCH = "lectrice@example.org"
DAY = date(2020, 11, 16)


def test_a_retracted_run_gives_way_to_the_one_before_and_its_readers_hear(
    run, home, first_home, mirror
):
    readers = [{"address": READER}, {"address": FRENCH, "language": "fr"}]
    run(configure(home, {"subscribers": readers}), "--mirror", mirror)
    for _ in range(2):
        assert call("retract", 2, "--reason", "A <b>wrong</b> file", "--home", home).exit_code == 0
    assert numbers(home) == numbers(first_home)
    assert (home / LATEST).read_bytes() == (first_home / LATEST).read_bytes()
    assert "A &lt;b&gt;wrong" in (home / f"briefs/{NIGHTS[-1]}/index.html").read_text()
    assert rows(home, "SELECT status FROM runs ORDER BY run_id") == [("ok",), ("retracted",)]
    assert rows(home, "FROM estimates_at(2)")
    (_, correction), (_, french) = mail_to(home, READER), mail_to(home, FRENCH)
    assert "Reason: A <b>wrong</b> file" in correction
    assert "that of 7 May 2020" in correction
    assert "9 mai 2020 a été retiré" in french
    assert "Latest: run 1" in status(home)[1]
    assert "From run 2" in call("diff", 2, "--home", home).stdout

    run(home, "--mirror", mirror)
    assert one(home, "SELECT parent_run_id FROM runs WHERE run_id = 3 AND is_latest") == 1
    assert len(mail_to(home, READER)) == 3
    assert "From run 1 (as of 2020-05-07) to run 3" in call("diff", "--home", home).stdout
    assert one(home, "SELECT count(*) FROM deliveries") == len(outbox(home))


def test_a_retracted_brief_that_had_not_gone_never_goes(run, home, mirror):
    with closed_port() as port:
        down = {"smtp_host": "127.0.0.1", "smtp_port": port}
        run(configure(home, down), "--mirror", mirror, exits=3)
    configure(home)
    for run_id in (2, 1):
        assert call("retract", run_id, "--reason", "Wrong", "--home", home).exit_code == 0
    assert mail_to(home, READER) == []
    assert not (home / LATEST).exists()
    assert not rows(home, "FROM counts")
    assert status(home)[0] == 1


@pytest.mark.parametrize(
    "arguments",
    [["retract", 9, "--reason", "x"], ["retract", 1, "--reason", " "], ["brief", "1999-01-01"]],
)
def test_a_wrong_call_changes_no_run(first_home, arguments):
    assert call(*arguments, "--home", first_home).exit_code == 2
    assert one(first_home, "SELECT status FROM runs") == "ok"


def test_a_night_with_the_clock_ahead_is_set_aside_and_one_behind_is_refused(
    run, tmp_path, monkeypatch
):
    own = {"enabled": ["ours"], "custom": {"ours": {"path": "../ours.csv"}}}
    home = configure(tmp_path / "home", sources=own)
    write_counts(tmp_path / "ours.csv", TODAY - timedelta(1))
    set_clock(monkeypatch, TODAY + timedelta(365))
    run(home)
    set_clock(monkeypatch, TODAY)
    assert (status(home)[0], "from the future" in status(home)[1]) == (1, True)

    assert "in the future, and has been retracted" in run(home).stderr
    assert rows(home, "SELECT status, is_latest FROM runs ORDER BY run_id") == [
        ("retracted", False),
        ("ok", True),
    ]
    assert status(home)[0] == 0
    assert sum("dated in the future" in text for text in mail_to(home, READER)) == 1
    assert [path.name for path in (home / "raw/ours").iterdir()] == [str(TODAY)]

    set_clock(monkeypatch, TODAY - timedelta(400))
    run(home, exits=1)
    assert any("Set the clock" in text for text in mail_to(home, OPERATOR))
    assert one(home, "SELECT run_id FROM runs WHERE is_latest") == 2


def test_a_mistyped_year_does_not_set_the_night(run, tmp_path):
    file = write_counts(tmp_path / "ours.csv", DAY)
    file.write_text(file.read_text().replace(str(DAY), "2021-11-16"))
    assert "2021-11-16" in run(tmp_path / "home", "--file", file).stderr
    assert one(tmp_path / "home", "SELECT as_of FROM runs") == DAY - timedelta(1)


def test_an_older_file_with_new_regions_joins_and_each_file_then_updates_its_own(run, tmp_path):
    home = tmp_path / "home"

    def give(region, days_on):
        file = write_counts(tmp_path / "ours.csv", DAY + timedelta(days_on), [region], 30 + days_on)
        run(home, "--file", file)
        newest = rows(home, "SELECT max(date) FROM counts GROUP BY region ORDER BY region")
        return [(day - DAY).days for (day,) in newest]

    assert give("Cedar", 0) == [0]
    assert give("Birch", -3) == [-3, 0]
    assert give("Cedar", 1) == [-3, 1]
    assert give("Birch", -1) == [-1, 1]
    assert not rows(home, "FROM revisions")


def test_an_older_file_of_a_new_source_joins_and_one_that_is_outdated_does_not(
    run, finished_home, mirror, tmp_path
):
    home = copy_home(finished_home, tmp_path / "home")
    run(home, "--file", write_counts(tmp_path / "simulated.csv", NIGHTS[0]))
    assert one(home, "SELECT count(DISTINCT source) FROM counts") == 3
    (outdated,) = (mirror / "ctp" / str(NIGHTS[1])).iterdir()
    assert "an older night" in run(home, "--file", outdated).stdout


def test_a_rolling_window_of_running_totals_blanks_no_day(run, tmp_path):
    own = {"custom": {"ours": {"path": "../ours.csv", "restarts": True}}}
    home = configure(tmp_path / "home", sources=own)
    for start in range(2):
        days = range(start, start + 20)
        lines = [f"CA-ON,{DAY + timedelta(n)},{n * (n + 99)},{2000 + n}\n" for n in days]
        (tmp_path / "ours.csv").write_text("region,date,cumulative_cases,tests\n" + "".join(lines))
        run(home, "--source", "ours", "--as-of", DAY + timedelta(days[-1]))
    stored = rows(home, "SELECT cases, cumulative_tests FROM counts ORDER BY date")
    assert [cases for cases, _ in stored] == [None, *range(100, 140, 2)]
    assert stored[-1][1] == sum(range(2000, 2021))
    assert not rows(home, "FROM revisions")


def test_old_briefs_are_deleted_and_can_be_rendered_again(run, home, first_home, mirror, tmp_path):
    run(home, "--mirror", mirror, "--set", "brief.keep_days=2")
    assert sorted(path.name for path in (home / "briefs").iterdir()) == [str(NIGHTS[-1]), "latest"]
    latest, page = (home / LATEST).read_text(), f"briefs/{NIGHTS[0]}/index.html"
    assert str(NIGHTS[0]) + "/" not in latest
    assert call("brief", NIGHTS[0], "--home", home).exit_code == 0
    assert call("brief", 1, "--home", home, "--output", tmp_path / "copy").exit_code == 0
    assert (home / page).read_text() == (first_home / page).read_text()
    # A copy apart has no latest brief to link to.
    alone = re.sub(r'<a class="latest".*?</a>', "", (home / page).read_text())
    assert (tmp_path / "copy/index.html").read_text() == alone
    assert ((home / LATEST).read_text(), len(outbox(home))) == (latest, 2)


def test_a_restored_backup_goes_on_as_if_nothing_had_happened(
    run, home, finished_home, mirror, tmp_path
):
    def kept(member):
        return None if member.name.split("/")[-1] in ("prefect", "cache", "reuse") else member

    with tarfile.open(tmp_path / "backup.tar", "w") as backup:
        backup.add(home, "restored", filter=kept)
    shutil.rmtree(home)
    shutil.unpack_archive(tmp_path / "backup.tar", tmp_path)
    restored = tmp_path / "restored"
    assert status(restored)[0] == 0
    assert call("send", "--home", restored).stdout == "Nothing to send.\n"
    run(restored, "--mirror", mirror)
    assert numbers(restored) == numbers(finished_home)
    assert len(outbox(restored)) == 2
