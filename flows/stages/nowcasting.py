"""Allowing for late reports. A late hospital is late for every virus, so all go in together."""

from datetime import timedelta

import polars as pl

from estimators.nowcast.methods import nowcast
from estimators.nowcast.versions import recent_observations, unfit_weeks, with_tonight
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.tables.stored import Tables
from warehouse.versions import read_vintages


def allow_for_late_reports(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Nowcasts. They learn from the versions that the warehouse holds."""
    as_of = intake.as_of
    observations = recent_observations(tables["counts"], tables["measurements"], as_of)
    if observations.is_empty():
        return {}
    first_day = observations.select(pl.col("date").min()).item()
    earlier = read_vintages(plan.home, first_day, as_of - timedelta(1), intake.hindsight)
    vintages = with_tonight(earlier, observations, as_of)
    snapshots = dict(intake.tables["sources"].select("source", "snapshot_date").iter_rows())
    unfit = unfit_weeks(tables["screened"], tables["screened_measurements"])
    return {"nowcasts": nowcast(observations, vintages, as_of, snapshots, unfit)}


_READS = ("counts", "measurements", "screened", "screened_measurements")
STAGES = (Stage("nowcasts", allow_for_late_reports, _READS, ("nowcasts",)),)
