"""Who is told what, and how often: a subscriber by email, or a channel by a post."""

import re
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from surveillance.pathogens import code_of, in_order
from surveillance.wording.catalogue import ENGLISH, LANGUAGES

# In the ledger, a channel's name follows this. Its address is a secret, and is never stored.
CHANNEL = "channel:"
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?"
_ADDRESS = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@{_LABEL}(?:\.{_LABEL})*")
_LONGEST_ADDRESS = 254  # RFC 5321


def plain_address(text: str) -> str:
    """One bare address with its domain in lower-case ASCII, or a ValueError."""
    mailbox, _, domain = text.strip(" ").rpartition("@")
    try:
        address = f"{mailbox}@{domain.encode('idna').decode().lower()}"
    except UnicodeError:
        address = ""
    # Mail software would decode "=?...?=" into text that was never checked.
    if len(address) > _LONGEST_ADDRESS or "=?" in address or not _ADDRESS.fullmatch(address):
        raise ValueError(f"{text!r} is not one email address; write it like name@example.org")
    return address


Address = Annotated[str, AfterValidator(plain_address)]


class Audience(BaseModel):
    """What a subscriber or a channel has chosen."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    regions: tuple[str, ...] = Field(
        default=(), description="Codes of the regions to cover, such as CA-ON. Empty means all."
    )
    pathogens: tuple[str, ...] = Field(
        default=(), description="The pathogens to cover, such as rsv. Empty means all."
    )
    language: str = Field(default=ENGLISH, description="The language to write in, such as fr.")
    frequency: Literal["daily", "weekly", "alerts"] = Field(
        default="daily",
        description="daily: every night with new data. weekly: once a week, on `day`. "
        "alerts: only nights with a new alert.",
    )
    day: Weekday | None = Field(
        default=None, description="For a weekly frequency, the day of the week, such as friday."
    )

    def is_edition_due(self, today: date, last: date | None, night_before: date | None) -> bool:
        """Whether a weekly reader, last written to on `last`, is owed a brief. Others may be.

        An edition that was missed is made up. A new reader has missed one only if no night has
        run since their day.
        """
        if self.day is None:
            return True
        chosen = today - timedelta((today.weekday() - get_args(Weekday).index(self.day)) % 7)
        since = last or night_before
        return since < chosen if since and (last or today != chosen) else today == chosen

    @field_validator("day", mode="before")
    @classmethod
    def _any_case(cls, day: object) -> object:
        return day.strip().lower() if isinstance(day, str) else day

    @field_validator("language")
    @classmethod
    def _known_language(cls, given: str) -> str:
        language = re.split("[-_]", given.strip().lower())[0]
        if language not in LANGUAGES:
            raise ValueError(f"there are no briefs in {given!r}; choose {' or '.join(LANGUAGES)}")
        return language

    @field_validator("pathogens")
    @classmethod
    def _pathogen_codes(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        codes = [code_of(name) for name in names]
        if "" in codes:
            raise ValueError("a pathogen has no name; write them like covid, influenza or rsv")
        return tuple(in_order(codes))

    @model_validator(mode="after")
    def _weekly_has_a_day(self) -> Self:
        if (self.frequency == "weekly") != (self.day is not None):
            raise ValueError('frequency = "weekly" and a day, as in day = "friday", go together')
        return self


class Subscriber(Audience):
    """One reader of the brief."""

    address: Address = Field(description="The reader's email address.")


class Channel(Audience):
    """A place where the first screen of the brief is posted."""

    url: SecretStr | None = Field(
        default=None,
        description="The webhook's address from Teams or Slack, or any address that Apprise "
        "takes. It is kept secret.",
    )
    ca_file: Path | None = Field(
        default=None,
        description="A PEM file of authorities to trust besides the system's. A relative "
        "path starts from the home.",
    )
