from datetime import date

import pytest

from briefs.mail.message import Letter
from briefs.mail.post import Post
from briefs.mail.settings import PASSWORD_VARIABLE, MailSettings
from tests.servers import PASSWORD, MailServer, mail_clock

READERS = ["ana@example.org", "ben@example.org", "cy@example.org"]


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def server(tmp_path):
    with MailServer(tmp_path) as running:
        yield running


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)


@pytest.fixture
def clock(monkeypatch):
    return mail_clock(monkeypatch)


def post_for(home, readers=READERS, **settings):
    subscribers = [{"address": address} for address in readers]
    return Post(home, MailSettings(subscribers=subscribers, **settings))


def queue_night(post, day=1, fingerprint=None):
    letter = Letter(f"Night {day}", "Cases rose.\n.\n.Tests fell.\n", "<p>Cases rose.</p>")
    return [
        post.queue(letter, reader.address, date(2020, 9, day), day, fingerprint or f"data {day}")
        for reader in post.recipients()
    ]


def statuses(deliveries):
    return [delivery.status for delivery in deliveries]
