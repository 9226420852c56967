"""Taking a published run back. Its rows stay, since later runs may build on them."""

from pathlib import Path

from warehouse import files
from warehouse.runs import RETRACTED, latest_run_id

_VERSIONED = """
    SELECT table_name FROM duckdb_columns()
    WHERE schema_name = 'store' AND column_name = 'is_latest'
"""


def retract_run(home: Path, run_id: int, reason: str) -> None:
    """Mark the run, and make the views show the latest that stands. The caller holds the lock."""
    with files.writing(home) as connection:
        connection.execute(
            "UPDATE store.runs SET status = ?, retraction = ? WHERE run_id = ?",
            [RETRACTED, reason, run_id],
        )
        latest = latest_run_id(connection) or 0
        for (table,) in connection.execute(_VERSIONED).fetchall():
            connection.execute(
                f"UPDATE store.{table} SET is_latest = NOT is_latest WHERE is_latest <> "
                f"(row_id IN (SELECT row_id FROM store.rows_at('{table}', {latest})))"
            )
