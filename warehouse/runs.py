"""The list of runs, and their order."""

from dataclasses import asdict, dataclass, fields
from datetime import date, datetime
from pathlib import Path

import duckdb

from warehouse import files


@dataclass(frozen=True)
class Run:
    """`lineage` lists the run's ancestors and then itself. `started_at` is in UTC."""

    run_id: int
    lineage: list[int]
    as_of: date
    started_at: datetime
    status: str
    hindsight: bool
    simulated: bool
    code_version: str
    settings_hash: str
    inputs_hash: str
    seed: int
    sources_accepted: int
    problems: list[str]


_COLUMNS = ", ".join(field.name for field in fields(Run))


def read_runs(home: Path) -> list[Run]:
    """Every run, by night and then by id: the last is the latest. Empty for a new home."""
    if files.record_path(home) is None:
        return []
    with files.reading(home) as connection:
        query = f"SELECT {_COLUMNS} FROM store.runs ORDER BY as_of, run_id"
        return [Run(*row) for row in connection.execute(query).fetchall()]


def last_as_of(runs: list[Run], night: date) -> Run | None:
    """The last run as of `night` or earlier."""
    return next((run for run in reversed(runs) if run.as_of <= night), None)


def insert_run(connection: duckdb.DuckDBPyConnection, run: Run) -> None:
    values = asdict(run)
    places = ", ".join(f"${name}" for name in values)
    connection.execute(f"INSERT INTO store.runs ({_COLUMNS}) VALUES ({places})", values)
