"""What one of the doctor's checks found."""

from typing import Literal, NamedTuple


class Result(NamedTuple):
    """A `note` is worth knowing, but stops no night. What has `FAILED` has a remedy."""

    outcome: Literal["ok", "note", "FAILED"]
    subject: str
    found: str
    remedy: str = ""
