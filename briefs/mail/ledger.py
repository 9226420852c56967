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
from surveillance.home import MAIL

FORMAT_VERSION = 2
UNSENT = ("pending", "failed", "unknown")
DELIVERED = ("sent", "outbox")
# Stored while a file is on its way into the outbox, and never shown.
STAGED = "staged"

# Starts the topic of an email whose run was taken back.
RETRACTED = "retracted:"

# A `notice` tells readers that data have stopped, and a `correction` that a run was retracted.
Kind = Literal["brief", "operator", "notice", "correction"]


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
    fingerprint: str = ""
    is_retracted: bool = False


def read_deliveries(home: Path) -> list[Delivery]:
    """Every email of this home, oldest night first. Creates nothing."""
    with reading(home) as ledger:
        return [entry.delivery for entry in ledger.entries()] if ledger else []


def last_mailed_run(home: Path, before: date) -> int | None:
    """The run that readers were last told of, among earlier nights. None if there is none."""
    with reading(home) as ledger:
        newest = ledger.newest_brief(None, before) if ledger else None
    return newest[1] if newest else None


@dataclass(frozen=True)
class Ledger:
    """An open ledger. Each change is committed and synced before its method returns."""

    home: Path
    connection: sqlite3.Connection
    # The rows to read: a ledger of format 1 is read as it is.
    emails: str = "emails"

    def entries(self) -> list[Entry]:
        """Every email, oldest night first, and within a night each reader's as queued."""
        rows = self.connection.execute(
            "SELECT as_of, recipient, kind, status, detail, run_id, token, queued_at, fingerprint,"
            f" topic FROM {self.emails} ORDER BY as_of, recipient, rowid"
        )
        entries = []
        for as_of, recipient, kind, status, detail, run_id, token, *rest in rows.fetchall():
            queued_at, fingerprint, topic = rest
            if status == STAGED:
                status = self._fate_of_staged(token)
            delivery = Delivery(date.fromisoformat(as_of), recipient, kind, status, detail, run_id)
            queued = datetime.fromisoformat(queued_at)
            entries.append(Entry(delivery, token, queued, fingerprint, topic.startswith(RETRACTED)))
        return entries

    def add(self, delivery: Delivery, fingerprint: str, letter: Letter, topic: str = "") -> bool:
        """False if that night's email of that kind and topic to that recipient is here already."""
        added = self.connection.execute(
            "INSERT INTO emails (as_of, recipient, kind, run_id, fingerprint, token, queued_at,"
            " letter, topic) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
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
                topic,
            ),
        )
        return added.rowcount == 1

    def newest_brief(self, recipient: str | None, before: date) -> tuple[date, int, str] | None:
        """The night, run and fingerprint of the newest earlier brief that still stands."""
        row = self.connection.execute(
            f"SELECT as_of, run_id, fingerprint FROM {self.emails}"
            " WHERE kind = 'brief' AND topic = '' AND status != 'cancelled' AND as_of < :before"
            " AND (:recipient IS NULL OR recipient = :recipient)"
            " ORDER BY as_of DESC, run_id DESC LIMIT 1",
            {"recipient": recipient, "before": before.isoformat()},
        ).fetchone()
        return (date.fromisoformat(row[0]), row[1], row[2]) if row else None

    def retract(self, run_id: int) -> None:
        """Set aside what readers were, or would be, sent of a run. Its night can be sent again."""
        self.connection.execute(
            "UPDATE emails SET topic = ? || token WHERE run_id = ? AND kind IN ('brief', 'notice')",
            (RETRACTED, run_id),
        )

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

    def _fate_of_staged(self, token: str) -> str:
        return "pending" if outbox.is_staged(self.home, token) else "outbox"


@contextmanager
def writing(home: Path) -> Iterator[Ledger]:
    """The home's ledger, made if there is none."""
    _path(home).parent.mkdir(parents=True, exist_ok=True)
    with _connect(_path(home), "rwc") as (connection, version):
        connection.execute("PRAGMA synchronous = EXTRA")
        if version < FORMAT_VERSION:
            _upgrade(connection)
        yield Ledger(home, connection)


def _upgrade(connection: sqlite3.Connection) -> None:
    """Make the table, with the rows of format 1 if there are any. All of it happens, or none."""
    connection.execute("BEGIN IMMEDIATE")
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version == 1:
        connection.execute("ALTER TABLE emails RENAME TO format_1")
    connection.execute(Path(__file__).with_suffix(".sql").read_text("utf-8"))
    if version == 1:
        connection.execute("INSERT INTO emails SELECT *, '' FROM format_1")
        connection.execute("DROP TABLE format_1")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    connection.execute("COMMIT")


@contextmanager
def reading(home: Path) -> Iterator[Ledger | None]:
    """The home's ledger, or None if no email was ever queued."""
    if not _path(home).exists():
        yield None
        return
    # Mode "ro" would refuse a file whose writer was killed, until its journal is rolled back.
    with _connect(_path(home), "rw") as (connection, version):
        connection.execute("PRAGMA query_only = ON")
        emails = "(SELECT *, rowid, '' AS topic FROM emails)" if version == 1 else "emails"
        yield Ledger(home, connection, emails) if version else None


@contextmanager
def _connect(path: Path, mode: str) -> Iterator[tuple[sqlite3.Connection, int]]:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    try:
        with closing(sqlite3.connect(address, 30, isolation_level=None, uri=True)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise LedgerError(f"{path} is from a newer Undercount; upgrade to use this home.")
            yield connection, version
    except sqlite3.DatabaseError as error:
        raise LedgerError(
            f"The mail ledger {path} cannot be used ({error}). Check the disk's free space and "
            "the file's permissions; if it is damaged, restore mail/ from a backup."
        ) from error


def _path(home: Path) -> Path:
    return home / MAIL / "ledger.sqlite3"
