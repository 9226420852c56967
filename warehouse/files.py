"""The warehouse's files: opening them, and replacing them atomically.

    undercount.duckdb                       a link to the newest published copy
    warehouse/published/N/undercount.duckdb what analysts open
    warehouse/master.duckdb                 the record; only ever replaced whole
    warehouse/draft/                        the next master, while it is written

Any reader blocks a DuckDB writer, and an analyst may write to a file or die holding it. So analysts
get a copy, and the night never builds on it. Each copy has its own folder, so a write-ahead log
left beside one can never be replayed into the next.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import duckdb

from surveillance.errors import WarehouseError
from surveillance.home import PUBLISHED, RAW, WAREHOUSE
from warehouse import schema

# Extensions would download themselves; the ones that Undercount needs are built in.
OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
# Past this, the night's own reads and writes spill to disk. Analysts' queries have no limit.
MEMORY_LIMIT = "600MB"
IDLE_MEMORY_LIMIT = "64MB"
# Older clients cannot open DuckDB 2's default format.
WRITING = OFFLINE | {"storage_compatibility_version": "v1.4.0", "memory_limit": MEMORY_LIMIT}
# It would print among the results.
_NO_PROGRESS_BAR = "SET enable_progress_bar = false"

_held: ContextVar[dict[Path, duckdb.DuckDBPyConnection] | None] = ContextVar("held", default=None)


def record_path(home: Path) -> Path | None:
    """The master, or else a lone `undercount.duckdb` that was restored from a backup."""
    return next((path for path in (_master(home), home / PUBLISHED) if path.is_file()), None)


@contextmanager
def reading(home: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the warehouse read-only. It neither blocks a night nor waits for an analyst."""
    path = record_path(home)
    if path is None:
        raise WarehouseError(
            f"There is no warehouse in {home} yet. Make one with `undercount run` or "
            "`undercount demo`, or point --home at the right folder."
        )
    held = _held.get()
    if held is None:
        with _open(home, path) as connection:
            yield connection
        return
    if path not in held:
        held[path] = _open(home, path)
    with held[path].cursor() as cursor:
        cursor.execute(f"SET memory_limit = '{MEMORY_LIMIT}'; {_NO_PROGRESS_BAR}")
        yield cursor
    with suppress(duckdb.OutOfMemoryException):
        held[path].execute(f"SET memory_limit = '{IDLE_MEMORY_LIMIT}'")


@contextmanager
def held_open() -> Iterator[None]:
    """Let the reads in this block share a connection. The caller holds the home's lock."""
    if _held.get() is not None:
        yield
        return
    token = _held.set({})
    try:
        yield
    finally:
        _let_go()
        _held.reset(token)


def check_format(home: Path) -> None:
    """Refuse a home whose warehouse, or whose published copy, comes from a newer release."""
    if record_path(home) is None:
        return
    with reading(home):
        pass
    # An analyst may hold or have damaged the copy, which is no reason to stop.
    with (
        suppress(duckdb.Error),
        _connect(home / PUBLISHED, read_only=True) as connection,
    ):
        connection.execute("SELECT version FROM store.format")
        schema.checked_version(connection, home / PUBLISHED)


@contextmanager
def writing(home: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Write to a draft, and publish it if the block succeeds. The caller holds the home's lock."""
    folder = home / WAREHOUSE / "draft"
    draft = folder / "draft.duckdb"
    shutil.rmtree(folder, ignore_errors=True)
    try:
        folder.mkdir(parents=True)
        record = record_path(home)
        if record:
            shutil.copyfile(record, draft)
        with _connect(draft, read_only=False) as connection:
            connection.execute("BEGIN")
            schema.migrate(connection, schema.checked_version(connection, record) if record else 0)
            connection.execute("COMMIT; BEGIN")
            yield connection
            connection.execute("COMMIT; CHECKPOINT")
        _let_go()
        _publish(home, draft)
    except (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as e:
        raise WarehouseError(
            f"The warehouse in {home} could not be written: {e}\nThe last published run is "
            "intact. Check the free space and permissions there, then run again."
        ) from e
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def finish_publishing(home: Path) -> None:
    """Make the warehouse ready for a night. The caller holds the home's lock.

    This migrates an earlier format, and gives analysts the master's run if a crash, or a deleted
    file, left them without it.
    """
    record = record_path(home)
    if record is None:
        return
    with reading(home) as connection:
        outdated = schema.checked_version(connection, record) < len(schema.migrations())
    unfinished = (home / WAREHOUSE / "draft").exists() or not (home / PUBLISHED).exists()
    if outdated or (unfinished and _master(home).is_file()):
        with writing(home):
            pass


def _open(home: Path, path: Path) -> duckdb.DuckDBPyConnection:
    try:
        connection = _connect(path, read_only=True)
    except duckdb.Error as error:
        raise WarehouseError(
            f"{path} cannot be opened: {error}\nRestore it from a backup, or rebuild it in a new "
            f"home with `undercount backfill --mirror {home / RAW}`."
        ) from error
    try:
        schema.checked_version(connection, path)
    except WarehouseError:
        connection.close()
        raise
    return connection


def _let_go() -> None:
    held = _held.get() or {}
    while held:
        held.popitem()[1].close()


def _connect(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(path, read_only=read_only, config=OFFLINE if read_only else WRITING)
    connection.execute(_NO_PROGRESS_BAR)
    return connection


def _master(home: Path) -> Path:
    return home / WAREHOUSE / "master.duckdb"


def _publish(home: Path, draft: Path) -> None:
    """All that can fail comes before the two renames, so that a failure changes nothing."""
    copies = home / WAREHOUSE / "published"
    copies.mkdir(exist_ok=True)
    number = 1 + max((int(p.name) for p in copies.iterdir() if p.name.isdigit()), default=0)
    staged = draft.with_name(str(number))
    staged.mkdir()
    shutil.copyfile(draft, staged / PUBLISHED)
    _sync(draft)
    _sync(staged / PUBLISHED)
    copy = Path(shutil.move(staged, copies / staged.name)) / PUBLISHED
    # It is made beside its place, since a rename cannot leave a disk and the folder may be a link.
    replacement = home / f".{PUBLISHED}.new"
    replacement.unlink(missing_ok=True)
    try:
        replacement.symlink_to(copy.relative_to(home))
    except OSError:  # links are not allowed here, so the file itself takes the name
        shutil.move(copy, replacement)
    if (home / PUBLISHED).is_dir():
        raise IsADirectoryError(f"{home / PUBLISHED} is a folder")
    (home / f"{PUBLISHED}.wal").unlink(missing_ok=True)
    draft.replace(_master(home))
    replacement.replace(home / PUBLISHED)
    for superseded in set(copies.iterdir()) - {copy.parent}:
        shutil.rmtree(superseded, ignore_errors=True)


def _sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
