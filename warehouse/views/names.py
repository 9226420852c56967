"""Defines the public views and macros, and comments them from the tables' declarations."""

import hashlib
from pathlib import Path

import duckdb

from surveillance.pathogens import COVID
from surveillance.tables import checked, estimated, forecast, records, reported, verdicts
from surveillance.tables.declaration import PATHOGEN, Table

# Views that are about no pathogen.
PLAIN = {
    "regions": records.PUBLISHED_REGIONS,
    "memberships": reported.MEMBERSHIPS,
    "signals": reported.SIGNAL_NAMES,
    "sources": reported.SOURCES,
    "snapshots": reported.SNAPSHOTS,
    "runs": records.RUNS,
    "deliveries": records.DELIVERIES,
}
# Views that show every pathogen in the main schema too.
EVERY_PATHOGEN = {
    "observations": reported.OBSERVATIONS,
    "strata": reported.STRATA,
    "vintages": reported.VINTAGES,
    "hidden_counts": reported.HIDDEN_COUNTS,
    "screened_signals": checked.SCREENED_MEASUREMENTS,
    "signal_freshness": checked.SIGNAL_FRESHNESS,
    "nowcasts": estimated.NOWCASTS,
    "activity": verdicts.ACTIVITY,
    "signal_activity": verdicts.SIGNAL_VERDICTS,
    "thresholds": verdicts.THRESHOLDS,
    "level_bands": verdicts.LEVEL_BANDS,
    "forecasts": forecast.FORECASTS,
    "outlooks": forecast.OUTLOOKS,
    "forecast_chances": forecast.FORECAST_CHANCES,
    "scores": forecast.SCORES,
}
# These were released with COVID-19 alone, and a query on them must keep its meaning.
COVID_ONLY = {
    "counts": reported.COUNTS,
    "source_counts": reported.SOURCE_COUNTS,
    "revisions": records.REVISIONS,
    "surveys": reported.SURVEYS,
    "age": reported.AGE,
    "findings": checked.FINDINGS,
    "screened": records.SCREENED_BESIDE_REPORTED,
    "screened_history": checked.SCREENED,
    "indicators": checked.INDICATORS,
    "freshness": checked.FRESHNESS,
    "overrides": checked.OVERRIDES,
    "estimates": estimated.ESTIMATES,
    "parameters": estimated.PARAMETERS,
    "trends": verdicts.TRENDS,
    "alerts": records.PUBLISHED_ALERTS,
}
# A macro is named for its view, with one of these endings: its parameter, and what it gives.
ENDINGS = {
    "_as_of": ("night", "as it stood in the last run as of that night or earlier."),
    "_at": ("run", "as the run with that run_id published them."),
}
MACROS = {
    "_as_of": ("counts", "observations", "vintages", "nowcasts", "activity", "forecasts"),
    "_at": ("estimates", "trends"),
}
_COLUMNS = "SELECT schema_name, table_name, column_name FROM duckdb_columns() WHERE NOT internal"


def define(connection: duckdb.DuckDBPyConnection) -> None:
    """Define every public name, unless the warehouse already has these very definitions."""
    scripts = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.sql"))]
    script = "\n".join([*scripts, *_twins()])
    views = PLAIN | EVERY_PATHOGEN | COVID_ONLY
    meanings = [(table.meaning, table.declared) for table in views.values()]
    digest = hashlib.sha256(f"{script}{meanings}".encode()).hexdigest()
    if connection.execute("FROM store.definitions").fetchall() == [(digest,)]:
        return
    connection.execute(script)
    connection.execute("\n".join(_comments(connection, views)))
    connection.execute("DELETE FROM store.definitions")
    connection.execute("INSERT INTO store.definitions VALUES (?)", [digest])


def _twins() -> list[str]:
    def rows(view: str, twin: str) -> str:
        if view in COVID_ONLY:
            return f"SELECT * EXCLUDE (pathogen) FROM {twin} WHERE pathogen = '{COVID}'"
        return f"FROM {twin}"

    statements = [
        f"CREATE OR REPLACE VIEW main.{view} AS {rows(view, f'by_pathogen.{view}')};"
        for view in EVERY_PATHOGEN | COVID_ONLY
    ]
    for ending, (parameter, gives) in ENDINGS.items():
        for view in MACROS[ending]:
            call = f"{view}{ending}({parameter})"
            body = rows(view, f"by_pathogen.{call}")
            statements.append(f"CREATE OR REPLACE MACRO main.{call} AS TABLE {body};")
            statements += [
                _comment("MACRO TABLE", f"{schema}.{view}{ending}", f"{view} {gives}")
                for schema in ("main", "by_pathogen")
            ]
    return statements


def _comments(connection: duckdb.DuckDBPyConnection, views: dict[str, Table]) -> list[str]:
    statements: dict[object, str] = {}
    for schema, view, column in connection.execute(_COLUMNS).fetchall():
        if schema in ("main", "by_pathogen") and view in views:
            name, table = f"{schema}.{view}", views[view]
            meaning = table.declared.get(column, PATHOGEN).meaning
            statements[name] = _comment("VIEW", name, table.meaning)
            statements[name, column] = _comment("COLUMN", f'{name}."{column}"', meaning)
    return list(statements.values())


def _comment(kind: str, name: str, text: str) -> str:
    quoted = text.replace("'", "''")
    return f"COMMENT ON {kind} {name} IS '{quoted}';"
