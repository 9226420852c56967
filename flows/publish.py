"""Making a night's results the warehouse's next run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from flows.intake.take_in import Intake
from flows.plan import Plan, code_version
from flows.problems import Problem
from warehouse.runs import Run
from warehouse.versions import publish_run, read_table

EPISODE = ["region", "kind", "started_on"]


@dataclass(frozen=True)
class Published:
    """`added` counts the rows stored in each table."""

    run: Run
    is_latest: bool
    added: Mapping[str, int]


def publish(
    plan: Plan,
    intake: Intake,
    results: Mapping[str, pl.DataFrame],
    problems: Sequence[Problem],
    inputs_hash: str,
    started_at: datetime,
) -> Published:
    run_id = 1 + max((run.run_id for run in intake.runs), default=0)
    run = Run(
        run_id=run_id,
        lineage=[*(intake.parent.lineage if intake.parent else []), run_id],
        as_of=intake.as_of,
        started_at=started_at.replace(tzinfo=None),
        status="degraded" if problems else "ok",
        hindsight=intake.hindsight,
        simulated=intake.simulated,
        code_version=code_version(),
        settings_hash=plan.settings_hash,
        inputs_hash=inputs_hash,
        seed=plan.settings.estimators.seed,
        sources_accepted=intake.snapshots.filter("accepted")["source"].n_unique(),
        problems=[problem.cause for problem in problems],
    )
    alerts = _with_raising_run(plan, intake, results["alerts"], run_id)
    tables = {**intake.tables, **results, "alerts": alerts}
    added = publish_run(plan.home, run, tables, intake.snapshots.with_columns(run_id=run_id))
    return Published(run, not intake.runs or intake.runs[-1] == intake.parent, added)


def _with_raising_run(
    plan: Plan, intake: Intake, alerts: pl.DataFrame, run_id: int
) -> pl.DataFrame:
    """An episode keeps the id of the run that first raised it."""
    if intake.parent is None:
        return alerts.with_columns(run_id=run_id)
    known = read_table(plan.home, "alerts", intake.parent).select(*EPISODE, "run_id")
    return alerts.join(known.unique(EPISODE), on=EPISODE, how="left").with_columns(
        pl.col("run_id").fill_null(run_id)
    )
