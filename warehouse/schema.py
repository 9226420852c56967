"""The format version, and bringing a warehouse up to it."""

from pathlib import Path

import duckdb

from surveillance.errors import WarehouseError

FOLDER = Path(__file__).parent


def migrations() -> list[Path]:
    """The scripts in order. A warehouse of format n has had the first n."""
    return sorted((FOLDER / "migrations").glob("*.sql"))


def checked_version(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The format of an open warehouse, which must be one that this release knows."""
    try:
        ((version,),) = connection.execute("SELECT version FROM store.format").fetchall()
    except (duckdb.CatalogException, ValueError):
        raise WarehouseError(
            f"{path} is not an Undercount warehouse. Move it away, or choose another --home."
        ) from None
    if version > len(migrations()):
        raise WarehouseError(
            f"{path} has format {version}, from a newer Undercount; this release reads up to "
            f"format {len(migrations())}. It was left untouched. Upgrade Undercount to use it."
        )
    return int(version)


def migrate(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Apply the migrations after `version`, then define the public names."""
    from warehouse.views.names import define  # it loads Polars, which reading does not need

    for number, script in enumerate(migrations()[version:], start=version + 1):
        connection.execute(script.read_text(encoding="utf-8"))
        connection.execute("UPDATE store.format SET version = ?", [number])
    define(connection)
