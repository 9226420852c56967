"""The analysts' copy of the mail ledger."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from warehouse import files

# as_of, recipient, status, run_id, kind, detail
DeliveryRow = tuple[date, str, str, int | None, str, str | None]


def publish_deliveries(home: Path, rows: Sequence[DeliveryRow]) -> None:
    """Make `deliveries` show `rows`. Nothing is written if it already does."""
    if files.record_path(home) is None:
        return
    with files.reading(home) as connection:
        shown = set(connection.execute("FROM store.deliveries").fetchall())
    if shown == set(rows):
        return
    with files.writing(home) as connection:
        for as_of, recipient, _, _, kind, _ in shown - set(rows):
            connection.execute(
                "DELETE FROM store.deliveries WHERE as_of = ? AND recipient = ? AND kind = ?",
                [as_of, recipient, kind],
            )
        for row in rows:
            if row not in shown:
                connection.execute("INSERT INTO store.deliveries VALUES (?, ?, ?, ?, ?, ?)", row)
