"""Running an analyst's query."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from warehouse import files
from warehouse.errors import QueryError

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    rows: list[tuple[Any, ...]]


def query_rows(home: Path, query: str) -> Answer:
    """The answer as plain rows. Importing no frame library keeps small queries quick."""
    with files.reading(home) as connection:
        try:
            result = _execute(connection, query)
            return Answer([column[0] for column in result.description], result.fetchall())
        except duckdb.Error as error:
            raise _explained(error) from error


def query_frame(home: Path, query: str) -> "pl.DataFrame":
    import polars as pl

    with files.reading(home) as connection:
        try:
            return pl.DataFrame(_execute(connection, query).to_arrow_table())
        except duckdb.Error as error:
            raise _explained(error) from error


def _execute(connection: duckdb.DuckDBPyConnection, query: str) -> duckdb.DuckDBPyConnection:
    if not connection.extract_statements(query):
        raise QueryError('The query is empty. Try: undercount sql "SHOW TABLES"')
    return connection.execute(query)


def _explained(error: duckdb.Error) -> QueryError:
    return QueryError(
        f"{error}\nThe warehouse is read-only. `SHOW TABLES` lists its names, and "
        "`DESCRIBE counts` gives the columns of one."
    )
