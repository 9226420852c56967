"""Making a night's results the warehouse's next run."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from flows.analysis import Analysed
from flows.attempts import Attempts
from flows.intake.take_in import Intake
from flows.plan import Plan, code_version
from surveillance.tables.verdicts import ALERTS
from warehouse.runs import Run, next_run_id
from warehouse.versions import publish_run, read_stamped

EPISODE = ["pathogen", *ALERTS.key]


@dataclass(frozen=True)
class Published:
    """`added` counts the rows stored in each table."""

    run: Run
    is_latest: bool
    added: Mapping[str, int]


def publish(
    plan: Plan,
    intake: Intake,
    analysed: Analysed,
    attempts: Attempts,
    inputs_hash: str,
    started_at: datetime,
) -> Published:
    """Store the run, and show it to analysts."""
    run_id = next_run_id(plan.home)
    run = Run(
        run_id=run_id,
        lineage=[*(intake.parent.lineage if intake.parent else []), run_id],
        as_of=intake.as_of,
        started_at=started_at.replace(tzinfo=None),
        status="degraded" if attempts.problems else "ok",
        hindsight=intake.hindsight,
        simulated=intake.simulated,
        code_version=code_version(),
        settings_hash=plan.settings_hash,
        inputs_hash=inputs_hash,
        seed=plan.settings.estimators.seed,
        sources_accepted=intake.snapshots.filter("accepted")["source"].n_unique(),
        problems=[problem.cause for problem in attempts.problems],
        reused=list(attempts.reused),
        missing=analysed.missing,
    )
    alerts = _with_raising_run(plan, intake, analysed.tables["alerts"], run_id)
    tables = {**intake.tables, **analysed.tables, "alerts": alerts}
    added = publish_run(plan.home, run, tables, intake.snapshots.with_columns(run_id=run_id))
    return Published(run, intake.is_latest, added)


def _with_raising_run(
    plan: Plan, intake: Intake, alerts: pl.DataFrame, run_id: int
) -> pl.DataFrame:
    """An episode keeps the id of the run that first raised it."""
    known = read_stamped(plan.home, ["alerts"], intake.parent)["alerts"].select(*EPISODE, "run_id")
    return alerts.join(known.unique(EPISODE), on=EPISODE, how="left").with_columns(
        pl.col("run_id").fill_null(run_id)
    )
