"""Which periods of a table differ from the run before, so that the others need not be compared.

Rows are grouped by their date into periods, and each period has a digest of its content. The
warehouse keeps the digests of the last run that it stored.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import duckdb
import polars as pl

PERIOD_DAYS = 32
# Rows handled at a time, which bounds memory.
BATCH_ROWS = 1_000_000
UNDATED = -(2**31)

# For each period, its number of rows and the sum of their hashes.
Digests = Mapping[int, tuple[int, int]]


@dataclass(frozen=True)
class Batch:
    """Some periods: their incoming `rows`, and in `where` the SQL that picks their stored ones."""

    rows: pl.DataFrame
    where: str


def digests_of(frame: pl.DataFrame) -> Digests:
    """The digests of a table's rows, in any order."""
    sums = [
        part.select(period=_period(part), rows=pl.lit(1, pl.Int64), digest=part.hash_rows())
        .group_by("period")
        .sum()
        for part in frame.iter_slices(BATCH_ROWS)
    ]
    rows = pl.concat(sums).group_by("period").sum().rows() if sums else []
    return {period: (height, digest) for period, height, digest in rows}


def changed_batches(frame: pl.DataFrame, now: Digests, before: Digests | None) -> Iterator[Batch]:
    """The periods that differ. With no digests from `before`, every row is in some batch."""
    earlier = before or {}
    groups: list[list[int]] = []
    room = 0
    for period in sorted(now.keys() | earlier.keys()):
        if now.get(period) != earlier.get(period):
            height, _ = now.get(period, (0, 0))
            if height > room or not groups:
                groups.append([])
                room = BATCH_ROWS
            groups[-1].append(period)
            room -= height
    stored = str(UNDATED)
    if "date" in frame.columns:
        stored = f"coalesce(floor((date - DATE '1970-01-01') / {PERIOD_DAYS}), {UNDATED})"
    for group in groups:
        yield Batch(frame.filter(_period(frame).is_in(group)), f"{stored} IN {tuple(group)}")
    if before is None:
        yield Batch(frame.clear(), f"{stored} NOT IN {tuple(now)}" if now else "true")


def read_digests(connection: duckdb.DuckDBPyConnection, written_for: str) -> dict[str, Digests]:
    """Each table's digests, if they were written for this run and software."""
    query = "SELECT table_name, period, height, digest FROM store.digests WHERE written_for = ?"
    tables: dict[str, dict[int, tuple[int, int]]] = {}
    for table, period, height, digest in connection.execute(query, [written_for]).fetchall():
        periods = tables.setdefault(table, {})
        if period is not None:
            periods[period] = (height, digest)
    return dict(tables)


def write_digests(
    connection: duckdb.DuckDBPyConnection, written_for: str, tables: Mapping[str, Digests]
) -> None:
    """Keep these digests in place of the last. A row with no period stands for its table."""
    rows = [(table, None, None, None) for table in tables] + [
        (table, period, *digest)
        for table, digests in tables.items()
        for period, digest in digests.items()
    ]
    schema = {"table_name": pl.String, "period": pl.Int64, "height": pl.Int64, "digest": pl.UInt64}
    connection.register("incoming", pl.DataFrame(rows, schema, orient="row").to_arrow())
    connection.execute("DELETE FROM store.digests")
    connection.execute("INSERT INTO store.digests SELECT ?, * FROM incoming", [written_for])


def _period(frame: pl.DataFrame) -> pl.Expr:
    if "date" not in frame.columns:
        return pl.repeat(UNDATED, pl.len(), dtype=pl.Int32)
    return (pl.col("date").cast(pl.Int32) // PERIOD_DAYS).fill_null(UNDATED)
