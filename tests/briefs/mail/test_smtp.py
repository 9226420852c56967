import logging

import pytest

from briefs.mail.ledger import Ledger, LedgerError, read_deliveries
from briefs.mail.settings import PASSWORD_VARIABLE
from tests.briefs.mail.conftest import READERS, post_for, queue_night, statuses
from tests.servers import MailServer, closed_port, mute_port

pytestmark = pytest.mark.slow

ANA, BEN, CY = READERS


def deliver_night(home, server, **settings):
    post = post_for(home, **server.settings | settings)
    queue_night(post)
    return post, post.deliver()


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_each_reader_gets_one_whole_email(home, tmp_path, security):
    with MailServer(tmp_path, security) as server:
        post, deliveries = deliver_night(home, server)
        assert post.deliver(resend_unknown=True) == []
    assert statuses(deliveries) == ["sent"] * 3
    assert deliveries == read_deliveries(home)
    assert server.recipients == READERS
    assert server.logins == (security != "none")
    text = server.received[0].get_body(["plain"]).get_content()
    assert text.splitlines() == ["Cases rose.", ".", ".Tests fell."]
    assert not (home / "outbox").exists()


@pytest.mark.parametrize(
    ("stage", "reply", "words"),
    [
        ("refuse", "550 No such user", "refused the address (550 No such user)"),
        ("refuse", "450 Greylisted", "refused the address for now"),
        ("refuse", "drop", "dropped the connection before"),
        ("refuse", "hang", "was silent for 1 s before"),
        ("after_data", "554 Spam", "refused the email (554 Spam)"),
        ("after_data", "421 Closing", "refused the email for now"),
    ],
)
def test_failure_stops_nobody_else_and_is_retried(home, server, stage, reply, words):
    getattr(server, stage)[BEN] = reply
    post, deliveries = deliver_night(home, server, smtp_timeout_seconds=1 if reply == "hang" else 9)
    assert statuses(deliveries) == ["sent", "failed", "sent"]
    assert words in deliveries[1].detail
    getattr(server, stage).clear()
    assert statuses(post.deliver()) == ["sent"]
    assert server.recipients == [ANA, CY, BEN]


@pytest.mark.parametrize("reply", ["drop", "hang", "nonsense"])
def test_unanswered_email_is_unknown_and_resent_only_on_request(home, server, reply):
    server.after_data[BEN] = reply
    post, deliveries = deliver_night(home, server, smtp_timeout_seconds=1 if reply == "hang" else 9)
    assert statuses(deliveries) == ["sent", "unknown", "sent"]
    assert "after it had the whole email" in deliveries[1].detail
    server.after_data.clear()
    assert post.deliver() == []

    server.refuse[BEN] = "450 Later"
    assert statuses(post.deliver(resend_unknown=True)) == ["unknown"]
    server.refuse.clear()
    assert statuses(post.deliver(resend_unknown=True)) == ["sent"]
    assert server.recipients == [ANA, BEN, CY, BEN]
    assert server.received[1]["Message-ID"] == server.received[3]["Message-ID"]


def test_refused_address_is_asked_about_once_however_much_is_waiting(home, server):
    server.refuse[ANA] = "550 No such user"
    post = post_for(home, [ANA], **server.settings)
    for day in (1, 2, 3):
        queue_night(post, day)
    assert statuses(post.deliver()) == ["failed"] * 3
    assert server.logins == 1


def test_limit_per_connection_fails_nobody(home, server):
    server.emails_per_connection = 2
    assert statuses(deliver_night(home, server)[1]) == ["sent"] * 3


def test_corrected_sender_applies_to_waiting_mail(home, server):
    server.refuse["undercount@localhost"] = "553 Not your address"
    assert "mail.sender" in deliver_night(home, server)[1][0].detail
    deliver_night(home, server, sender="brief@example.org")
    assert [message["From"] for message in server.received] == ["brief@example.org"] * 3


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize(
    ("name", "settings"), [("other.test", {}), ("127.0.0.1", {"smtp_ca_file": None})]
)
def test_untrusted_server_never_sees_the_password(home, tmp_path, security, name, settings):
    with MailServer(tmp_path, security, name) as server:
        _, deliveries = deliver_night(home, server, **settings)
    assert statuses(deliveries) == ["failed"] * 3
    assert "is not trusted" in deliveries[0].detail
    assert server.logins == 0


