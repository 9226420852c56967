"""Reading any run's tables, and publishing a run.

Table and column names in these statements come from the code and the schema, never from data.
"""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from surveillance.pathogens import COVID
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.reported import VINTAGES
from surveillance.tables.stored import SHARED, STORED, Tables
from warehouse import differences, files
from warehouse.draft import drafting
from warehouse.facts import restore_messages
from warehouse.runs import Run, latest_run_id


def read_table(home: Path, table: str, run: Run, where: str = "true") -> pl.DataFrame:
    """COVID-19's rows of a table as `run` published it, in English and in a fixed order."""
    with files.reading(home) as connection:
        frame = _read(connection, [table], run, where, messages=False)[table]
    return frame if table in SHARED else rows_of(frame, COVID)


def read_stamped(
    home: Path, tables: Iterable[str], run: Run | None, where: str = "true"
) -> dict[str, pl.DataFrame]:
    """Every pathogen's rows as `run` published them, with messages. No run gives empty tables."""
    if run is None:
        return {table: _schema(table).to_frame() for table in tables}
    with files.reading(home) as connection:
        return _read(connection, tables, run, where, messages=True)


def read_vintages(home: Path, first_day: date, last_night: date, hindsight: bool) -> pl.DataFrame:
    """VINTAGES, stamped, of the days from `first_day`, from runs with or without hindsight."""
    if files.record_path(home) is None:
        return VINTAGES.stamped.to_frame()
    with files.reading(home) as connection:
        connection.execute(f"SET memory_limit = '{files.MEMORY_LIMIT}'")
        query = "FROM store.vintages(?, ?, ?) ORDER BY pathogen, region, signal, date, as_of"
        return connection.sql(query, params=[first_day, last_night, hindsight]).pl()


def publish_run(home: Path, run: Run, tables: Tables, snapshots: pl.DataFrame) -> dict[str, int]:
    """Store and publish `run` with the whole contents of `tables`; count the rows that are new.

    A table that is not given stays as the run's parent has it. Rows with no stamp are COVID-19's.
    """
    with drafting(home, run.lineage, run.code_version) as draft:
        for table, rows in tables.items():
            draft.write(table, rows)
        return draft.finish(run, snapshots)


def _schema(table: str) -> pl.Schema:
    return STORED[table] if table in SHARED else STORED[table].stamped


def _read(
    connection: duckdb.DuckDBPyConnection,
    tables: Iterable[str],
    run: Run,
    where: str,
    messages: bool,
) -> dict[str, pl.DataFrame]:
    connection.execute(f"SET memory_limit = '{files.MEMORY_LIMIT}'")
    latest = latest_run_id(connection)
    return {
        table: _frame(
            connection,
            table,
            f"{differences.rows(table, run.run_id, latest)} WHERE {where}",
            messages,
        )
        for table in tables
    }


def _frame(
    connection: duckdb.DuckDBPyConnection, table: str, rows: str, messages: bool
) -> pl.DataFrame:
    """A warehouse of an earlier format is read as it is, so a table or a column may be absent."""
    present = differences.columns(connection, table)
    if not present:
        return _schema(table).to_frame()
    order = [name for name in _schema(table) if name in present]
    names, keys = differences.listed(present), differences.listed(order)
    frame = connection.sql(f"SELECT {names} FROM {rows} ORDER BY {keys}").pl()
    if table not in SHARED and "pathogen" not in present:
        frame = stamp(frame, COVID)
    if messages:
        frame = restore_messages(frame, STORED[table])
    return STORED[table].conform(frame, keep=["pathogen"])
