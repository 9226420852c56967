"""Delivering queued mail, and writing to the operator."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime

from briefs.mail.ledger import HELD, Delivery, read_deliveries
from briefs.mail.notices import operator_letter
from briefs.mail.post import Post
from briefs.mail.smtp import FateUnknownError, NotSentError
from flows.problems import Problem
from flows.service.lock import locked
from surveillance.errors import WarehouseError
from warehouse.deliveries import publish_deliveries
from warehouse.files import check_format

UNDELIVERED_STEPS = {
    "failed": "The message is kept. Mend the cause, then run `undercount send`.",
    "unknown": "Ask whether it arrived. Then run `undercount send` with --assume-arrived or "
    "--resend-unknown.",
}


def deliver(post: Post, resend_unknown: bool = False) -> list[Delivery]:
    """Attempt all unsent mail, show the outcome in `deliveries`, and return it."""
    with locked(post.home):
        attempted = post.deliver(resend_unknown=resend_unknown)
        _show_in_warehouse(post)
    return attempted


def _show_in_warehouse(post: Post) -> None:
    check_format(post.home)
    ledger = read_deliveries(post.home)
    rows = [(d.as_of, d.recipient, d.status, d.run_id, d.kind, d.detail) for d in ledger]
    publish_deliveries(post.home, rows)


def undelivered(attempted: Sequence[Delivery]) -> list[Problem]:
    """A problem for each email that did not certainly go."""
    return [
        Problem(f"Mail to {d.recipient} for {d.as_of}: {d.status}. {d.detail}", step)
        for d in attempted
        if (step := UNDELIVERED_STEPS.get(d.status))
    ]


def in_doubt(post: Post) -> dict[str, Problem]:
    """Each email of unknown fate, by its token. A night that was killed sending it told nobody."""
    return {entry.token: undelivered([entry.delivery])[0] for entry in post.entries("unknown")}


def waiting_for_approval(post: Post) -> list[str]:
    """A note, if readers will get nothing until the editor approves."""
    held = post.entries(HELD)
    return [
        f"The brief of {entry.delivery.as_of} waits for approval. "
        "`undercount send --approve` releases it."
        for entry in held[-1:]
    ]


def tell_operator(
    post: Post,
    night: date,
    problems: Sequence[Problem],
    run_id: int | None = None,
    simulated: bool = False,
    once: Mapping[str, Problem] | None = None,
    killed: bool = False,
) -> list[Delivery]:
    """Mail the operator what they have not heard, and return what became of it.

    Each of `problems` is told once a day, and each in `once` a single time under its name. Without
    a `run_id`, nothing was published, or with `killed` the night never ended.
    """
    operator, today = post.settings.operator, datetime.now(UTC).date()
    facts = dict(once or {})
    facts |= {f"{today} {night} {p.cause}": p for p in problems if p not in facts.values()}
    if not (operator and facts):
        return []
    failed = run_id is None
    try:
        with locked(post.home):
            if not (untold := post.untold(operator, "operator", facts)):
                return []
            letter = operator_letter(night, failed, [facts[f] for f in untold], simulated, killed)
            post.tell(letter, Delivery(night, operator, "operator", "pending", "", run_id), untold)
            attempted = post.deliver(only="operator")
    except Exception:  # a full disk, say, which stopped the night and now stops the ledger
        letter = operator_letter(night, failed, list(facts.values()), simulated, killed)
        try:
            post.send_unrecorded(letter, operator)
        except (NotSentError, FateUnknownError) as error:
            print(f"The operator's email may not have gone: {error}", file=sys.stderr)
        return []
    if not killed:  # then the night that is starting will, if the memory lasts
        with suppress(WarehouseError, OSError), locked(post.home):  # it may be what failed
            _show_in_warehouse(post)
    return attempted
