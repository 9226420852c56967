"""What an email says, apart from who gets it and how."""

from dataclasses import dataclass, field

from surveillance.wording.catalogue import ENGLISH


@dataclass(frozen=True)
class Letter:
    """`text` carries the same findings as `html`; without `html` the email is plain text.

    `pictures` holds PNGs in base64, each under the name that `html` gives as `cid:<name>`.
    """

    subject: str
    text: str
    html: str | None = None
    language: str = ENGLISH
    pictures: dict[str, str] = field(default_factory=dict)
