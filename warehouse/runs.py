"""The list of runs, and their order."""

from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from pathlib import Path

import duckdb

from warehouse import files

RETRACTED = "retracted"


@dataclass(frozen=True)
class Run:
    """`lineage` lists the run's ancestors and then itself. `started_at` is in UTC.

    `problems` are for the operator, and `missing` holds the messages that readers were given.
    """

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
    reused: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    retraction: str | None = None


def read_runs(home: Path, with_retracted: bool = False) -> list[Run]:
    """The runs that stand, by night and then by id: the last is the latest. None in a new home."""
    if files.record_path(home) is None:
        return []
    with files.reading(home) as connection:
        found = connection.sql("FROM store.runs ORDER BY as_of, run_id")
        runs = [Run(**dict(zip(found.columns, row, strict=True))) for row in found.fetchall()]
    return [run for run in runs if with_retracted or run.status != RETRACTED]


def last_as_of(runs: list[Run], night: date) -> Run | None:
    """The last run as of `night` or earlier that stands."""
    return next((r for r in reversed(runs) if r.as_of <= night and r.status != RETRACTED), None)


def next_run_id(home: Path) -> int:
    """The id for a new run. A retracted run keeps its own."""
    return 1 + max((run.run_id for run in read_runs(home, with_retracted=True)), default=0)


def latest_run_id(connection: duckdb.DuckDBPyConnection) -> int | None:
    """The id of the run that the views show, if there is one."""
    ((run_id,),) = connection.execute("SELECT store.latest_run()").fetchall()
    return None if run_id is None else int(run_id)


def insert_run(connection: duckdb.DuckDBPyConnection, run: Run) -> None:
    """Add the run to the list."""
    values = asdict(run)
    places = ", ".join(f"${name}" for name in values)
    connection.execute(f"INSERT INTO store.runs ({', '.join(values)}) VALUES ({places})", values)
