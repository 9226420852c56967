"""Prefect's folder in a home: the password of its server, and how long it keeps its records."""

import os
import secrets
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

DATABASE, PASSWORD = "prefect.db", "password"
# The warehouse's `runs` is the lasting record. Prefect's is for looking into recent trouble.
KEPT = timedelta(days=30)
# A flow run takes its tasks and states with it.
_TABLES = ("flow_run", "log", "artifact", "artifact_collection", "events", "event_resources")


def password_of(folder: Path) -> str:
    """The server's password, as Prefect takes it. It is made if need be, for the owner's eyes."""
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(PermissionError):
        folder.chmod(0o700)  # the database would show the runs too
    path = folder / PASSWORD
    with suppress(FileNotFoundError):
        if known := path.read_text().strip():
            return known
    made = f"undercount:{secrets.token_urlsafe(24)}"
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
        file.write(f"{made}\n")
    return made


def prune(folder: Path) -> None:
    """Delete old records. Prefect's own service for that runs only in a long-lived server."""
    oldest = f"{datetime.now(UTC) - KEPT:%Y-%m-%d %H:%M:%S}"
    address = f"{(folder / DATABASE).absolute().as_uri()}?mode=rw"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA foreign_keys = ON")
        for table in _TABLES:
            with database:
                database.execute(f"DELETE FROM {table} WHERE created < ?", (oldest,))
