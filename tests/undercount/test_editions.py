"""Who gets the brief, when, and where."""

import json
import sys
from datetime import timedelta

import pytest

from briefs.mail.audience import Audience
from tests.homes import outbox, rows
from tests.servers import FileServer, MailServer, mail_clock
from tests.undercount.operating import (
    FRIDAY,
    OPERATOR,
    READER,
    TODAY,
    call,
    mail_to,
    own_home,
    set_clock,
    status,
    tonight,
)

pytestmark = pytest.mark.slow

EDITOR, WEEKLY = "editor@example.org", "weekly@example.org"
COPY = [sys.executable, "-c", "import shutil; shutil.copy('briefs/latest/index.html', '../site')"]


def day(after_friday):
    return FRIDAY + timedelta(after_friday)


@pytest.mark.parametrize(
    ("today", "last", "night_before", "due"),
    [
        (0, None, None, True),
        (0, None, 0, True),
        (1, None, None, False),
        (1, None, 0, False),
        (1, None, -1, True),
        (6, 0, 5, False),
        (7, 0, 6, True),
        (7, 7, 7, False),
        (7, 2, 6, True),
        (9, 0, 8, True),
    ],
)
def test_an_edition_is_due_on_its_day_or_as_soon_as_it_was_missed(today, last, night_before, due):
    dates = [None if days is None else day(days) for days in (today, last, night_before)]
    assert Audience(frequency="weekly", day="Friday").is_edition_due(*dates) is due


def test_each_reader_gets_what_they_chose_and_a_misspelt_choice_is_a_problem(run, tmp_path):
    readers = [
        {"address": READER},
        {"address": WEEKLY, "frequency": "weekly", "day": "friday"},
        {"address": "typo@example.org", "pathogens": ["influensa"]},
        {"address": "none@example.org", "pathogens": ["rsv"]},
    ]
    home = own_home(tmp_path, {"subscribers": readers})
    for days in (-1, 1, 2):
        result = tonight(run, home, day(days), exits=3)
    assert "unknown pathogen: influensa (did you mean influenza?)" in result.stderr
    sent = "SELECT as_of FROM deliveries WHERE recipient = '{}' ORDER BY 1"
    assert rows(home, sent.format(WEEKLY)) == [(day(1),)]
    assert (len(mail_to(home, READER)), mail_to(home, "typo@example.org")) == (3, [])
    assert sum("no data for rsv" in email for email in mail_to(home, OPERATOR)) == 1


def test_nobody_but_the_editor_gets_anything_until_the_newest_draft_is_approved(
    run, tmp_path, monkeypatch
):
    with FileServer() as chat:
        chat.files["/hook"] = b"ok"
        channels = {"chat": {"url": chat.address("/hook").replace("http", "json")}}
        mail, schedule = {"editor": EDITOR, "channels": channels}, {"publish_command": COPY}
        home = own_home(tmp_path, mail, schedule=schedule | {"overdue_hours": 99})
        for days in (0, 1):
            assert "waits for approval" in tonight(run, home, day(days)).stderr
        assert call("send", "--home", home).exit_code == 0
        drafts = mail_to(home, EDITOR)
        assert [draft.startswith("[Draft]") for draft in drafts] == [True, True]
        assert f"undercount send --approve --home {home}" in drafts[0]
        assert (len(outbox(home)), chat.requests, (tmp_path / "site").exists()) == (2, [], False)
        assert (status(home)[0], "Waiting for approval" in status(home)[1]) == (0, True)
        set_clock(monkeypatch, TODAY + timedelta(2))
        assert status(home)[1].startswith("FAILING: a brief has waited too long")

        settings = home / "undercount.toml"
        note = f'[[brief.notes]]\ndate = {day(1)}\ntext = "Second thoughts."\n'
        settings.write_text(settings.read_text() + note)
        for _ in range(2):
            assert call("send", "--approve", "--home", home).exit_code == 0
        (email,) = mail_to(home, READER)
        assert ["Second thoughts" in email, "7 Nov" in email, "DRAFT" in email] == [
            True,
            True,
            False,
        ]
        assert "Second thoughts" in (tmp_path / "site").read_text()
        assert (len(chat.requests), status(home)[0]) == (1, 0)

        tonight(run, home, day(2))
        assert call("retract", 3, "--reason", "Wrong", "--home", home).exit_code == 0
        assert "No brief is waiting" in call("send", "--approve", "--home", home).stdout
        assert (len(mail_to(home, READER)), len(chat.requests)) == (1, 1)


