"""The durable record of every email: who is owed which night's, and what became of it.

It is apart from the warehouse because mail goes out after a run is published, and a change of
status must reach the disk at once.
"""

import json
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

from briefs.mail import outbox
from briefs.mail.message import Letter

FORMAT_VERSION = 1
UNSENT = ("pending", "failed", "unknown")
DELIVERED = ("sent", "outbox")
# Stored while a file is on its way into the outbox, and never shown.
STAGED = "staged"

Kind = Literal["brief", "operator"]


class LedgerError(OSError):
    """The ledger cannot be read or written, so nothing may be sent."""


@dataclass(frozen=True)
class Delivery:
    """`status` is `pending`, `sent`, `outbox`, `failed`, `unknown` or `cancelled`."""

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


def read_deliveries(home: Path) -> list[Delivery]:
    """Every email of this home, oldest night first. Creates nothing."""
    with reading(home) as ledger:
        return [entry.delivery for entry in ledger.entries()] if ledger else []


@dataclass(frozen=True)
class Ledger:
    """An open ledger. Each change is committed and synced before its method returns."""

    home: Path
    connection: sqlite3.Connection

    def entries(self) -> list[Entry]:
        rows = self.connection.execute(
            "SELECT as_of, recipient, kind, status, detail, run_id, token, queued_at"
            " FROM emails ORDER BY as_of, recipient, kind"
        )
        entries = []
        for as_of, recipient, kind, status, detail, run_id, token, queued_at in rows.fetchall():
            if status == STAGED:
                status = self._fate_of_staged(token)
            delivery = Delivery(date.fromisoformat(as_of), recipient, kind, status, detail, run_id)
            entries.append(Entry(delivery, token, datetime.fromisoformat(queued_at)))
        return entries

    def add(self, delivery: Delivery, fingerprint: str, letter: Letter) -> bool:
        """False if that night's email of that kind to that recipient is here already."""
        added = self.connection.execute(
            "INSERT INTO emails (as_of, recipient, kind, run_id, fingerprint, token, queued_at,"
            " letter) VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
            (
                delivery.as_of.isoformat(),
                delivery.recipient,
                delivery.kind,
                delivery.run_id,
                fingerprint,
                uuid.uuid4().hex,
                datetime.now(UTC).isoformat(timespec="seconds"),
                # Bytes that were not text in a file name cannot be stored or sent.
                json.dumps(asdict(letter), ensure_ascii=False).encode(errors="replace").decode(),
            ),
        )
        return added.rowcount == 1

    def newest_brief(self, recipient: str | None, before: date) -> tuple[date, int, str] | None:
        """The night, run and fingerprint of the newest earlier brief that was not cancelled."""
        row = self.connection.execute(
            "SELECT as_of, run_id, fingerprint FROM emails"
            " WHERE kind = 'brief' AND status != 'cancelled' AND as_of < :before"
            " AND (:recipient IS NULL OR recipient = :recipient)"
            " ORDER BY as_of DESC, run_id DESC LIMIT 1",
            {"recipient": recipient, "before": before.isoformat()},
        ).fetchone()
        return (date.fromisoformat(row[0]), row[1], row[2]) if row else None

    def letter(self, token: str) -> Letter:
        stored = self.connection.execute("SELECT letter FROM emails WHERE token = ?", (token,))
        return Letter(**json.loads(stored.fetchone()[0]))

    def mark(self, token: str, status: str, detail: str = "") -> None:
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

    def _fate_of_staged(self, token: str) -> str:
        return "pending" if outbox.is_staged(self.home, token) else "outbox"


@contextmanager
def writing(home: Path) -> Iterator[Ledger]:
    """The home's ledger, made if there is none."""
    _path(home).parent.mkdir(parents=True, exist_ok=True)
    with _connect(_path(home), "rwc") as (connection, is_empty):
        connection.execute("PRAGMA synchronous = EXTRA")
        if is_empty:
            connection.executescript(Path(__file__).with_suffix(".sql").read_text("utf-8"))
        yield Ledger(home, connection)


@contextmanager
def reading(home: Path) -> Iterator[Ledger | None]:
    """The home's ledger, or None if no email was ever queued."""
    if not _path(home).exists():
        yield None
        return
    # Mode "ro" would refuse a file whose writer was killed, until its journal is rolled back.
    with _connect(_path(home), "rw") as (connection, is_empty):
        connection.execute("PRAGMA query_only = ON")
        yield None if is_empty else Ledger(home, connection)


@contextmanager
def _connect(path: Path, mode: str) -> Iterator[tuple[sqlite3.Connection, bool]]:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    try:
        with closing(sqlite3.connect(address, 30, isolation_level=None, uri=True)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise LedgerError(f"{path} is from a newer Undercount; upgrade to use this home.")
            yield connection, version == 0
    except sqlite3.DatabaseError as error:
        raise LedgerError(
            f"The mail ledger {path} cannot be used ({error}). Check the disk's free space and "
            "the file's permissions; if it is damaged, restore mail/ from a backup."
        ) from error


def _path(home: Path) -> Path:
    return home / "mail" / "ledger.sqlite3"
