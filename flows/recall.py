"""A run as a brief sees it: from the tables still in hand, and the rest from the warehouse."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from briefs.night import former_verdicts
from briefs.results import Results, SourceStatus
from briefs.settings import BriefSettings
from surveillance.places import memberships
from surveillance.tables.excerpt import Excerpt
from surveillance.tables.stored import Tables
from surveillance.tables.verdicts import ACTIVITY, ALERTS, TRENDS
from warehouse.excerpts import read_excerpt
from warehouse.runs import Run, last_as_of, read_runs
from warehouse.versions import read_stamped


def earlier_alerts(home: Path, run: Run | None) -> pl.DataFrame:
    """ALERTS, stamped, as `run` published them. No run has none."""
    return read_stamped(home, ["alerts"], run)["alerts"].select(ALERTS.stamped.names())


def stored_night(home: Path, run: Run, today: date) -> Results:
    """Any run in the warehouse, to be written up `today`."""
    night = describe_night(home, run, {}, today)
    # Every later release has both tables, unless a stage failed.
    later = ("activity", "signal_freshness")
    if run.missing or any(night.rows(table, "region", distinct=True).height for table in later):
        return night
    trends = read_excerpt(home, run, Excerpt("trends", TRENDS.names()))
    verdicts = ACTIVITY.conform(former_verdicts(trends), keep=["pathogen"])
    return describe_night(home, run, {"activity": verdicts}, today)


def describe_night(
    home: Path, run: Run, tables: Tables, today: date, settings: BriefSettings | None = None
) -> Results:
    """A published run. Any of its stamped `tables` that are in hand need not be read again."""
    absent = [name for name in ("sources", "regions", "memberships") if name not in tables]
    tables = {**tables, **(read_stamped(home, absent, run) if absent else {})}
    sources = tables["sources"].select("source", "title", "credit", "newest_date", "problem")

    def read(wanted: Excerpt) -> pl.DataFrame:
        in_hand = tables.get(wanted.table)
        return read_excerpt(home, run, wanted) if in_hand is None else wanted.of(in_hand)

    night = Results(
        run_id=run.run_id,
        as_of=run.as_of,
        written_on=today,
        hindsight=run.hindsight,
        simulated=run.simulated,
        sources=tuple(SourceStatus(*row) for row in sources.iter_rows()),
        problems=tuple(run.missing),
        regions=tables["regions"].drop("source"),
        read=read,
        memberships=memberships(tables["regions"], tables["memberships"]),
        settings=settings or BriefSettings(),
    )
    return since(home, night, last_as_of(read_runs(home), run.as_of - timedelta(1)))


def since(home: Path, night: Results, run: Run | None) -> Results:
    """`night`, with what is new in it measured from `run`."""
    if run is None:
        return replace(night, previous=None)
    before = replace(
        night,
        run_id=run.run_id,
        as_of=run.as_of,
        read=lambda wanted: read_excerpt(home, run, wanted),
        previous=None,
        kept={},
    )
    return replace(night, previous=before)