def test_a_channel_gets_each_post_at_most_once_and_its_address_stays_secret(
    run, tmp_path, monkeypatch, caplog
):
    caplog.set_level("DEBUG")
    with FileServer() as chat:
        for name in ("good", "busy", "cut"):
            chat.files[f"/{name}/hush"] = b"ok"
            address = chat.address(f"/{name}/hush?retry=2").replace("http", "json")
            monkeypatch.setenv(f"UNDERCOUNT_MAIL__CHANNELS__{name.upper()}__URL", address)
        chat.fail("/busy/hush", 429)
        chat.fail("/cut/hush", "reset")
        home = own_home(tmp_path, {"channels": {"good": {"language": "fr"}}})
        said = tonight(run, home, FRIDAY, exits=3).output + tonight(run, home, FRIDAY).output
        posted = [request.path.split("/")[1] for request in chat.requests]
        assert posted == ["busy", "cut", "good", "busy"]
        assert "nov. 2020" in json.loads(chat.requests[2].body)["title"]
        assert "channel:cut: unknown" in status(home)[1]
        call("retract", 1, "--reason", "Wrong", "--home", home)
        assert "a été retiré" in json.loads(chat.requests[-1].body)["message"]
    assert "hush" not in said + caplog.text + status(home)[1]
    assert not [path for path in home.rglob("*") if path.is_file() and b"hush" in path.read_bytes()]


def test_a_publishing_command_that_fails_is_a_problem_until_it_has_run(run, tmp_path):
    script = "import sys, os; os.path.exists('mended') or sys.exit('Refused ' + sys.argv[1])"
    command = [sys.executable, "-c", script, "token=hush-hush"]
    home = own_home(tmp_path, schedule={"publish_command": command})
    tonight(run, home, FRIDAY, exits=3)
    (email,) = mail_to(home, OPERATOR)
    assert ("ended with status 1. Refused" in email, "hush" in email) == (True, False)
    assert (status(home)[0], len(mail_to(home, READER))) == (1, 1)
    (home / "mended").touch()
    assert (call("send", "--home", home).exit_code, status(home)[0]) == (0, 0)


def test_a_throttling_server_gets_all_the_mail_and_later_the_corrections(
    run, tmp_path, monkeypatch
):
    readers = [{"address": f"r{n:02}@example.org", "language": "fr"} for n in range(50)]
    home, clock = own_home(tmp_path, {"subscribers": []}), mail_clock(monkeypatch)
    with MailServer(tmp_path, "none") as server:
        server.limit(30, lambda: clock.now)
        environment = server.settings | {"subscribers": json.dumps(readers)}

        def as_the_service(patch):
            for name, value in environment.items():
                patch.setenv(f"UNDERCOUNT_MAIL__{name.upper()}", str(value))

        with monkeypatch.context() as patch:
            as_the_service(patch)
            tonight(run, home, FRIDAY)
        assert server.recipients == [reader["address"] for reader in readers]
        assert clock.now < 90

        bare = call("retract", 1, "--reason", "Wrong", "--home", home)
        assert (bare.exit_code, "mail.smtp_host is not set here" in bare.stderr) == (3, True)
        as_the_service(monkeypatch)
        assert call("send", "--home", home).exit_code == 0
    assert (len(server.received), outbox(home)) == (100, [])
    assert "est retiré" in server.received[-1]["Subject"]
