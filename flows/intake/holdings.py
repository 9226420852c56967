"""Each source's last good data, as it passes from one run to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from sources.model import Parsed
from surveillance.regions import built_in
from surveillance.tables.reported import AGE, COUNTS, SURVEYS
from warehouse.runs import Run
from warehouse.versions import read_tables

SOURCES = pl.Schema(
    {
        "source": pl.String(),
        "title": pl.String(),
        "credit": pl.String(),
        "snapshot_date": pl.Date(),
        "newest_date": pl.Date(),
        "headers": pl.List(pl.String()),
        "problem": pl.String(),
        "read_from": pl.String(),
    }
)


@dataclass(frozen=True)
class Holding:
    """`snapshot_date` is None for a source that has never been accepted.

    `read_from` is a fingerprint of the files, settings and code that gave `data`, if they alone
    decide it.
    """

    title: str
    credit: str
    snapshot_date: date | None = None
    data: Parsed = field(default_factory=Parsed)
    problem: str | None = None
    read_from: str | None = None


def newest_date(data: Parsed) -> date | None:
    dates = pl.concat([data.counts["date"], data.surveys["end_date"], data.age["date"]])
    newest: date | None = dates.to_frame().max().item()
    return newest


def cut(data: Parsed, as_of: date) -> Parsed:
    return replace(
        data,
        counts=data.counts.filter(pl.col("date") <= as_of),
        surveys=data.surveys.filter(pl.col("end_date") <= as_of),
        age=data.age.filter(pl.col("date") <= as_of),
    )


def with_earlier_seasons(data: Parsed, previous: Parsed) -> Parsed:
    """Keep the rows from before a restarted file's first week."""
    earlier = previous.counts.filter(pl.col("date") < data.counts["date"].min())
    return replace(data, counts=pl.concat([earlier, data.counts]))


def read_holdings(home: Path, run: Run | None) -> dict[str, Holding]:
    if run is None:
        return {}
    counts, regions, surveys, age, sources = read_tables(
        home, ("source_counts", "regions", "surveys", "age", "sources"), run
    )
    holdings = {}
    for row in sources.iter_rows(named=True):
        own = pl.col("source") == row["source"]
        data = Parsed(
            counts.filter(own),
            regions.filter(own).drop("source"),
            surveys.filter(own),
            age.filter(own),
            tuple(row["headers"]),
        )
        holdings[row["source"]] = Holding(
            row["title"], row["credit"], row["snapshot_date"], data, read_from=row["read_from"]
        )
    return {name: held for name, held in holdings.items() if held.snapshot_date}


def holding_tables(holdings: Mapping[str, Holding]) -> dict[str, pl.DataFrame]:
    """The warehouse tables that `read_holdings` reads back."""
    held = sorted(holdings.items())
    regions = [built_in().with_columns(source=pl.lit(None, pl.String))]
    regions += [h.data.regions.with_columns(source=pl.lit(name)) for name, h in held]
    sources = [
        (
            name,
            h.title,
            h.credit,
            h.snapshot_date,
            newest_date(h.data),
            h.data.columns,
            h.problem,
            h.read_from,
        )
        for name, h in held
    ]

    def stacked(table: str, empty: pl.Schema, *key: str) -> pl.DataFrame:
        frames = [empty.to_frame(), *(getattr(h.data, table) for _, h in held)]
        return pl.concat(frames).sort("source", "region", *key)

    return {
        "sources": pl.DataFrame(sources, schema=SOURCES, orient="row"),
        "regions": pl.concat(regions).unique("region", keep="last").sort("region"),
        "source_counts": stacked("counts", COUNTS, "date"),
        "surveys": stacked("surveys", SURVEYS, "start_date", "end_date", "study", "value"),
        "age": stacked("age", AGE, "date"),
    }
