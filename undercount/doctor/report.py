"""The doctor's checks in order, as text that is safe to paste into a bug report."""

import platform
import textwrap
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from briefs.mail.ledger import HELD, LedgerError, read_entries
from flows.plan import Request, make_plan
from sources.fetch.secrets import hide_secrets
from surveillance.errors import InputError, SettingsError, WarehouseError
from undercount.doctor import machine
from undercount.doctor.feeds import check_feeds
from undercount.doctor.result import Result
from undercount.doctor.senders import check_senders

WIDTH = 100


def examine(request: Request) -> Iterator[Result]:
    """Each result as it is found. Without usable settings, only the home is examined."""
    home = request.home
    yield machine.check_permissions(home)
    yield from machine.check_space(home)
    yield machine.check_memory()
    try:
        plan = make_plan(request)
        read_entries(home, HELD)
    except (SettingsError, InputError, WarehouseError, LedgerError, OSError) as error:
        subject = "settings" if isinstance(error, SettingsError) else "home"
        yield Result("FAILED", subject, str(error), "Mend that, and the other checks can run.")
        return
    yield Result("ok", "settings", "They can be read, and so can the home's records.")
    yield from machine.check_network(plan.settings)
    with plan.settings.declaring():
        feeds, clocks = check_feeds(plan)
    yield from feeds
    yield machine.check_clock(plan.settings, clocks)
    yield from check_senders(home, plan.settings)


def heading() -> str:
    """The versions that a bug report needs."""
    system = f"{platform.system()} {platform.machine()}"
    return f"Undercount {version('undercount')}, Python {platform.python_version()}, {system}\n"


def in_words(result: Result) -> str:
    """One result, with its remedy under it."""
    start = f"{result.outcome:<7}{result.subject:<16} "
    texts = [result.found, *([f"Remedy: {result.remedy}"] if result.remedy else [])]
    lines = [
        line
        for text in texts
        for line in textwrap.wrap(
            hide_secrets(text), WIDTH - len(start), break_long_words=False, break_on_hyphens=False
        )
    ]
    return start + f"\n{' ' * len(start)}".join(lines)


def conclusion(results: Sequence[Result]) -> str:
    """The last line."""
    failed = dict.fromkeys(result.subject for result in results if result.outcome == "FAILED")
    return f"\nFailed: {', '.join(failed)}." if failed else "\nEverything that was tried works."
