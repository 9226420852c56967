"""Which parts of a table differ from the run before, so that the others need not be compared.

A stretch is one region's rows in one period, and has a digest of its content. The warehouse keeps
the digests of the last run that it stored.
"""

from collections.abc import Iterator, Mapping

import duckdb
import polars as pl

PERIOD_DAYS = 128
# Rows handled at a time, which bounds memory.
BATCH_ROWS = 400_000
KEY = ["region", "period"]
DIGESTS = pl.Schema(
    {"region": pl.String(), "period": pl.Int32(), "height": pl.Int64(), "digest": pl.UInt64()}
)
_LABELS = (pl.Enum, pl.Categorical)
_UNDATED = -1_000_000


def digests_of(frame: pl.DataFrame) -> pl.DataFrame:
    """DIGESTS: each stretch's number of rows and the sum of their hashes, so order is no matter."""
    sums = [
        part.with_columns(**_key(part), height=pl.lit(1, pl.Int64), digest=part.hash_rows())
        .select(DIGESTS.names())
        .group_by(KEY)
        .sum()
        for part in _slices(frame)
    ]
    return pl.concat([DIGESTS.to_frame(), *sums]).group_by(KEY).sum()


def stored_digests(
    connection: duckdb.DuckDBPyConnection, rows: str, frame: pl.DataFrame
) -> pl.DataFrame:
    """Stand-ins that match nothing, for stored `rows` whose digests were not kept."""
    region, period = _stored_key(frame)
    query = f"SELECT {region} AS region, {period} AS period, count(*) FROM {rows} GROUP BY ALL"
    found = connection.sql(f"SELECT *, NULL FROM ({query})").fetchall()
    return pl.DataFrame(found, DIGESTS, orient="row")


def changed(now: pl.DataFrame, before: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The keys of the stretches that differ, in batches."""
    both = now.join(before, KEY, "full", coalesce=True, suffix="_before")
    same = (pl.col(name).eq_missing(pl.col(f"{name}_before")) for name in ("height", "digest"))
    differing = both.filter(~pl.all_horizontal(same))
    size = pl.max_horizontal("height", "height_before")
    batches = differing.sort(KEY).select(*KEY, batch=size.cum_sum() // BATCH_ROWS)
    yield from batches.partition_by("batch", include_key=False)


def rows_in(frame: pl.DataFrame, keys: pl.DataFrame) -> pl.DataFrame:
    """The rows of `frame` in these stretches."""
    key = _key(frame)
    near = [key[name].is_in(keys[name].unique().implode()) for name in KEY]
    parts = [
        part.filter(near)
        .with_columns(_region=key["region"], _period=key["period"])
        .join(keys, left_on=["_region", "_period"], right_on=KEY, how="semi")
        .select(frame.columns)
        for part in _slices(frame)
    ]
    return pl.concat(parts) if parts else frame


def stored_in(
    connection: duckdb.DuckDBPyConnection, rows: str, frame: pl.DataFrame, keys: pl.DataFrame
) -> str:
    """SQL for the stored `rows` in these stretches. It holds until the next call."""
    connection.register("wanted", keys.rename(lambda name: f"wanted_{name}").to_arrow())
    region, period = _stored_key(frame)
    return (
        f"(FROM {rows} SEMI JOIN wanted ON {region} = wanted_region AND {period} = wanted_period)"
    )


def read_digests(
    connection: duckdb.DuckDBPyConnection, written_for: str
) -> dict[str, pl.DataFrame]:
    """Each table's digests, if they were written for this run and software."""
    query = "SELECT table_name, digests FROM store.digests WHERE written_for = ?"
    kept = connection.execute(query, [written_for]).fetchall()
    return {table: pl.read_ipc(digests) for table, digests in kept}


def write_digests(
    connection: duckdb.DuckDBPyConnection, written_for: str, tables: Mapping[str, pl.DataFrame]
) -> None:
    """Keep these digests in place of the last."""
    packed = [frame.write_ipc(None, compression="zstd").getvalue() for frame in tables.values()]
    rows = pl.DataFrame({"table_name": list(tables), "digests": packed})
    connection.register("incoming", rows.to_arrow())
    connection.execute(
        "CREATE OR REPLACE TABLE store.digests AS SELECT ? AS written_for, * FROM incoming",
        [written_for],
    )


def _slices(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    labels = {name: pl.String for name, kind in frame.schema.items() if kind in _LABELS}
    return (part.cast(labels) if labels else part for part in frame.iter_slices(BATCH_ROWS))  # type: ignore[arg-type]


def _key(frame: pl.DataFrame) -> dict[str, pl.Expr]:
    region = pl.col("region") if "region" in frame.columns else pl.lit(None, pl.String)
    day = pl.col("date") if "date" in frame.columns else pl.lit(None, pl.Date)
    period = day.cast(pl.Int32) // PERIOD_DAYS
    return {"region": region.fill_null(""), "period": period.fill_null(_UNDATED)}


def _stored_key(frame: pl.DataFrame) -> tuple[str, str]:
    region = "region" if "region" in frame.columns else "NULL"
    day = "date" if "date" in frame.columns else "NULL::DATE"
    period = f"floor(({day} - DATE '1970-01-01') / {PERIOD_DAYS})::INTEGER"
    return f"coalesce({region}, '')", f"coalesce({period}, {_UNDATED})"
