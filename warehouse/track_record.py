"""What the nights published about each week before any could restate it, and its scores."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import polars as pl

from surveillance.calendar import WEEK_DAYS
from surveillance.tables.forecast import HORIZONS, SCORES
from surveillance.tables.stored import STORED
from warehouse import differences, files
from warehouse.query import Answer
from warehouse.runs import RETRACTED, Run

# A daily series has a new last week every night. Only the first in each calendar week is kept.
_QUERY = f"""
    WITH honest AS (
        SELECT run_id AS added_in, as_of FROM store.runs
        WHERE list_contains($lineage, run_id) AND NOT hindsight AND status <> '{RETRACTED}'
    ),
    firsts AS (
        SELECT arg_min(row_id, added_in) AS row_id
        FROM store.{{table}} JOIN honest USING (added_in)
        WHERE date >= $first_day AND {{wanted}}
        GROUP BY pathogen, region, {{apart}}
    )
    SELECT {{names}} FROM store.{{table}} SEMI JOIN firsts USING (row_id)
"""
_WEEK = "date_trunc('week', date + 1)"
_TABLES: Mapping[str, Mapping[str, str]] = {
    "outlooks": {"wanted": f"leads AND date + {HORIZONS * WEEK_DAYS} > as_of", "apart": _WEEK},
    "forecasts": {"wanted": "true", "apart": f"signal, horizon, {_WEEK}"},
}
_SCORES = """
    SELECT
        pathogen, coalesce($region, 'all') AS region, what, season, sum(n)::BIGINT AS n,
        round(weighted_avg(score, n), 3) AS score, round(weighted_avg(baseline, n), 3) AS baseline,
        sum(weeks)::BIGINT AS weeks, round(weighted_avg(no_call, weeks), 2) AS no_call,
        round(weighted_avg(covered, n), 2) AS covered
    FROM scores WHERE scores.region = coalesce($region, scores.region)
    GROUP BY pathogen, what, season
    ORDER BY pathogen, season, list_position(['direction', 'nowcast'], what)
"""


def read_scores(home: Path, region: str | None) -> Answer:
    """The latest run's scores in one region, or in all together."""
    with files.reading(home) as connection:
        if not differences.columns(connection, "scores"):
            return Answer(SCORES.stamped.names(), [])
        found = connection.sql(_SCORES, params={"region": region})
        return Answer(found.columns, found.fetchall())


def read_first_published(home: Path, run: Run | None, first_day: date) -> list[pl.DataFrame]:
    """Stamped OUTLOOKS and FORECAST_WEEKS from `run` and those that it builds on.

    A run that was retracted, or that had files from after its night, does not count. Nor does the
    outlook of a series that had long stopped.
    """
    found = {table: STORED[table].stamped.to_frame() for table in _TABLES}
    if run is None:
        return list(found.values())
    with files.reading(home) as connection:
        for table, empty in found.items():
            if differences.columns(connection, table):
                names = differences.listed(empty.columns)
                query = _QUERY.format(table=table, names=names, **_TABLES[table])
                values = {"lineage": list(run.lineage), "first_day": first_day}
                found[table] = connection.sql(query, params=values).pl().cast(empty.schema)
    return list(found.values())
