"""Whether mail, posts, the heartbeat and the pages could go out. Nothing is sent."""

import os
import shlex
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from briefs.mail.audience import Channel
from briefs.mail.smtp import NotSentError, Session
from flows.settings import Settings
from sources.fetch.failures import AddressError
from sources.fetch.sample import connect
from undercount.doctor.result import Result

AGAIN = (
    "Put that right, in the environment that the nights run in, and run `undercount doctor` again."
)


def check_senders(home: Path, settings: Settings) -> Iterator[Result]:
    """A result for the mail server, and for each other way out that is set."""
    mail, schedule = settings.mail, settings.schedule
    yield _mail(home, settings)
    if not mail.operator:
        yield Result(
            "note", "operator", "mail.operator is not set, so nobody is mailed of trouble."
        )
    for name, channel in mail.channels.items():
        yield _channel(home, settings, name, channel)
    if schedule.heartbeat_url:
        try:
            connect(schedule.heartbeat_url, settings.fetch, settings.fetch.ca_file)
            yield Result("ok", "heartbeat", "Its server can be reached. It was not called.")
        except AddressError as error:
            yield Result(
                "FAILED", "heartbeat", f"The monitor {error}.", "Check schedule.heartbeat_url."
            )
    if schedule.publish_command:
        yield _command(home, shlex.split(schedule.publish_command)[0])


def _mail(home: Path, settings: Settings) -> Result:
    mail = settings.mail
    if not mail.smtp_host:
        return Result("note", "mail", "mail.smtp_host is not set, so emails go to outbox/.")
    try:
        with closing(Session(home, mail)) as session:
            session.rehearse()
    except NotSentError as error:
        return Result("FAILED", "mail", str(error), AGAIN)
    took = "the login and the sender" if mail.smtp_user else "the sender"
    return Result("ok", "mail", f"{mail.smtp_host}:{mail.port} accepts {took}. Nothing was sent.")


def _channel(home: Path, settings: Settings, name: str, channel: Channel) -> Result:
    from briefs.mail import channels  # here, because Apprise is slow to import

    subject, ca_file = f"channel {name}", channel.ca_file and home / channel.ca_file.expanduser()
    try:
        service = channels.service_of(name, channel)
        if (server := _server_of(service)) is None:
            return Result("note", subject, f"It is a {service.service_name} address, not tried.")
        connect(server, settings.fetch, ca_file)
    except NotSentError as error:
        return Result("FAILED", subject, str(error), AGAIN)
    except AddressError as error:
        return Result("FAILED", subject, f"Its server {error}.", f"Check mail.channels.{name}.url.")
    found = (
        f"The {service.service_name} server can be reached. Only a post would prove the address."
    )
    return Result("ok", subject, found)


def _server_of(service: Any) -> str | None:
    """In most other services' addresses, what looks like the host is a key."""
    kind = type(service).__name__.removeprefix("Notify")
    if kind == "Slack":
        return str(service.webhook_url)
    if kind not in ("Workflows", "JSON", "Form", "XML"):
        return None
    scheme = "https" if service.secure or kind == "Workflows" else "http"
    return f"{scheme}://{service.host}{f':{service.port}' if service.port else ''}/"


def _command(home: Path, program: str) -> Result:
    if shutil.which(home / Path(program).expanduser() if os.sep in program else program):
        return Result("ok", "publishing", f"{Path(program).name} is there. It was not run.")
    found = f"{Path(program).name} is not a program that can be run."
    return Result("FAILED", "publishing", found, "Give its full path in schedule.publish_command.")
