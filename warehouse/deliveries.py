"""The analysts' copy of the mail ledger."""

from collections import Counter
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
        shown = Counter(connection.execute("FROM store.deliveries").fetchall())
    if shown == Counter(rows):
        return
    import polars as pl  # here, so that a `send` with nothing to show stays quick

    incoming = pl.DataFrame(rows, orient="row", infer_schema_length=None)
    with files.writing(home) as connection:
        connection.execute("DELETE FROM store.deliveries")
        if rows:
            connection.register("incoming", incoming.to_arrow())
            connection.execute("INSERT INTO store.deliveries FROM incoming")
