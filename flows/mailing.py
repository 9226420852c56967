"""Delivering queued mail, and telling the operator when a night goes wrong."""

import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path

from briefs.mail.ledger import Delivery, read_deliveries
from briefs.mail.notices import operator_letter
from briefs.mail.post import Post
from flows.plan import Plan, Request, make_plan
from flows.problems import Problem, problems_of
from flows.service.lock import locked
from flows.settings import Settings, load_settings
from surveillance.errors import SettingsError, WarehouseError
from surveillance.home import LAST_FAILURE
from warehouse.deliveries import publish_deliveries
from warehouse.files import check_format

UNDELIVERED_STEPS = {
    "failed": "The message is kept. Mend the cause, then run `undercount send`.",
    "unknown": "Ask whether it arrived. If not, run `undercount send --resend-unknown`.",
}


def deliver(
    home: Path, settings: Settings, dry_run: bool = False, resend_unknown: bool = False
) -> list[Delivery]:
    """Attempt all unsent mail, and show the outcome in `deliveries`."""
    with locked(home):
        attempted = Post(home, settings.mail).deliver(dry_run, resend_unknown)
        if not dry_run:
            _show_in_warehouse(home)
    return attempted


def _show_in_warehouse(home: Path) -> None:
    check_format(home)
    ledger = read_deliveries(home)
    rows = [(d.as_of, d.recipient, d.status, d.run_id, d.kind, d.detail) for d in ledger]
    publish_deliveries(home, rows)


def undelivered(attempted: Sequence[Delivery]) -> list[Problem]:
    return [
        Problem(f"Mail to {d.recipient} for {d.as_of}: {d.status}. {d.detail}", step)
        for d in attempted
        if (step := UNDELIVERED_STEPS.get(d.status))
    ]


def tell_operator(
    home: Path,
    settings: Settings,
    night: date,
    problems: Sequence[Problem],
    run_id: int | None = None,
    simulated: bool = False,
) -> None:
    """Mail the operator, once a night. Without a `run_id`, nothing was published."""
    if not settings.mail.operator:
        return
    letter = operator_letter(night, run_id is None, problems, simulated)
    try:
        with locked(home):
            post = Post(home, settings.mail)
            if post.queue(letter, settings.mail.operator, night, run_id, "", kind="operator"):
                post.deliver()
                with suppress(WarehouseError):  # it may be the very thing that failed
                    _show_in_warehouse(home)
    except Exception as error:  # whatever stopped the night may stop this too, and must not hide it
        print(f"The operator's email may not have gone: {error}", file=sys.stderr)


def report_failure(
    home: Path, settings: Settings, night: date | None, problems: Sequence[Problem]
) -> None:
    """Leave word of a failed night for `undercount status`, and tell the operator."""
    record = {"at": f"{datetime.now(UTC):%Y-%m-%d %H:%M}", "problems": list(map(str, problems))}
    with suppress(OSError):
        (home / LAST_FAILURE).write_text(json.dumps(record), encoding="utf-8")
    tell_operator(home, settings, night or settings.schedule.today(), problems)


def plan_or_report(request: Request) -> Plan:
    """Make the plan. If a home or its overrides stop the night before it starts, say so by mail."""
    settings = load_settings(request.home, request.changes)
    try:
        return make_plan(request)
    except (SettingsError, WarehouseError) as error:
        report_failure(request.home, settings, None, problems_of(error, "Starting", request.home))
        raise
