"""The next run, written a table at a time into the draft warehouse, beside the night's own work."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl

from surveillance.pathogens import COVID
from surveillance.tables.declaration import stamp
from surveillance.tables.stored import SHARED, STORED, as_text
from warehouse import differences, files, stretches
from warehouse.facts import split_messages
from warehouse.runs import Run, insert_run, latest_run_id

# With more rows than this waiting to be written, the night waits too, which bounds its memory.
MOST_WAITING_ROWS = 8_000_000


class Draft:
    """A table that is not written stays as the run's parent has it."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        writer: ThreadPoolExecutor,
        lineage: list[int],
        code_version: str,
    ) -> None:
        self.lineage, self.run_id = lineage, lineage[-1]
        self._connection, self._writer = connection, writer
        self._parent = lineage[-2] if len(lineage) > 1 else None
        self._latest = latest_run_id(connection)
        self._software = f"{code_version} {pl.__version__}"
        self._digests = stretches.read_digests(connection, f"{self._parent} {self._software}")
        self._writes: dict[str, tuple[Future[int], int]] = {}

    def write(self, table: str, rows: pl.DataFrame) -> None:
        """Give a table its whole contents. Rows with no stamp are COVID-19's."""
        waiting = [(write, height) for write, height in self._writes.values() if not write.done()]
        if rows.height + sum(height for _, height in waiting) > MOST_WAITING_ROWS:
            wait([write for write, _ in waiting])
        self._writes[table] = self._writer.submit(self._store, table, rows), rows.height

    def finish(self, run: Run, snapshots: pl.DataFrame) -> dict[str, int]:
        """Record the run, and count the rows that are new in each table."""
        added = {table: write.result() for table, (write, _) in self._writes.items()}
        connection = self._connection
        if self._latest == self._parent:
            differences.unmark_retired(connection, run.run_id)
        stretches.write_digests(connection, f"{run.run_id} {self._software}", self._digests)
        insert_run(connection, run)
        connection.register("incoming", snapshots.to_arrow())
        connection.execute("INSERT INTO store.snapshots BY NAME FROM incoming")
        return added

    def _store(self, table: str, given: pl.DataFrame) -> int:
        if table not in SHARED and "pathogen" not in given.columns:
            given = stamp(given, COVID)
        connection, declared = self._connection, STORED[table]
        frame = declared.conform(given, keep=["pathogen"], compact=True)
        shown = differences.rows(table, self._parent, self._latest)
        before = self._digests.get(table) if self._parent else stretches.DIGESTS.to_frame()
        if before is None:
            before = stretches.stored_digests(connection, shown, frame)
        self._digests[table], added = stretches.digests_of(frame), 0
        for suspects in stretches.changed(self._digests[table], before):
            rows = split_messages(as_text(table, suspects.rows_in(frame)), declared)
            old = suspects.stored_in(connection, shown, frame) if suspects.has_old else None
            added += differences.store(
                connection, table, rows, old, self.run_id, self._latest == self._parent
            )
        return added


@contextmanager
def drafting(home: Path, lineage: list[int], code_version: str) -> Iterator[Draft]:
    """Publish the run that ends `lineage` if the block succeeds, in which it must be finished.

    Reads in the block see the warehouse as it was. The caller holds the home's lock.
    """
    with files.writing(home) as connection, files.held_open():
        writer = ThreadPoolExecutor(1)
        try:
            yield Draft(connection, writer, lineage, code_version)
        finally:
            writer.shutdown(cancel_futures=True)
