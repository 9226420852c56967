"""Reads only the rows and columns of a run that a reader needs.

Table and column names in these statements come from the code, never from data.
"""

from pathlib import Path

import polars as pl

from surveillance.pathogens import COVID
from surveillance.tables.excerpt import PLACE, Excerpt
from surveillance.tables.stored import STORED
from warehouse import differences, files
from warehouse.differences import listed
from warehouse.facts import facts_column, restore_messages
from warehouse.runs import Run, latest_run_id


def read_excerpt(home: Path, run: Run, wanted: Excerpt) -> pl.DataFrame:
    """The excerpt as `run` published it, with messages. An earlier format may lack a table."""
    with files.reading(home) as connection:
        present = differences.columns(connection, wanted.table)
        if not present:
            return wanted.schema.to_frame()
        rows = differences.rows(wanted.table, run.run_id, latest_run_id(connection))
        if "pathogen" not in present:
            rows = f"(SELECT '{COVID}' AS pathogen, * FROM {rows})"
        names = [n for c in wanted.columns for n in (c, facts_column(c)) if n in present]
        conditions = ["true"]
        for name, allowed in wanted.among.items():
            conditions.append(f'"{name}" IN ({", ".join(["NULL", *map(_quoted, allowed)])})')
        if wanted.first_day:
            conditions.append(f"date >= DATE '{wanted.first_day}'")
        if wanted.spans is not None:
            connection.register("spans", wanted.spans.to_arrow())
            rows += f" JOIN spans USING ({listed(PLACE)})"
            limits = {"since": 'date >= "since"', "until": 'date <= "until"'}
            conditions += [limits[name] for name in limits if name in wanted.spans.columns]
        query = f"WITH chosen AS NOT MATERIALIZED (FROM {rows} WHERE {' AND '.join(conditions)}) "
        query += f"SELECT {'DISTINCT' * wanted.distinct} {listed(['pathogen', *names])} FROM chosen"
        if wanted.newest_of is not None:
            series = listed([*PLACE, *wanted.newest_of])
            newest = f"SELECT {series}, max(date) AS date FROM chosen GROUP BY ALL"
            query += f" SEMI JOIN ({newest}) USING ({series}, date)"
        frame = restore_messages(connection.sql(query).pl(), STORED[wanted.table])
    return wanted.schema.to_frame() if frame.is_empty() else _conformed(frame, wanted.schema)


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _conformed(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    absent = (pl.lit(None).alias(name) for name in schema if name not in frame.columns)
    return frame.with_columns(absent).select(schema.names()).cast(schema)
