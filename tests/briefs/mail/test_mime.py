from datetime import UTC, datetime
from email import message_from_bytes, policy

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from briefs.mail.message import Letter
from briefs.mail.mime import LONGEST_SUBJECT, compose, one_line
from briefs.mail.settings import MailSettings

NOW = datetime(2020, 9, 1, 6, tzinfo=UTC)
LETTER = Letter("Québec: cases fell", "1 in 140 – or so\n", '<html lang="en">1 in 140</html>\n')


def composed(letter=LETTER, to="ana@example.org", subscribed=True, **settings):
    mail = MailSettings(**settings)
    return compose(letter, to, mail, written_at=NOW, token="abc", subscribed=subscribed)


def parsed(*args, **kwargs):
    return message_from_bytes(composed(*args, **kwargs), policy=policy.default)


def test_brief_has_both_parts_and_the_headers_that_filters_expect():
    message = parsed(sender='"Santé, Québec" <brief@example.org>')
    assert message.get_content_type() == "multipart/alternative"
    bodies = [part.get_content().replace("\r\n", "\n") for part in message.iter_parts()]
    assert bodies == [LETTER.text, LETTER.html]
    assert message["Subject"] == LETTER.subject
    assert [who.display_name for who in message["From"].addresses] == ["Santé, Québec"]
    assert message["Date"].datetime == NOW
    assert message["Message-ID"] == "<abc@example.org>"
    assert message["MIME-Version"] == "1.0"
    assert message["List-Unsubscribe"] == "<mailto:brief@example.org?subject=unsubscribe>"


def test_operator_letter_is_plain_and_belongs_to_no_list():
    message = parsed(Letter("Failed", "Why"), subscribed=False)
    assert message.get_content_type() == "text/plain"
    assert "List-Unsubscribe" not in message


def test_long_unsubscribe_address_stays_whole_and_long_bodies_are_wrapped():
    page = "https://example.org/leave?id=" + "x" * 300
    content = composed(Letter("s", "é" * 5000, "<td>" * 5000), unsubscribe=page)
    assert content.isascii()
    assert [line for line in content.split(b"\r\n") if len(line) > 78] == [
        f"List-Unsubscribe: <{page}>".encode()
    ]


@given(st.text(max_size=400))
@example("Ontario\r\nBcc: other@example.org")
@example("Ontario\u2028Bcc: other@example.org\x85\x00")
@example("=?utf-8?q?Ontario=0D=0ABcc:_other@example.org?=")
@example("é " * 600)
@example("--=_abc\n")
def test_any_text_stays_text(text):
    letter = Letter(text, text, text)
    message = parsed(letter)
    assert message.keys() == parsed().keys()
    assert message["Subject"][: LONGEST_SUBJECT - 1] == one_line(text)[: LONGEST_SUBJECT - 1]
    assert len(list(message.iter_parts())) == 2
    assert max(map(len, composed(letter).split(b"\r\n"))) < 998


def test_recipient_must_be_one_address():
    with pytest.raises(ValueError, match="not one email address"):
        composed(to="ana@example.org\nBcc: other@example.org")
