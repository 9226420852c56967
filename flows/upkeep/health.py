"""Whether a home is well, for `undercount status` and the heartbeat. It imports nothing slow."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from briefs.mail.ledger import HELD, UNSENT, Delivery, read_entries
from flows.settings import Settings
from flows.upkeep.interruptions import killed_nights
from surveillance.home import LAST_FAILURE, UNPUBLISHED
from warehouse.query import query_rows
from warehouse.runs import Run, read_runs

# Clocks that are being set right move by less than this.
CLOCK_SLACK = timedelta(minutes=10)
# A warehouse of format 1 has no column of facts, so the whole row is searched for the message id.
_STOPPED = """
    SELECT source FROM store.sources AS held
    WHERE is_latest AND contains(held::VARCHAR, 'notice.source_stopped') ORDER BY source
"""


@dataclass(frozen=True)
class Health:
    """`age` is the time since the last good night started, and `failure` tells of a later one.

    `held` is the mail that needs the editor's approval, and `waited` says for how long it has.
    """

    runs: list[Run]
    age: timedelta | None
    is_overdue: bool
    is_from_future: bool
    failure: list[str]
    stopped: list[str]
    unsent: list[Delivery]
    held: list[Delivery]
    waited: timedelta
    has_waited_too_long: bool
    is_unpublished: bool

    @property
    def faults(self) -> list[str]:
        """What is wrong, in a few words each. Empty when all is well."""
        found = {
            "the latest run is from the future, so a clock was wrong": self.is_from_future,
            "the last attempt failed": self.failure,
            f"data have stopped ({', '.join(self.stopped)})": self.stopped,
            "mail is unsent": self.unsent,
            "a brief has waited too long for approval": self.has_waited_too_long,
            "the pages were not published": self.is_unpublished,
        }
        return [fault for fault, holds in found.items() if holds]

    @property
    def is_well(self) -> bool:
        """Whether the last good night is recent, and nothing else is wrong."""
        return not self.is_overdue and not self.faults


def read_health(home: Path, settings: Settings, now: datetime) -> Health:
    """The state of the home at `now`, which is in UTC."""
    held = read_entries(home, HELD)
    now = now.replace(tzinfo=UTC)
    waited = now - min((entry.queued_at for entry in held), default=now)
    runs, now = read_runs(home), now.replace(tzinfo=None)
    past = [
        run
        for run in runs
        if run.started_at <= now + CLOCK_SLACK and not settings.schedule.is_future(run.as_of)
    ]
    good = _last_good(past)
    age = max(now - good.started_at, timedelta()) if good else None
    return Health(
        runs=runs,
        age=age,
        is_overdue=age is None or age > timedelta(hours=settings.schedule.overdue_hours),
        is_from_future=runs[-1:] != past[-1:],
        failure=[*_failure(home), *map(str, killed_nights(home).values())],
        stopped=[name for (name,) in query_rows(home, _STOPPED).rows] if runs else [],
        unsent=[entry.delivery for entry in read_entries(home, *UNSENT)],
        held=[entry.delivery for entry in held],
        waited=waited,
        has_waited_too_long=waited > timedelta(hours=settings.mail.approval_hours),
        is_unpublished=bool(settings.schedule.publish_command) and (home / UNPUBLISHED).exists(),
    )


def _last_good(runs: list[Run]) -> Run | None:
    """A good night accepted a download and became the latest: filling in the past is not one."""
    good, newest = None, None
    for run in sorted(runs, key=lambda run: run.run_id):
        if newest is None or run.as_of >= newest:
            newest = run.as_of
            good = run if run.sources_accepted else good
    return good


def _failure(home: Path) -> list[str]:
    try:
        failure = json.loads((home / LAST_FAILURE).read_text(encoding="utf-8"))
    except OSError:
        return []
    except ValueError:
        return ["The last attempt failed, and could not record why. Check the free space."]
    return [f"The last attempt, at {failure['at']} UTC, failed:", *failure["problems"]]
