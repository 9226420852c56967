"""Whatever goes wrong, somebody is told."""

import json
import os
import re
import resource
import sys
from datetime import date, timedelta

import pytest

from briefs.mail.settings import PASSWORD_VARIABLE
from flows.intake.collect import collect
from flows.plan import Request, make_plan
from flows.upkeep.failures import report_killed
from tests.homes import NIGHTS, one, rows
from tests.servers import PASSWORD, FileServer, MailServer
from tests.sources.test_weekly_publishers import admissions
from tests.undercount.operating import (
    FRIDAY,
    OPERATOR,
    READER,
    TODAY,
    call,
    configure,
    mail_to,
    own_home,
    set_clock,
    status,
    tonight,
    write_counts,
)

pytestmark = pytest.mark.slow

IMPATIENT = {"backoff_seconds": 0, "attempts": 1}


@pytest.mark.parametrize("way", ["feed", "file"])
def test_data_that_stop_are_told_once_and_fail_status_until_they_resume(
    run, tmp_path, monkeypatch, way
):
    home, file = tmp_path / "home", write_counts(tmp_path / "ours.csv", TODAY)
    with FileServer(tmp_path) as web:
        web.files["/ping/hush"] = b"OK"
        configure(
            home,
            schedule={"heartbeat_url": web.address("/ping/hush")},
            sources={"custom": {"ours": {"address": web.address("/ours.csv")}}},
        )
        arguments = ["--source", "ours", *(["--file", file] if way == "file" else [])]
        seen = []
        for days in (0, 9, 200):
            set_clock(monkeypatch, TODAY + timedelta(days))
            run(home, *arguments)
            seen.append((status(home)[0], len(mail_to(home, READER)), len(mail_to(home, OPERATOR))))
        assert seen == [(0, 1, 0), (1, 2, 1), (1, 2, 1)]
        assert "data have stopped (ours)" in status(home)[1]
        assert f"no new data since {TODAY}" in mail_to(home, OPERATOR)[0]
        assert any(re.search("have stopped|are overdue", text) for text in mail_to(home, READER))
        assert one(home, "SELECT state FROM freshness") != "current"

        write_counts(file, TODAY + timedelta(200), days=230)
        run(home, *arguments)
        assert (status(home)[0], len(mail_to(home, READER))) == (0, 3)
        assert [request.path for request in web.requests].count("/ping/hush") == 2
    stored = [path for path in home.rglob("*") if path.is_file() and b"hush" in path.read_bytes()]
    assert stored == [home / "undercount.toml"]


def test_a_release_that_stops_coming_beside_the_other_is_told_each_time_it_stops(
    run, tmp_path, monkeypatch
):
    saturday = TODAY - timedelta((TODAY.weekday() + 2) % 7)
    content = json.dumps(admissions([saturday - timedelta(weeks=n) for n in range(8)])).encode()
    with FileServer() as web:
        web.files |= {"/early.json": content, "/final.json": content + b"\n"}
        addresses = {
            "mpgq-jmmr.json": web.address("/early.json"),
            "ua7e-t2fy.json": web.address("/final.json"),
        }
        sources = {"enabled": ["cdc_nhsn"], "addresses": {"cdc_nhsn": addresses}}
        home, told = configure(tmp_path / "home", fetch=IMPATIENT, sources=sources), []
        for days, fails in enumerate([True, True, False, True]):
            set_clock(monkeypatch, saturday + timedelta(days))
            web.fail("/early.json", *[500] * fails)
            run(home)
            told.append(sum("Only ua7e-t2fy" in text for text in mail_to(home, OPERATOR)))
    assert told == [1, 1, 1, 2]


def test_an_old_mirror_is_judged_by_today_unless_it_is_replayed(run, tmp_path):
    old = TODAY - timedelta(60)
    folder = tmp_path / "mirror" / "custom" / str(old)
    folder.mkdir(parents=True)
    write_counts(folder / "ours.csv", old)
    (folder.parent / "2999-01-01").symlink_to(folder)
    home = configure(tmp_path / "home")
    run(home, "--mirror", tmp_path / "mirror", "--as-of", old)
    assert (status(home)[0], one(home, "SELECT state FROM freshness")) == (0, "current")

    assert "dated in the future" in run(home, "--mirror", tmp_path / "mirror").stderr
    assert (status(home)[0], one(home, "SELECT state FROM freshness")) == (1, "stale")
    assert (len(mail_to(home, READER)), len(mail_to(home, OPERATOR))) == (2, 1)
    assert rows(home, "FROM estimates WHERE value IS NOT NULL")
    assert "Archived" in (home / "briefs/latest/index.html").read_text()


