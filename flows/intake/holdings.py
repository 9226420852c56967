"""Each source's last good data, as it passes from one run to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from sources.model import Parsed
from surveillance import signals
from surveillance.pathogens import COVID
from surveillance.places import memberships
from surveillance.populations import population_2024
from surveillance.regions import built_in
from surveillance.tables.declaration import rows_of, sorted_by, stamp
from surveillance.tables.reported import REGIONS, SIGNAL_NAMES, SOURCES
from surveillance.tables.stored import STORED
from warehouse.runs import Run
from warehouse.versions import read_stamped

# The stored tables that keep a snapshot, each with its name in `Parsed`. These hold any pathogen,
STAMPED = {
    "source_measurements": "measurements",
    "hidden_counts": "hidden",
    "source_findings": "findings",
}
# and these COVID-19 alone.
UNSTAMPED = ("surveys", "age")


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
    carried_coverage: bool = False


def newest_date(data: Parsed) -> date | None:
    """The last date in any of its rows."""
    dated = [data.counts, data.other_counts, data.measurements, data.age]
    dates = pl.concat([*(frame["date"] for frame in dated), data.surveys["end_date"]])
    newest: date | None = dates.to_frame().max().item()
    return newest


def cut(data: Parsed, as_of: date) -> Parsed:
    """`data` without the rows dated after `as_of`."""
    dated = ("counts", "other_counts", "measurements", "hidden", "age")
    return replace(
        data,
        surveys=data.surveys.filter(pl.col("end_date") <= as_of),
        **{name: getattr(data, name).filter(pl.col("date") <= as_of) for name in dated},
    )


def read_holdings(home: Path, run: Run | None) -> dict[str, Holding]:
    """What each source that had ever been accepted held in `run`."""
    names = ["sources", "regions", "memberships", "source_counts", *STAMPED, *UNSTAMPED]
    tables = read_stamped(home, names, run)
    declared = pl.col("signal").is_in(list(signals.known()))
    tables["source_measurements"] = tables["source_measurements"].filter(declared)
    holdings = {}
    for row in tables["sources"].drop_nulls("snapshot_date").iter_rows(named=True):
        own = {name: frame.filter(source=row["source"]) for name, frame in tables.items()}
        data = Parsed(
            regions=REGIONS.conform(own["regions"]),
            memberships=own["memberships"].drop("source"),
            columns=tuple(row["headers"]),
            **{name: rows_of(own[name], COVID) for name in UNSTAMPED},  # type: ignore[arg-type]
            **{part: own[name] for name, part in STAMPED.items()},  # type: ignore[arg-type]
        ).with_counts(own["source_counts"])
        holdings[row["source"]] = Holding(
            row["title"],
            row["credit"],
            row["snapshot_date"],
            data,
            read_from=row["read_from"],
            carried_coverage=bool(row["carried_coverage"]),
        )
    return holdings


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
            h.carried_coverage,
        )
        for name, h in held
    ]

    def stacked(name: str, part: str) -> pl.DataFrame:
        table = STORED[name]
        frames = [getattr(h.data, part) for _, h in held]
        frames = [stamp(frame, COVID) for frame in frames] if name in UNSTAMPED else frames
        frames = [table.conform(frame, keep=["pathogen"]) for frame in frames]
        order = ["pathogen", *table.key, *(["value"] if name == "surveys" else [])]
        return sorted_by(pl.concat([table.stamped.to_frame(), *frames]), *order)

    parts = {"source_counts": "all_counts", **STAMPED, **{name: name for name in UNSTAMPED}}
    known = pl.concat(regions).unique("region", keep="last").sort("region")
    given = [h.data.memberships.with_columns(source=pl.lit(name)) for name, h in held]
    within = [memberships(known).with_columns(source=pl.lit(None, pl.String)), *given]
    names = [(entry.code, entry.kind, entry.name) for entry in signals.known().values()]
    return {
        "sources": pl.DataFrame(sources, schema=SOURCES, orient="row"),
        "regions": known.with_columns(population_2024=population_2024()),
        "memberships": pl.concat(within).unique(keep="first").sort(pl.all()),
        "signals": pl.DataFrame(names, SIGNAL_NAMES, orient="row"),
        **{name: stacked(name, part) for name, part in parts.items()},
    }
