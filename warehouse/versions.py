"""Reading any run's tables, and storing a run as its differences from its parent.

Table and column names in these statements come from the code and the schema, never from data.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import duckdb
import polars as pl

from warehouse import files
from warehouse.runs import Run, insert_run

BOOKKEEPING = ("row_id", "added_in", "is_latest")


def read_table(home: Path, table: str, run: Run, where: str = "true") -> pl.DataFrame:
    """A versioned table as `run` published it, in a fixed order."""
    return read_tables(home, [table], run, where)[0]


def read_tables(
    home: Path, tables: Sequence[str], run: Run, where: str = "true"
) -> list[pl.DataFrame]:
    with files.reading(home) as connection:
        connection.execute(f"SET memory_limit = '{files.MEMORY_LIMIT}'")
        return [
            connection.sql(
                f"SELECT {', '.join(_columns(connection, table))} "
                f"FROM {_rows(connection, table, run.run_id)} WHERE {where} ORDER BY ALL"
            ).pl()
            for table in tables
        ]


def publish_run(
    home: Path, run: Run, tables: Mapping[str, pl.DataFrame], snapshots: pl.DataFrame
) -> dict[str, int]:
    """Store and publish `run` with the whole contents of `tables`; count the rows that are new.

    A table that is not given stays as the run's parent has it.
    """
    parent = run.lineage[-2] if len(run.lineage) > 1 else None
    with files.writing(home) as connection:
        becomes_latest = _latest(connection) == parent
        added = {
            table: _store(connection, table, frame, run.run_id, parent, becomes_latest)
            for table, frame in tables.items()
        }
        insert_run(connection, run)
        connection.register("incoming", snapshots.to_arrow())
        connection.execute("INSERT INTO store.snapshots BY NAME FROM incoming")
    return added


def _latest(connection: duckdb.DuckDBPyConnection) -> int | None:
    ((run_id,),) = connection.execute("SELECT store.latest_run()").fetchall()
    return None if run_id is None else int(run_id)


def _rows(connection: duckdb.DuckDBPyConnection, table: str, run_id: int | None) -> str:
    if run_id == _latest(connection):
        return f"(FROM store.{table} WHERE is_latest)"
    return f"store.rows_at('{table}', {run_id or 0})"


def _columns(connection: duckdb.DuckDBPyConnection, table: str) -> list[str]:
    names = connection.sql(f"FROM store.{table}").columns
    return [f'"{name}"' for name in names if name not in BOOKKEEPING]


def _store(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    frame: pl.DataFrame,
    run_id: int,
    parent: int | None,
    becomes_latest: bool,
) -> int:
    """Retire the parent's rows that `frame` lacks, and add the rows that the parent lacks."""
    columns = _columns(connection, table)
    same = " AND ".join(f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in columns)
    old = _rows(connection, table, parent)
    connection.register("incoming", frame.to_arrow(compat_level=pl.CompatLevel.newest()))
    connection.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE gone AS
        SELECT row_id FROM {old} AS old ANTI JOIN incoming AS new ON {same} ORDER BY row_id;
        INSERT INTO store.retired SELECT '{table}', row_id, {run_id} FROM gone;
        """
    )
    ((added,),) = connection.execute(
        f"""
        INSERT INTO store.{table} BY NAME
        SELECT
            *,
            row_number() OVER () + (SELECT coalesce(max(row_id), 0) FROM store.{table}) AS row_id,
            {run_id} AS added_in,
            {becomes_latest} AS is_latest
        FROM (
            SELECT {", ".join(columns)} FROM incoming AS new ANTI JOIN {old} AS old ON {same}
            ORDER BY {_compact_order(columns)}
        )
        """
    ).fetchall()
    if becomes_latest:
        connection.execute(
            f"UPDATE store.{table} SET is_latest = false WHERE is_latest AND row_id IN (FROM gone)"
        )
    return int(added)


def _compact_order(columns: list[str]) -> str:
    """Series by series, each by date: long runs of equal labels take almost no space."""
    keys = ("estimator", "variant", "measure", "signal", "region", "source", "date", "known_on")
    return ", ".join(name for key in keys if (name := f'"{key}"') in columns) or "ALL"
