"""The durable record of every email: who is owed which night's, and what became of it.

It is apart from the warehouse because mail goes out after a run is published, and a change of
status must reach the disk at once.
"""

import json
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Literal

from briefs.mail import ledger_file, outbox
from briefs.mail.ledger_file import FORMAT_VERSION as FORMAT_VERSION  # released here
from briefs.mail.ledger_file import LedgerError as LedgerError
from briefs.mail.message import Letter

UNSENT = ("pending", "failed", "unknown")
DELIVERED = ("sent", "outbox")
# Waiting for the editor's approval.
HELD = "held"
# Stored while a file is on its way into the outbox, and never shown.
STAGED = "staged"

# Starts the topic of an email whose run was taken back.
RETRACTED = "retracted:"

# A `notice` tells readers that data have stopped, and a `correction` that a run was retracted.
# A `draft` shows the editor a brief that is held.
Kind = Literal["brief", "operator", "notice", "correction", "draft"]


@dataclass(frozen=True)
class Delivery:
    """`status` is `held`, `pending`, `sent`, `outbox`, `failed`, `unknown` or `cancelled`."""

    as_of: date
    recipient: str
    kind: str
    status: str
    detail: str
    run_id: int | None


@dataclass(frozen=True)
class Entry:
    """A delivery with what identifies its email. `token` is unique and never changes."""

    delivery: Delivery
    token: str
    queued_at: datetime
    fingerprint: str = ""
    is_retracted: bool = False
    written_on: date | None = None
    language: str = ""
    for_server: bool = False


def read_deliveries(home: Path) -> list[Delivery]:
    """Every email of this home, oldest night first. Creates nothing."""
    return [entry.delivery for entry in read_entries(home)]


def read_entries(home: Path, *statuses: str) -> list[Entry]:
    """The same with their particulars, or only those with one of these statuses."""
    with reading(home) as ledger:
        return ledger.entries(*statuses) if ledger else []


def last_mailed_run(home: Path, before: date) -> int | None:
    """The run that readers were last told of, among earlier nights. None if there is none."""
    with reading(home) as ledger:
        last = ledger.last_brief(None, before) if ledger else None
    return last.delivery.run_id if last else None


