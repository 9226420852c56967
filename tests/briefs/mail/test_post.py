import errno
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from briefs.mail.ledger import LedgerError, last_mailed_run, read_deliveries
from briefs.mail.message import Letter
from tests.briefs.mail.conftest import READERS, post_for, queue_night, statuses


def outbox(home):
    return sorted((home / "outbox").iterdir())


def change_ledger(home, statement):
    with closing(sqlite3.connect(home / "mail" / "ledger.sqlite3")) as connection, connection:
        connection.execute(statement)


def test_looking_at_a_new_home_creates_nothing(home):
    post = post_for(home)
    assert read_deliveries(home) == post.deliver() == post.deliver(dry_run=True) == []
    assert post.last_brief(None, date(2020, 9, 1)) is None
    assert not home.exists()


def test_without_subscribers_one_email_goes_to_the_outbox_even_with_a_server(home, server):
    post = post_for(home, [], **server.settings)
    queue_night(post)
    assert statuses(post.deliver()) == ["outbox"]
    assert [path.suffix for path in outbox(home)] == [".eml"]
    assert server.logins == 0


def test_rerun_writes_nothing_even_if_the_outbox_was_emptied(home):
    post = post_for(home)
    assert queue_night(post) == [True] * 3
    assert statuses(post.deliver()) == ["outbox"] * 3
    assert len(outbox(home)) == 3
    shutil.rmtree(home / "outbox")
    assert queue_night(post_for(home, ["ANA@example.org"]), fingerprint="other") == [False]
    assert post.deliver(resend_unknown=True) == []
    assert not (home / "outbox").exists()


def test_brief_is_not_repeated_without_new_data(home):
    post = post_for(home, READERS[:1])
    nights = [queue_night(post, day, data)[0] for day, data in enumerate("aaba", start=1)]
    assert nights == [True, False, True, True]
    assert queue_night(post_for(home, READERS[:2]), 5, "a") == [False, True]
    assert post.last_brief(READERS[0], date(2020, 9, 3)) == (date(2020, 9, 1), 1)
    assert post.last_brief(READERS[1], date(2020, 9, 5)) is None
    assert post.last_brief(None, date(2020, 9, 9)) == (date(2020, 9, 5), 5)


def test_operator_is_told_once_a_night_apart_from_the_brief(home):
    post = post_for(home, READERS[:1], operator=READERS[0])
    queue_night(post)
    letter = Letter("Failed", "Cannot read caf\udce9.csv")
    told = [
        post.queue(letter, READERS[0], date(2020, 9, d), None, "", "operator") for d in (1, 1, 2)
    ]
    assert told == [True, False, True]
    assert statuses(post.deliver()) == ["outbox"] * 3
    assert post.last_brief(None, date(2020, 9, 9)) == (date(2020, 9, 1), 1)


def test_dry_run_changes_nothing(home, server):
    post = post_for(home, **server.settings)
    queue_night(post)
    assert post.deliver(dry_run=True) == read_deliveries(home)
    assert statuses(read_deliveries(home)) == ["pending"] * 3
    assert server.logins == 0


def test_two_senders_at_once_send_each_email_once(home, server):
    post = post_for(home, **server.settings)
    queue_night(post)
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: post.deliver(), range(2)))
    assert server.recipients == READERS


def test_addresses_that_look_like_paths_get_their_own_files_in_the_outbox(home):
    post = post_for(home, ["a/b@example.org", "a_b@example.org"])
    queue_night(post)
    post.deliver()
    assert [path.is_file() for path in outbox(home)] == [True, True]


@pytest.mark.parametrize("blocked", ["outbox", "mail/staging"])
def test_email_that_cannot_be_written_is_kept(home, blocked):
    post = post_for(home, READERS[:1])
    queue_night(post)
    (home / blocked).touch()
    (failure,) = post.deliver()
    assert (failure.status, failure.detail[:15]) == ("failed", "Could not write")
    (home / blocked).unlink()
    assert statuses(post.deliver()) == ["outbox"]
    assert len(outbox(home)) == 1


