"""Leaving word of a night that published nothing, however early it failed."""

import json
import os
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import EnvSettingsSource

from briefs.mail.post import Post
from briefs.mail.settings import MailSettings
from flows.mailing import tell_operator
from flows.problems import NightFailed, Problem, problems_of
from flows.settings import ScheduleSettings, Settings, load_settings
from flows.upkeep.interruptions import forget, killed_nights
from surveillance.errors import SettingsError
from surveillance.home import LAST_FAILURE, SETTINGS
from surveillance.toml_file import read_toml

# Set on an exception once it is reported, so that the callers that it passes through stay quiet.
_REPORTED = "reported_to_operator"
# A mistake in these must not keep the operator from hearing of it.
_READERS = {"subscribers", "channels", "editor", "approval_hours", "unsubscribe", "retry_days"}


@contextmanager
def reporting(
    home: Path, changes: Mapping[str, Any], night: date | None, doing: str, post: Post | None = None
) -> Iterator[None]:
    """Report whatever the block raises. A SettingsError stays one; the rest become NightFailed.

    A wrong call or setting is left unreported when someone is at the terminal to read of it.
    """
    try:
        yield
    except Exception as error:
        if getattr(error, _REPORTED, False):
            raise
        problems, is_mistake = problems_of(error, doing, home), isinstance(error, SettingsError)
        if not is_mistake or (home.is_dir() and not (os.isatty(0) and sys.stderr.isatty())):
            mail, today = _what_still_works(home, changes)
            report_failure(post or Post(home, mail), night or today, problems)
        failure = error if is_mistake or isinstance(error, NightFailed) else NightFailed(problems)
        setattr(failure, _REPORTED, True)
        if failure is error:
            raise
        raise failure from error


def report_failure(post: Post, night: date, problems: Sequence[Problem]) -> None:
    """Leave word of a failed night for `undercount status`, and tell the operator."""
    record_failure(post.home, problems)
    killed = killed_nights(post.home)
    tell_operator(post, night, problems, once=killed)
    forget(post.home, killed)


def report_killed(post: Post) -> None:
    """Tell the operator of killed nights as the next one starts, since it may be killed too.

    Their markers stay until a night ends, so that `undercount status` fails until then.
    """
    if killed := killed_nights(post.home):
        tell_operator(post, date.fromisoformat(max(killed)[:10]), [], once=killed, killed=True)


def record_failure(home: Path, problems: Sequence[Problem]) -> None:
    """Make `undercount status` fail with these problems, until a run is next published."""
    record = {"at": f"{datetime.now(UTC):%Y-%m-%d %H:%M}", "problems": list(map(str, problems))}
    with suppress(OSError):  # on a full disk the file stays empty, which still marks a failure
        (home / LAST_FAILURE).write_text(json.dumps(record), encoding="utf-8")


def _what_still_works(home: Path, changes: Mapping[str, Any]) -> tuple[MailSettings, date]:
    """The mail settings and today's date, from as much of the settings as can be read."""
    with suppress(SettingsError):
        settings = load_settings(home, changes)
        return settings.mail, settings.schedule.today()
    values = _mail_table(home / SETTINGS)
    with suppress(ValueError, TypeError):
        values |= EnvSettingsSource(Settings)().get("mail", {})
    with suppress(ValueError, TypeError):
        values |= changes.get("mail", {})
    values = {k: v for k, v in values.items() if k in MailSettings.model_fields.keys() - _READERS}
    try:
        return MailSettings(**values), ScheduleSettings().today()
    except ValidationError:  # with no usable server, the operator's mail goes to the outbox
        with suppress(ValidationError):
            return MailSettings(operator=values.get("operator")), ScheduleSettings().today()
    return MailSettings(), ScheduleSettings().today()


def _mail_table(path: Path) -> dict[str, Any]:
    """The `[mail]` table, or in a file that is not TOML, those of its lines that are."""
    with suppress(SettingsError, TypeError, ValueError):
        return dict(read_toml(path).get("mail", {}))
    values: dict[str, Any] = {}
    with suppress(OSError):
        text = path.read_text("utf-8-sig", errors="replace")
        for table in re.findall(r"(?ms)^\s*\[mail\](.*?)(?=^\s*\[|\Z)", text):
            for line in table.splitlines():
                with suppress(tomllib.TOMLDecodeError):
                    values |= tomllib.loads(line)
    return values
