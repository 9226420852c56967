"""What went wrong in a night, and what the operator should do about it."""

import traceback
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from surveillance.errors import SettingsError, WarehouseError
from surveillance.home import ERROR_LOG

RUN_AGAIN = "Put that right, then start `undercount run` again."


class Problem(NamedTuple):
    """What went wrong and what to do about it, in sentences for the operator."""

    cause: str
    next_step: str

    def __str__(self) -> str:
        return f"{self.cause}\n  {self.next_step}"


def in_words(problems: Iterable[Problem]) -> str:
    """Each cause once, with the causes that share a next step listed together above it."""
    causes: dict[str, list[str]] = {}
    for cause, next_step in dict.fromkeys(problems):
        causes.setdefault(next_step, []).append(cause)
    return "\n".join(str(Problem("\n".join(listed), step)) for step, listed in causes.items())


class NightFailed(Exception):
    """Nothing was published."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(list(problems))
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join([in_words(self.problems), "Nothing was published."])


class NoCounts(NightFailed):
    """Nothing was wrong with the files, but none has counts that early."""


def problems_of(error: Exception, doing: str, home: Path) -> list[Problem]:
    """Put any exception in the operator's terms. A traceback goes to the home's log."""
    from sources.fetch.secrets import hide_secrets  # here, so that `--help` stays quick

    if isinstance(error, NightFailed):
        return error.problems
    said = hide_secrets(str(error))
    if isinstance(error, SettingsError | WarehouseError):
        return [Problem(said, RUN_AGAIN)]
    if isinstance(error, TimeoutError):
        step = "If the machine is only slow, raise schedule.stage_timeout_minutes."
        return [Problem(f"{doing} took too long and was stopped.", step)]
    if isinstance(error, OSError):
        step = f"Check the free space and permissions in {home}, then run again."
        return [Problem(f"{doing} failed: {said}", step)]
    log = home / ERROR_LOG
    with suppress(OSError), log.open("a", encoding="utf-8") as file:
        file.write(f"\n{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC: {doing}\n")
        file.write(hide_secrets("".join(traceback.format_exception(error))))
    step = f"This is a fault in Undercount. Report it with the end of {log}."
    return [Problem(f"{doing} crashed: {type(error).__name__}: {said}", step)]
