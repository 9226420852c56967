"""A letter as the bytes of an email."""

from base64 import b64decode
from datetime import datetime
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime, formataddr, parseaddr
from typing import cast
from urllib.parse import quote

from briefs.mail.audience import plain_address
from briefs.mail.message import Letter
from briefs.mail.settings import MailSettings

LONGEST_SUBJECT = 250

# Headers are written exactly as they are encoded here. Refolding would garble a long unsubscribe
# address, and would decode text that merely looks encoded, line breaks and all.
_POLICY = policy.SMTP.clone(refold_source="none")


def compose(
    letter: Letter,
    recipient: str,
    settings: MailSettings,
    *,
    written_at: datetime,
    token: str,
    subscribed: bool,
) -> bytes:
    """Seven-bit MIME. `token` makes the Message-ID, so a resent copy is known as the same email."""
    sender = settings.sender_address
    headers = {
        "From": formataddr((parseaddr(settings.sender)[0], sender)),
        "To": plain_address(recipient),
        "Subject": _subject(letter.subject),
        "Date": format_datetime(written_at),
        "Message-ID": f"<{token}@{sender.rpartition('@')[2]}>",
        "Auto-Submitted": "auto-generated",
    }
    if subscribed:
        headers["List-Unsubscribe"] = f"<{_unsubscribe(settings)}>"
    message = EmailMessage(_POLICY)
    for name, value in headers.items():
        message.set_raw(name, value)
    message.set_content(letter.text, cte="quoted-printable")
    if letter.html is not None:
        message.add_alternative(letter.html, subtype="html", cte="quoted-printable")
        if letter.pictures:
            _attach_pictures(cast(EmailMessage, message.get_body(("html",))), letter, token)
        # Quoted-printable text cannot hold "=_", so no body can imitate this boundary.
        message.set_boundary(f"=_{token}")
    message["Content-Language"] = letter.language
    return message.as_bytes()


def one_line(text: str) -> str:
    """Text with each run of spaces, line breaks and control characters as one space."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _attach_pictures(html: EmailMessage, letter: Letter, token: str) -> None:
    for name, picture in letter.pictures.items():
        file_name = f"{name.partition('@')[0]}.png"
        html.add_related(
            b64decode(picture),
            "image",
            "png",
            cid=f"<{name}>",
            disposition="inline",
            filename=file_name,
        )
    html.set_boundary(f"=_related_{token}")


def _subject(text: str) -> str:
    subject = one_line(text)
    if len(subject) > LONGEST_SUBJECT:
        subject = subject[: LONGEST_SUBJECT - 1] + "…"
    if subject.isascii() and "=?" not in subject:
        return subject
    return Header(subject, "utf-8", header_name="Subject").encode()


def _unsubscribe(settings: MailSettings) -> str:
    target = settings.unsubscribe or settings.operator or settings.sender_address
    if target.startswith(("http://", "https://", "mailto:")):
        return target
    return f"mailto:{quote(target, safe='@')}?subject=unsubscribe"