def test_outbox_may_be_on_another_disk(home, monkeypatch):
    def rename_within_a_folder(path, target):
        if path.parent != target.parent:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return path.rename(target)

    monkeypatch.setattr(Path, "replace", rename_within_a_folder)
    post = post_for(home)
    queue_night(post)
    assert statuses(post.deliver()) == ["outbox"] * 3
    assert [path.suffix for path in outbox(home)] == [".eml"] * 3
    assert not any((home / "mail" / "staging").iterdir())


def test_late_briefs_arrive_in_order_and_say_that_they_are_late(home, server):
    post = post_for(home, READERS[:1], **server.settings)
    server.refuse[READERS[0]] = "450 Later"
    queue_night(post, 1)
    post.deliver()
    server.refuse.clear()
    queue_night(post, 2)
    assert statuses(post.deliver()) == ["sent", "sent"]
    assert [message["Subject"] for message in server.received] == ["[Delayed] Night 1", "Night 2"]


def test_waiting_mail_is_not_sent_to_someone_who_left(home, server):
    everyone = post_for(home, **server.settings)
    queue_night(everyone)
    fewer = post_for(home, READERS[1:], **server.settings)
    assert len(fewer.deliver(dry_run=True)) == 2
    assert statuses(fewer.deliver()) == ["cancelled", "sent", "sent"]
    assert fewer.deliver() == post_for(home, []).deliver() == []
    assert server.recipients == READERS[1:]
    assert statuses(everyone.deliver()) == ["sent"]


def test_retries_end_after_the_set_days_and_the_email_is_kept(home, server):
    post = post_for(home, READERS[:1], **server.settings)
    server.refuse[READERS[0]] = "550 No such user"
    queue_night(post)
    post.deliver()
    server.refuse.clear()
    change_ledger(home, "UPDATE emails SET queued_at = datetime('now', '-31 days') || '+00:00'")
    assert statuses(post.deliver()) == ["cancelled"]
    assert post.last_brief(None, date(2020, 9, 9)) is None
    patient = post_for(home, READERS[:1], retry_days=40, **server.settings)
    assert statuses(patient.deliver()) == ["sent"]


def test_newer_or_damaged_ledger_is_refused_and_untouched(home):
    post, path = post_for(home), home / "mail" / "ledger.sqlite3"
    queue_night(post)
    change_ledger(home, "PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(LedgerError, match="newer Undercount"):
        queue_night(post, 2)
    assert path.read_bytes() == before
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(LedgerError, match="restore mail/"):
        post.deliver()


def test_a_ledger_of_format_1_is_read_as_it_is_and_upgraded_by_the_next_email(home):
    post, path = post_for(home, READERS[:1]), home / "mail" / "ledger.sqlite3"
    path.parent.mkdir(parents=True)
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            """CREATE TABLE emails (as_of, recipient, kind, run_id, fingerprint, token UNIQUE,
                queued_at, status, detail, letter, PRIMARY KEY (recipient, kind, as_of));
            INSERT INTO emails VALUES ('2020-09-01', 'ana@example.org', 'brief', 1, 'data 1', 't',
                '2020-09-01T09:00:00+00:00', 'pending', '', '{"subject": "Old", "text": "Hi"}');
            PRAGMA user_version = 1"""
        )
    before = path.read_bytes()
    assert statuses(read_deliveries(home)) == ["pending"]
    assert last_mailed_run(home, date(2020, 9, 2)) == 1
    assert path.read_bytes() == before
    assert queue_night(post, 1) + queue_night(post, 2) == [False, True]
    assert statuses(post.deliver()) == ["outbox"] * 2


def test_a_retracted_run_sends_no_more_and_its_night_can_be_sent_again(home):
    post = post_for(home, READERS[:1])
    queue_night(post, 1)
    queue_night(post, 2)
    post.retract(2)
    assert last_mailed_run(home, date(2020, 9, 3)) == 1
    assert post.queue(Letter("Mended", ""), READERS[0], date(2020, 9, 2), 3, "mended")
    assert statuses(post.deliver()) == ["outbox", "cancelled", "outbox"]
    assert post.deliver() == []
