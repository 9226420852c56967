"""Which rows of a table can differ from the run before, so that the others need not be compared.

The rows' hashes are summed in two ways: by stretch, which is one region in one period, and by day
over all regions. A row can have changed only if both of its sums have. The warehouse keeps the
sums of the last run that it stored.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import duckdb
import polars as pl

from surveillance.fingerprint import row_hashes

PERIOD_DAYS = 128
# Rows compared at a time, which bounds memory, and rows hashed at a time.
BATCH_ROWS, SLICE_ROWS = 150_000, 500_000
KEY = ["region", "period"]
# A day's sum has no region, and its own number for a period.
DIGESTS = pl.Schema(
    {"region": pl.String(), "period": pl.Int32(), "height": pl.Int64(), "digest": pl.UInt64()}
)
_UNDATED = -1_000_000
_OF_A_DAY = pl.col("region").is_null()


@dataclass(frozen=True)
class Suspects:
    """The rows in these `stretches` and on these `days`, or with None on any day."""

    stretches: pl.DataFrame
    days: pl.Series | None
    has_old: bool

    def rows_in(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Those of a frame."""
        region, day = _key(frame)
        near = [region.is_in(self.stretches["region"].unique().to_list())]
        near += [] if self.days is None else [day.is_in(self.days.implode())]
        return (
            frame.filter(near)
            .with_columns(_region=region.cast(pl.String), _period=day // PERIOD_DAYS)
            .join(self.stretches, left_on=["_region", "_period"], right_on=KEY, how="semi")
            .drop("_region", "_period")
        )

    def stored_in(
        self, connection: duckdb.DuckDBPyConnection, rows: str, frame: pl.DataFrame
    ) -> str:
        """SQL for those of the stored `rows`. It holds until the next call."""
        connection.register("wanted", self.stretches.rename(lambda n: f"wanted_{n}").to_arrow())
        region, day = _stored_key(frame)
        days = "true" if self.days is None else f"{day} IN ({', '.join(map(str, self.days))})"
        return (
            f"(FROM {rows} SEMI JOIN wanted ON {region} = wanted_region "
            f"AND floor({day} / {PERIOD_DAYS}) = wanted_period WHERE {days})"
        )


def digests_of(frame: pl.DataFrame) -> pl.DataFrame:
    """DIGESTS: the number of rows and the sum of their hashes, so order is no matter."""
    region, day = _key(frame)
    sums = []
    for part in frame.iter_slices(SLICE_ROWS):
        rows = part.lazy().with_columns(_region=region, _day=day, digest=row_hashes(part))
        totals = pl.len().alias("height"), pl.sum("digest")
        by_stretch = rows.group_by(region="_region", period=pl.col("_day") // PERIOD_DAYS)
        by_day = rows.group_by(period="_day").agg(totals).select(pl.lit(None).alias("region"), "*")
        both = (rows.cast(DIGESTS) for rows in (by_stretch.agg(totals), by_day))
        sums.append(pl.concat(both).collect())
    if len(sums) == 1:
        return sums[0]
    return pl.concat([DIGESTS.to_frame(), *sums]).group_by(KEY).sum()


def stored_digests(
    connection: duckdb.DuckDBPyConnection, rows: str, frame: pl.DataFrame
) -> pl.DataFrame:
    """Stand-ins that match nothing, for stored `rows` whose digests were not kept."""
    region, day = _stored_key(frame)
    query = f"""
        SELECT {region}, floor({day} / {PERIOD_DAYS})::INTEGER, count(*), NULL
        FROM {rows} GROUP BY ALL
        UNION ALL SELECT NULL, {day}, count(*), NULL FROM {rows} GROUP BY ALL
    """
    return pl.DataFrame(connection.sql(query).fetchall(), DIGESTS, orient="row")


def changed(now: pl.DataFrame, before: pl.DataFrame) -> Iterator[Suspects]:
    """The rows that may differ, in batches."""
    if now.height == before.height and now.sort(KEY).equals(before.sort(KEY)):
        return
    both = now.join(before, KEY, "full", nulls_equal=True, coalesce=True, suffix="_before")
    same = (pl.col(name).eq_missing(pl.col(f"{name}_before")) for name in ("height", "digest"))
    differing = both.filter(~pl.all_horizontal(same)).with_columns(
        size=pl.max_horizontal("height", "height_before")
    )
    days, stretches = differing.filter(_OF_A_DAY), differing.filter(~_OF_A_DAY)
    is_few = days.height < both["region"].null_count()
    # At most this share of those stretches' rows is on those days.
    share = min(int(days["size"].sum()) / max(int(stretches["size"].sum()), 1), 1)
    stretches = stretches.sort(KEY).with_columns(
        batch=(pl.col("size") * share).cum_sum() // BATCH_ROWS
    )
    for batch in stretches.partition_by("batch"):
        has_old = batch["height_before"].count() > 0
        yield Suspects(batch.select(KEY), days["period"] if is_few else None, has_old)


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


def _key(frame: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    region = pl.col("region") if "region" in frame.columns else pl.repeat("", pl.len())
    if "region" in frame.columns and frame["region"].has_nulls():
        region = region.cast(pl.String).fill_null("")
    day = pl.col("date") if "date" in frame.columns else pl.repeat(None, pl.len(), dtype=pl.Date)
    return region, day.cast(pl.Int32).fill_null(_UNDATED)


def _stored_key(frame: pl.DataFrame) -> tuple[str, str]:
    region = "region" if "region" in frame.columns else "NULL"
    day = "date" if "date" in frame.columns else "NULL::DATE"
    return f"coalesce({region}, '')", f"coalesce({day} - DATE '1970-01-01', {_UNDATED})"