def test_a_refused_login_is_tried_once_and_is_a_failure(run, home, mirror, tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "wrong")
    with MailServer(tmp_path) as server, FileServer() as monitor:
        configure(home, server.settings, schedule={"heartbeat_url": monitor.address("/ping")})
        run(home, "--mirror", mirror, exits=3)
        assert (server.logins, monitor.requests) == (1, [])
        code, text = status(home)
        assert (code, text.startswith("FAILING: mail is unsent")) == (1, True)

        monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
        server.after_data[READER] = "drop"
        assert call("send", "--home", home).exit_code == 3
        assert status(home)[0] == 1
        assert call("send", "--home", home, "--assume-arrived").exit_code == 0
        assert (status(home)[0], server.recipients) == (0, [OPERATOR, READER])


def test_a_full_disk_is_told_to_the_operator_without_the_ledger(run, home, mirror, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with MailServer(tmp_path, "none") as server:
        configure(home, server.settings)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            run(home, "--mirror", mirror, exits=1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    (email,) = server.received
    assert (email["To"], "free space" in email.get_content()) == (OPERATOR, True)
    assert status(home)[0] == 1


def test_a_night_that_publishes_but_cannot_queue_its_mail_fails_status(run, home, mirror, tmp_path):
    (home / "mail/ledger.sqlite3").write_text("damaged" * 100)
    with MailServer(tmp_path, "none") as server:
        run(configure(home, server.settings), "--mirror", mirror, exits=3)
    assert server.recipients == [OPERATOR]
    (home / "mail/ledger.sqlite3").unlink()
    assert "Writing the emails failed" in status(home)[1]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("overrides.toml", "[[exclude]\n"),
        ("overrides.toml", "[[exclude]]\nregion = 'CA-ON'\n"),
        ("undercount.toml", "\n[schedule\n"),
        ("undercount.toml", "\n[schedule]\ntimezone = 'Mars'\n"),
    ],
)
def test_broken_settings_under_cron_are_recorded_and_mailed_once(run, home, mirror, file, text):
    with (configure(home) / file).open("a") as broken:
        broken.write(text)
    for _ in range(2):
        run(home, "--mirror", mirror, exits=2)
    (email,) = mail_to(home, OPERATOR)
    assert file in email
    code, text = status(configure(home))
    assert (code, file in text) == (1, True)


def test_a_killed_night_is_told_as_the_next_starts_though_that_is_killed_too(
    run, home, mirror, monkeypatch
):
    (configure(home) / "running" / f"2020-05-08T083000-{os.getpid()}").touch()
    with monkeypatch.context() as patch:
        # A kill while the news is being told must leave a marker of its own.
        def die(post):
            report_killed(post)
            sys.exit(7 + len(list((home / "running").iterdir())))

        patch.setattr("flows.service.launch.report_killed", die)
        run(home, "--mirror", mirror, exits=9)
    (email,) = mail_to(home, OPERATOR)
    assert "2020-05-08 at 08:30 UTC was killed" in email
    assert "was killed" in status(home)[1]
    assert "was killed" in run(home, "--mirror", mirror).stderr
    assert (status(home)[0], len(mail_to(home, OPERATOR))) == (0, 1)


def test_a_monitor_that_does_not_know_the_address_is_told_to_the_operator(run, tmp_path):
    with FileServer() as monitor:
        monitor.files["/ping/hush"] = b"OK (not found)"
        schedule = {"heartbeat_url": monitor.address("/ping/hush")}
        home = own_home(tmp_path, schedule=schedule, fetch=IMPATIENT)
        assert "heartbeat was not delivered" in tonight(run, home, FRIDAY).stderr
    (email,) = mail_to(home, OPERATOR)
    assert ("OK (not found)" in email, "hush" in email) == (True, False)


def test_a_dead_address_of_an_ended_feed_alarms_only_the_night_that_it_dies(run, home, mirror):
    with FileServer(mirror) as web:
        (file,) = (mirror / "ctp" / str(NIGHTS[0])).iterdir()
        addresses = {name: web.address("/gone.csv") for name in ("ontario", "ctp")}
        ours = {"ours": {"address": web.address(f"/{file.relative_to(mirror)}")}}
        enabled = [*addresses, "ours"]
        sources = {"enabled": enabled, "addresses": addresses, "custom": ours}
        configure(home, fetch=IMPATIENT, sources=sources)

        def alarms(as_of=None):
            downloads = collect(make_plan(Request(home, as_of))).downloads
            return [download.source for download in downloads if download.problem]

        assert alarms() == ["ctp"]
        assert sorted(alarms(date(2020, 5, 8))) == ["ctp", "ontario"]