def test_missing_starttls_is_never_a_reason_to_send_in_the_clear(home, tmp_path):
    with MailServer(tmp_path, "none") as server:
        _, deliveries = deliver_night(home, server, smtp_security="starttls", smtp_user="me")
    assert "does not offer STARTTLS" in deliveries[0].detail
    assert (server.logins, server.received) == (0, [])


def test_authority_file_is_relative_to_the_home(home, server):
    assert "smtp_ca_file" in deliver_night(home, server, smtp_ca_file="ca.pem")[1][0].detail
    (home / "ca.pem").write_bytes(server.ca_file.read_bytes())
    assert statuses(deliver_night(home, server, smtp_ca_file="ca.pem")[1]) == ["sent"] * 3


@pytest.mark.parametrize("port", [closed_port, mute_port])
def test_absent_server_fails_every_email_and_keeps_it(home, server, port):
    with port() as number:
        _, deliveries = deliver_night(home, server, smtp_port=number, smtp_timeout_seconds=0.2)
    assert statuses(deliveries) == ["failed"] * 3
    assert "mail.smtp_port" in deliveries[0].detail
    assert statuses(deliver_night(home, server)[1]) == ["sent"] * 3


def test_server_that_stops_answering_is_given_up(home, server):
    readers = [f"reader{n}@example.org" for n in range(5)]
    server.after_data = dict.fromkeys(readers, "hang")
    post = post_for(home, readers, smtp_timeout_seconds=1, **server.settings)
    queue_night(post)
    assert statuses(post.deliver()) == ["unknown"] * 3 + ["failed"] * 2


def test_wrong_password_is_tried_on_one_connection_and_shown_nowhere(
    home, server, monkeypatch, caplog, capfd
):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.ERROR, "mail.log")  # the server's own log
    caplog.handler.setLevel(logging.DEBUG)
    monkeypatch.setenv(PASSWORD_VARIABLE, "hush-hush")
    post, deliveries = deliver_night(home, server)
    assert "refused the login (535 Wrong password ***)" in deliveries[2].detail
    assert statuses(post.deliver()) == ["failed"] * 3
    assert server.logins == 1
    stored = [path.read_bytes() for path in home.rglob("*") if path.is_file()]
    assert "hush" not in repr([post, deliveries, stored, caplog.text, capfd.readouterr()])


def test_missing_password_is_named(home, server, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE)
    assert PASSWORD_VARIABLE in deliver_night(home, server)[1][0].detail


def test_password_may_have_accents(home, server, monkeypatch):
    server.password = "mot-de-passé"
    monkeypatch.setenv(PASSWORD_VARIABLE, server.password)
    assert statuses(deliver_night(home, server)[1]) == ["sent"] * 3


def test_nothing_is_sent_that_cannot_be_recorded(home, server, monkeypatch):
    def disk_full(*_):
        raise LedgerError("full")

    monkeypatch.setattr(Ledger, "mark", disk_full)
    with pytest.raises(LedgerError):
        deliver_night(home, server)
    assert server.received == []
    assert statuses(read_deliveries(home)) == ["pending"] * 3


def test_a_server_that_never_lets_up_is_waited_for_once_and_the_sender_is_not_blamed(
    home, server, clock
):
    server.throttle = lambda: "421 4.4.2 Message submission rate has exceeded the limit"
    _, deliveries = deliver_night(home, server)
    assert statuses(deliveries) == ["failed"] * 3
    assert "mail.per_minute" in deliveries[0].detail
    assert "mail.sender" not in repr(deliveries)
    assert 60 < clock.now < 120


def test_mail_keeps_to_the_set_pace(home, server, clock):
    times = []
    server.throttle = lambda: times.append(clock.now)
    assert statuses(deliver_night(home, server, per_minute=2)[1]) == ["sent"] * 3
    assert times == [0, 0, 61]
