"""Making a night's results the warehouse's next run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from flows.attempts import Attempts
from flows.intake.take_in import Intake
from flows.plan import Plan, code_version
from surveillance.tables.excerpt import Excerpt
from surveillance.tables.stored import as_text
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.messages import Message
from warehouse.draft import Draft, drafting
from warehouse.excerpts import read_excerpt
from warehouse.runs import Run, next_run_id

EPISODE = ["pathogen", *ALERTS.key]


@dataclass(frozen=True)
class Published:
    """`added` counts the rows stored in each table."""

    run: Run
    is_latest: bool
    added: Mapping[str, int]


@contextmanager
def new_run(plan: Plan, intake: Intake) -> Iterator[Draft]:
    """The draft of tonight's run, with what was taken in. It is published when the block ends."""
    lineage = [*(intake.parent.lineage if intake.parent else []), next_run_id(plan.home)]
    with drafting(plan.home, lineage, code_version()) as draft:
        for table, rows in intake.tables.items():
            draft.write(table, rows)
        yield draft


def write_result(plan: Plan, intake: Intake, draft: Draft, table: str, rows: pl.DataFrame) -> None:
    """Add a stage's table to the draft. An episode keeps the id of the run that first raised it."""
    if table == "alerts":
        raised = Excerpt(table, (*ALERTS.key, "run_id"))
        parent = intake.parent
        known = read_excerpt(plan.home, parent, raised) if parent else raised.schema.to_frame()
        rows = as_text(table, rows)
        rows = rows.join(known.unique(EPISODE), on=EPISODE, how="left")
        rows = rows.with_columns(pl.col("run_id").fill_null(draft.run_id))
    draft.write(table, rows)


def publish(
    plan: Plan,
    draft: Draft,
    intake: Intake,
    missing: list[Message],
    attempts: Attempts,
    inputs_hash: str,
    started_at: datetime,
) -> Published:
    """Complete the draft with the record of its run. Readers are told what is `missing`."""
    run = Run(
        run_id=draft.run_id,
        lineage=draft.lineage,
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
        missing=missing,
    )
    added = draft.finish(run, intake.snapshots.with_columns(run_id=run.run_id))
    return Published(run, intake.is_latest, added)
