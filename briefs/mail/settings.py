"""Who gets the brief, and through which server."""

import re
import shlex
from email.utils import parseaddr
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from briefs.mail.audience import CHANNEL, Address, Channel, Subscriber, plain_address

PASSWORD_VARIABLE = "UNDERCOUNT_SMTP_PASSWORD"
DEFAULT_SENDER = "Undercount <undercount@localhost>"

_STANDARD_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def _one_command(command: object) -> object:
    """A list of a program and its arguments does too. An unclosed quote is a ValueError."""
    if isinstance(command, list):
        command = shlex.join(map(str, command))
    return None if isinstance(command, str) and not shlex.split(command) else command


Command = Annotated[str | None, BeforeValidator(_one_command)]


class MailSettings(BaseModel):
    """The `[mail]` table. The password comes only from UNDERCOUNT_SMTP_PASSWORD."""

    # A password pasted here by mistake must not be echoed in the error.
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    sender: str = Field(
        default=DEFAULT_SENDER,
        description="The From line: an address, or a name and <address>.",
    )
    operator: Address | None = Field(
        default=None, description="The address that is told of a failed or degraded night."
    )
    editor: Address | None = Field(
        default=None,
        description="When it is set, this address gets a draft of each brief, and readers get "
        "nothing until `undercount send --approve`.",
    )
    approval_hours: float = Field(
        default=24,
        gt=0,
        description="`undercount status` fails once a brief has waited this long for approval.",
    )
    unsubscribe: str | None = Field(
        default=None,
        max_length=900,
        description="An email address or https:// page for leaving the list. "
        "Unset, requests go to the operator, or else to the sender.",
    )
    smtp_host: str | None = Field(
        default=None,
        description="The mail server's name, without a port. Unset, mail is written to outbox/.",
    )
    smtp_port: int | None = Field(
        default=None,
        ge=1,
        le=65535,
        description="Unset, 587 for starttls, 465 for tls and 25 for none.",
    )
    smtp_security: Literal["starttls", "tls", "none"] = Field(
        default="starttls",
        description="starttls and tls verify the server's certificate. "
        "none is for a trusted relay, and allows no login.",
    )
    smtp_user: str | None = Field(
        default=None,
        min_length=1,
        description=f"The login name. Its password is read from {PASSWORD_VARIABLE}.",
    )
    smtp_token_command: Command = Field(
        default=None,
        description="A command that prints an OAuth access token. When it is set, "
        "smtp_user logs in by XOAUTH2, with no password. It runs in the home, without a shell.",
    )
    smtp_ca_file: Path | None = Field(
        default=None,
        description="A PEM file of authorities to trust besides the system's, "
        "for a server with a private certificate. Relative to the home.",
    )
    smtp_timeout_seconds: float = Field(
        default=60,
        gt=0,
        le=600,
        description="How long to wait for each answer from the mail server.",
    )
    per_minute: int | None = Field(
        default=None,
        ge=1,
        description="The most emails to send in a minute. Unset, it is 30 for Microsoft 365 and "
        "for a server that asks to slow down, and otherwise there is no limit.",
    )
    retry_days: int = Field(
        default=30,
        ge=1,
        le=3650,
        description="For how many days a failed email is retried. After that it is no longer "
        "news: it is kept, marked cancelled.",
    )
    subscribers: list[Subscriber] = Field(
        default_factory=list,
        description="Who gets the brief. With nobody, one email for all regions goes to outbox/.",
    )
    channels: dict[str, Channel] = Field(
        default_factory=dict,
        description="Where to post the first screen of the brief: Teams, Slack or a webhook, each "
        "under a name of your choice.",
    )

    def wants(self, recipient: str, kind: str) -> bool:
        """Whether the settings still name the recipient of that kind of email."""
        if kind in ("operator", "draft"):
            named = self.operator if kind == "operator" else self.editor
            return recipient.lower() == (named or "").lower()
        return recipient.lower() in self._readers

    @cached_property
    def _readers(self) -> frozenset[str]:
        addresses = [subscriber.address.lower() for subscriber in self.subscribers]
        return frozenset([*addresses, *(CHANNEL + name for name in self.channels)])

    @property
    def chooses_outbox(self) -> bool:
        """Whether the server was set to nothing on purpose, rather than left out."""
        return not self.smtp_host and "smtp_host" in self.model_fields_set

    @property
    def port(self) -> int:
        """The server's port, as set or as is usual for its security."""
        return self.smtp_port or _STANDARD_PORTS[self.smtp_security]

    @property
    def sender_address(self) -> str:
        """The sender without a name."""
        return plain_address(parseaddr(self.sender)[1])

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, given: object) -> object:
        if isinstance(given, dict) and any("password" in str(key).lower() for key in given):
            raise ValueError(f"take the password out of the settings and set {PASSWORD_VARIABLE}")
        return given

    @field_validator("sender")
    @classmethod
    def _one_sender(cls, sender: str) -> str:
        try:
            plain_address(parseaddr(sender)[1] if sender.isprintable() else "")
        except ValueError:
            raise ValueError(
                f"{sender!r} is not one sender; write name@example.org, or "
                'Name <name@example.org> with "quotes" around a name that has a comma'
            ) from None
        return sender

    @field_validator("smtp_host")
    @classmethod
    def _bare_host(cls, host: str | None) -> str | None:
        if host and not re.fullmatch(r"[\w.-]+|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*", host):
            raise ValueError("write only the server's name, without a port, scheme or login")
        return host or None

    @field_validator("channels", mode="before")
    @classmethod
    def _none_at_all(cls, channels: object) -> object:
        return {} if channels is None else channels

    @field_validator("channels")
    @classmethod
    def _plain_names(cls, channels: dict[str, Channel]) -> dict[str, Channel]:
        if not all(re.fullmatch(r"[a-z0-9_-]{1,40}", name) for name in channels):
            raise ValueError("name each channel with a short word in lower case, such as teams")
        return channels

    @field_validator("unsubscribe")
    @classmethod
    def _page_or_address(cls, target: str | None) -> str | None:
        if target is None or re.fullmatch(r"(https?://|mailto:)[!#-;=?-~]+", target):
            return target
        try:
            return plain_address(target)
        except ValueError:
            raise ValueError(
                f"{target!r} is neither an email address nor an https:// page without spaces"
            ) from None

    @field_validator("subscribers")
    @classmethod
    def _listed_once(cls, subscribers: list[Subscriber]) -> list[Subscriber]:
        seen = set()
        for subscriber in subscribers:
            if subscriber.address.lower() in seen:
                raise ValueError(
                    f"{subscriber.address} is listed twice; give it one entry with all its regions"
                )
            seen.add(subscriber.address.lower())
        return subscribers

    @model_validator(mode="after")
    def _login_is_whole_and_encrypted(self) -> Self:
        if self.smtp_token_command and self.smtp_host and not self.smtp_user:
            raise ValueError("smtp_token_command needs smtp_user, the mailbox that logs in")
        if self.smtp_user and self.smtp_security == "none":
            raise ValueError(
                "a login without encryption would expose the password; "
                'set smtp_security to "starttls" or "tls", or remove smtp_user'
            )
        return self
