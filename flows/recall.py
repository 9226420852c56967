"""A run as a brief sees it: from the tables in hand, or back from the warehouse."""

from dataclasses import fields, replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from briefs.night import Night, SourceStatus
from surveillance.pathogens import COVID, in_order
from surveillance.tables.checked import latest_screened
from surveillance.tables.declaration import rows_of
from surveillance.tables.stored import SHARED, STORED, Tables
from surveillance.tables.verdicts import ALERTS
from warehouse.runs import Run, last_as_of, read_runs
from warehouse.versions import read_stamped

# A Night's field holds the table of the same name.
_SHOWN = [field.name for field in fields(Night) if field.name in STORED.keys() - SHARED]


def earlier_alerts(home: Path, run: Run | None) -> pl.DataFrame:
    """ALERTS, stamped, as `run` published them. No run has none."""
    return read_stamped(home, ["alerts"], run)["alerts"].select(ALERTS.stamped.names())


def stored_night(home: Path, run: Run, today: date) -> Night:
    """The Night of any run in the warehouse, to be written up `today`."""
    return describe_night(home, run, read_stamped(home, [*SHARED, *_SHOWN], run), today)


def describe_night(home: Path, run: Run, tables: Tables, today: date) -> Night:
    """The Night of a run whose stamped `tables` are in hand."""
    named = [tables[name]["pathogen"].unique() for name in ("counts", "measurements")]
    sources = tables["sources"].select("source", "title", "credit", "newest_date", "problem")
    nights = []
    for pathogen in in_order(pl.concat(named)) or [COVID]:
        own = {name: rows_of(tables[name], pathogen) for name in _SHOWN}
        own["screened"] = latest_screened(own["screened"])
        own["alerts"] = ALERTS.conform(own["alerts"])
        nights.append(
            Night(
                run_id=run.run_id,
                as_of=run.as_of,
                written_on=today,
                hindsight=run.hindsight,
                simulated=run.simulated,
                sources=tuple(SourceStatus(*row) for row in sources.iter_rows()),
                problems=tuple(run.missing),
                regions=tables["regions"].drop("source"),
                previous_as_of=None,
                previous_alerts=ALERTS.to_frame(),
                pathogen=pathogen,
                **own,  # type: ignore[arg-type]
            )
        )
    before = last_as_of(read_runs(home), run.as_of - timedelta(1))
    return since(home, replace(nights[0], others=tuple(nights[1:])), before)


def since(home: Path, night: Night, run: Run | None) -> Night:
    """`night`, with what is new in it measured from `run`."""
    alerts, as_of = earlier_alerts(home, run), run.as_of if run else None
    first, *others = (
        replace(n, previous_as_of=as_of, previous_alerts=rows_of(alerts, n.pathogen), others=())
        for n in night.by_pathogen
    )
    return replace(first, others=tuple(others))