@dataclass(frozen=True)
class Ledger:
    """An open ledger. Outside a transaction, each change is synced before its method returns."""

    home: Path
    connection: sqlite3.Connection
    # The rows to read: a ledger of an earlier format is read as it is.
    emails: str = "emails"

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's changes are made, or none."""
        self.connection.execute("BEGIN IMMEDIATE")
        with self.connection:
            yield

    def entries(self, *statuses: str, run_id: int | None = None) -> list[Entry]:
        """All emails or some, oldest night first, and within a night each reader's as queued."""
        asked = [*statuses, STAGED] if statuses else []
        where = f"status IN ({', '.join('?' * len(asked))})" if asked else "true"
        where += "" if run_id is None else f" AND run_id = {run_id:d}"
        found = self._select(f"{where} ORDER BY as_of, recipient, rowid", *asked)
        return [entry for entry in found if not statuses or entry.delivery.status in statuses]

    def add(
        self,
        delivery: Delivery,
        fingerprint: str,
        letter: Letter,
        topic: str = "",
        written_on: date | None = None,
        for_server: bool = False,
    ) -> bool:
        """False if that night's email of that kind and topic to that recipient is here already."""
        row = {
            "as_of": delivery.as_of.isoformat(),
            "recipient": delivery.recipient,
            "kind": delivery.kind,
            "run_id": delivery.run_id,
            "status": HELD if delivery.status == HELD else "pending",
            "fingerprint": fingerprint,
            "token": uuid.uuid4().hex,
            "queued_at": _now(),
            "letter": _as_json(letter),
            "topic": topic,
            "written_on": (written_on or delivery.as_of).isoformat(),
            "language": letter.language,
            "for_server": for_server,
        }
        insert = f"INSERT INTO emails ({', '.join(row)}) VALUES (:{', :'.join(row)})"
        return self.connection.execute(f"{insert} ON CONFLICT DO NOTHING", row).rowcount == 1

    def last_brief(self, recipient: str | None, before: date) -> Entry | None:
        """The newest earlier brief that still stands. For anyone, one that is held is not yet."""
        whose = f"status != '{HELD}'" if recipient is None else "recipient = ?"
        found = self._select(
            f"kind = 'brief' AND topic = '' AND status != 'cancelled' AND as_of < ? AND {whose}"
            " ORDER BY as_of DESC, run_id DESC LIMIT 1",
            *filter(None, [before.isoformat(), recipient]),
        )
        return found[0] if found else None

    def facts_told(self, recipient: str, kind: str) -> set[str]:
        """The keys of all that emails of this kind have told the recipient, or are waiting to."""
        found = self._select("recipient = ? AND kind = ?", recipient, kind)
        return {
            key for entry in found if not entry.is_retracted for key in entry.fingerprint.split()
        }

    def is_overtaken(self, entry: Entry) -> bool:
        """Whether the recipient has a newer email of the same kind."""
        sent = entry.delivery
        later = self._select(
            "recipient = ? AND kind = ? AND as_of >= ? ORDER BY as_of, rowid",
            *(sent.recipient, sent.kind, sent.as_of.isoformat()),
        )
        return [other.token for other in later if not other.is_retracted][-1] != entry.token

    def retract(self, run_id: int) -> None:
        """Set aside what readers were, or would be, sent of a run. Its night can be sent again."""
        self.connection.execute(
            "UPDATE emails SET topic = ? || token, status = replace(status, ?, 'pending')"
            " WHERE run_id = ? AND kind IN ('brief', 'notice', 'draft')",
            (RETRACTED, HELD, run_id),
        )

    def drop_held(self) -> datetime | None:
        """Delete what waits for approval, and return since when it had waited."""
        since = min((entry.queued_at for entry in self.entries(HELD)), default=None)
        self.connection.execute("DELETE FROM emails WHERE status = ?", (HELD,))
        return since

    def date_held(self, since: datetime) -> None:
        """Record that what waits for approval has waited since then."""
        change = "UPDATE emails SET queued_at = ? WHERE status = ?"
        self.connection.execute(change, (since.isoformat(), HELD))

    def release_held(self) -> None:
        """Make what waits for approval due."""
        change = "UPDATE emails SET status = 'pending', queued_at = ? WHERE status = ?"
        self.connection.execute(change, (_now(), HELD))

    def reword(self, token: str, letter: Letter, fingerprint: str) -> None:
        """Replace what an undelivered email says."""
        change = "UPDATE emails SET letter = ?, fingerprint = ? WHERE token = ?"
        self.connection.execute(change, (_as_json(letter), fingerprint, token))

    def letter(self, token: str) -> Letter:
        """What an undelivered email says."""
        stored = self.connection.execute("SELECT letter FROM emails WHERE token = ?", (token,))
        return Letter(**json.loads(stored.fetchone()[0]))

    def mark(self, token: str, status: str, detail: str = "") -> None:
        """Record what became of an email. A delivered one's letter is dropped."""
        self.connection.execute(
            "UPDATE emails SET status = ?, detail = ?, letter = CASE WHEN ? THEN NULL ELSE letter"
            " END WHERE token = ?",
            (status, detail, status in DELIVERED, token),
        )

    def settle_staged(self) -> None:
        """Record what became of files that a killed process was moving into the outbox."""
        staged = self.connection.execute("SELECT token FROM emails WHERE status = ?", (STAGED,))
        for (token,) in staged.fetchall():
            self.mark(token, self._fate_of_staged(token))

    def _select(self, where: str, *values: str) -> list[Entry]:
        rows = self.connection.execute(
            "SELECT as_of, recipient, kind, status, detail, run_id, token, queued_at, fingerprint,"
            f" topic, written_on, language, for_server FROM {self.emails} WHERE {where}",
            values,
        )
        return [self._entry(*row) for row in rows.fetchall()]

    def _entry(self, as_of: str, recipient: str, kind: str, status: str, *rest: Any) -> Entry:
        detail, run_id, token, queued_at, fingerprint, topic, written_on, language, served = rest
        status = self._fate_of_staged(token) if status == STAGED else status
        return Entry(
            Delivery(date.fromisoformat(as_of), recipient, kind, status, detail, run_id),
            token,
            datetime.fromisoformat(queued_at),
            fingerprint,
            topic.startswith(RETRACTED),
            date.fromisoformat(written_on),
            language,
            bool(served),
        )

    def _fate_of_staged(self, token: str) -> str:
        return "pending" if outbox.is_staged(self.home, token) else "outbox"


@contextmanager
def writing(home: Path) -> Iterator[Ledger]:
    """The home's ledger, made if there is none."""
    with ledger_file.to_write(home) as connection:
        yield Ledger(home, connection)


@contextmanager
def reading(home: Path) -> Iterator[Ledger | None]:
    """The home's ledger, or None if no email was ever queued."""
    with ledger_file.to_read(home) as opened:
        yield Ledger(home, *opened) if opened else None


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _as_json(letter: Letter) -> str:
    """Bytes that were not text in a file name cannot be stored or sent."""
    return json.dumps(asdict(letter), ensure_ascii=False).encode(errors="replace").decode()
