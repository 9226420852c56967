"""Running an analyst's query."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from surveillance.errors import QueryError
from warehouse import files

if TYPE_CHECKING:
    import polars as pl

# Types that Polars has no match for, which are given as text.
NOT_IN_FRAMES = re.compile(r"INTERVAL|TIME WITH TIME ZONE|UNION|BIT|BIGNUM|VARIANT|GEOMETRY")


@dataclass(frozen=True)
class Answer:
    """A query's column names and rows."""

    columns: list[str]
    rows: list[tuple[Any, ...]]


def query_rows(home: Path, query: str) -> Answer:
    """The answer as plain rows. Importing no frame library keeps small queries quick."""
    with _answering(home, query) as result:
        return Answer(_distinct(result.columns), result.fetchall())


def query_frame(home: Path, query: str) -> "pl.DataFrame":
    """The answer as a frame."""
    with _answering(home, query) as result:
        columns = [
            f"#{place}::VARCHAR" if NOT_IN_FRAMES.search(str(kind)) else f"#{place}"
            for place, kind in enumerate(result.types, start=1)
        ]
        frame = result.project(", ".join(f"{c} AS c{n}" for n, c in enumerate(columns))).pl()
        frame.columns = _distinct(result.columns)
        return frame


def _distinct(columns: list[str]) -> list[str]:
    """A join can repeat a name, and a JSON object or a sheet would then lose a column."""
    names: list[str] = []
    for name in columns:
        while name.lower() in map(str.lower, names):
            name += "_1"
        names.append(name)
    return names


@contextmanager
def _answering(home: Path, query: str) -> Iterator[duckdb.DuckDBPyRelation]:
    with files.reading(home) as connection:
        try:
            result = connection.sql(query) if connection.extract_statements(query) else None
            if result is None:
                raise QueryError('The query is empty, or gives no result. Try "SHOW TABLES".')
            yield result
        except duckdb.Error as error:
            raise QueryError(
                f"{error}\nThe warehouse is read-only. `SHOW TABLES` lists its names, and "
                "`DESCRIBE counts` gives the columns of one."
            ) from error
