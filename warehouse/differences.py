"""A run is stored as its differences from its parent."""

from collections.abc import Iterable

import duckdb
import polars as pl

BOOKKEEPING = ("row_id", "added_in", "is_latest")
# Series by series, each by date: long runs of equal labels take almost no space.
COMPACT_ORDER = (
    *("pathogen", "estimator", "variant", "measure", "signal"),
    *("region", "source", "date", "known_on"),
)


def columns(connection: duckdb.DuckDBPyConnection, table: str) -> list[str]:
    """A stored table's own columns. It has none if this format lacks it."""
    try:
        names = connection.sql(f"FROM store.{table}").columns
    except duckdb.CatalogException:
        return []
    return [name for name in names if name not in BOOKKEEPING]


def listed(names: Iterable[str]) -> str:
    """Column names as SQL."""
    return ", ".join(f'"{name}"' for name in names)


def rows(table: str, run_id: int | None, latest: int | None) -> str:
    """SQL for the rows that a run shows, when `latest` is the run in the views."""
    if run_id == latest:
        return f"(FROM store.{table} WHERE is_latest)"
    return f"store.rows_at('{table}', {run_id or 0})"


def store(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    frame: pl.DataFrame,
    old: str | None,
    run_id: int,
    becomes_latest: bool,
) -> int:
    """Retire the rows of the query `old` that `frame` lacks, add the others, and count these."""
    names = columns(connection, table)
    same = " AND ".join(f'old."{name}" IS NOT DISTINCT FROM new."{name}"' for name in names)
    # DuckDB finds this by its name. A registered frame would stay in memory until the commit.
    incoming = frame.to_arrow(compat_level=pl.CompatLevel.newest())
    fresh = "incoming"
    if old:
        fresh += f" AS new ANTI JOIN old ON {same}"
        connection.execute(
            f"""
            CREATE OR REPLACE TEMP TABLE old AS FROM {old};
            INSERT INTO store.retired SELECT '{table}', row_id, {run_id}
            FROM old ANTI JOIN incoming AS new ON {same} ORDER BY row_id
            """
        )
    if not incoming.num_rows:
        return 0
    ((added,),) = connection.execute(
        f"""
        INSERT INTO store.{table} BY NAME
        SELECT
            *,
            row_number() OVER () + (SELECT coalesce(max(row_id), 0) FROM store.{table}) AS row_id,
            {run_id} AS added_in,
            {becomes_latest} AS is_latest
        FROM (
            SELECT {listed(names)} FROM {fresh}
            ORDER BY {listed(name for name in COMPACT_ORDER if name in names) or "ALL"}
        )
        """
    ).fetchall()
    return int(added)


def unmark_retired(connection: duckdb.DuckDBPyConnection, run_id: int) -> None:
    """Take the rows that the latest run retired out of the views."""
    retired = f"FROM store.retired WHERE retired_in = {run_id}"
    for (table,) in connection.execute(f"SELECT DISTINCT table_name {retired}").fetchall():
        connection.execute(
            f"UPDATE store.{table} SET is_latest = false "
            f"WHERE row_id IN (SELECT row_id {retired} AND table_name = '{table}')"
        )
