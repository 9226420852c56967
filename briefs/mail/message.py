"""What an email says, apart from who gets it and how."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Letter:
    """`text` carries the same findings as `html`; without `html` the email is plain text."""

    subject: str
    text: str
    html: str | None = None
