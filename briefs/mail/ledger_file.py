"""The ledger's SQLite file: opening it, and bringing an earlier format up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from surveillance.home import MAIL

FORMAT_VERSION = 3
# The columns that each earlier format lacks. Those did not record the language.
_ADDED_IN_3 = "as_of AS written_on, '' AS language, 0 AS for_server"
_ADDED_SINCE = {1: f"'' AS topic, {_ADDED_IN_3}", 2: _ADDED_IN_3}


class LedgerError(OSError):
    """The ledger cannot be read or written, so nothing may be sent."""


@contextmanager
def to_write(home: Path) -> Iterator[sqlite3.Connection]:
    """A connection to a ledger of the current format, which is made if there is none."""
    _path(home).parent.mkdir(parents=True, exist_ok=True)
    with _connect(_path(home), "rwc") as (connection, version):
        connection.execute("PRAGMA synchronous = EXTRA")
        if version < FORMAT_VERSION:
            _upgrade(connection)
        yield connection


@contextmanager
def to_read(home: Path) -> Iterator[tuple[sqlite3.Connection, str] | None]:
    """A connection, and the SQL for its emails in the current format. None if there are none."""
    if not _path(home).exists():
        yield None
        return
    # Mode "ro" would refuse a file whose writer was killed, until its journal is rolled back.
    with _connect(_path(home), "rw") as (connection, version):
        connection.execute("PRAGMA query_only = ON")
        added = _ADDED_SINCE.get(version)
        emails = f"(SELECT *, rowid, {added} FROM emails)" if added else "emails"
        yield (connection, emails) if version else None


def _upgrade(connection: sqlite3.Connection) -> None:
    """Make the table, with the rows of any earlier format. All of it happens, or none."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version == FORMAT_VERSION:
            return
        if version:
            connection.execute("ALTER TABLE emails RENAME TO earlier")
        for statement in Path(__file__).with_name("ledger.sql").read_text("utf-8").split(";\n"):
            connection.execute(statement)
        if version:
            connection.execute(f"INSERT INTO emails SELECT *, {_ADDED_SINCE[version]} FROM earlier")
            connection.execute("DROP TABLE earlier")
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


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
