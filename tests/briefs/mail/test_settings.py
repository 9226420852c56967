import pytest
from pydantic import ValidationError

from briefs.mail.settings import MailSettings, Subscriber


@pytest.mark.parametrize(
    "address",
    ["", "ana", "a@b.org, c@d.org", "Ana <a@b.org>", "a@b.org\n", "a@b..org", "=?x?q?y?=@b.org"],
)
def test_subscriber_needs_one_bare_address(address):
    with pytest.raises(ValidationError, match="not one email address"):
        Subscriber(address=address)


def test_domain_is_made_ascii_and_the_mailbox_is_left_alone():
    assert Subscriber(address=" O'Neil+x@Santé.CA ").address == "O'Neil+x@xn--sant-epa.ca"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sender": "Health\r\nBcc: x@y.org <a@b.org>"}, "not one sender"),
        ({"sender": "Health, Public <a@b.org>"}, "quotes"),
        ({"unsubscribe": "https://example.org/>\nBcc: x"}, "neither"),
        ({"smtp_host": "mail.example.org:587"}, "without a port"),
        ({"smtp_user": "me", "smtp_security": "none"}, "expose the password"),
        ({"subscribers": [{"address": "a@b.org"}, {"address": "A@b.org"}]}, "listed twice"),
    ],
)
def test_mistakes_are_explained(settings, words):
    with pytest.raises(ValidationError, match=words):
        MailSettings(**settings)


def test_password_in_the_settings_is_refused_without_being_shown():
    with pytest.raises(ValidationError, match="UNDERCOUNT_SMTP_PASSWORD") as refusal:
        MailSettings(smtp_password="hush")
    assert "hush" not in str(refusal.value)


def test_port_follows_the_security():
    assert [MailSettings(smtp_security=s).port for s in ("starttls", "tls")] == [587, 465]
    assert MailSettings(smtp_port=2525).port == 2525
