"""One night: the stages in order, and what happens when one fails."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial

from briefs.digest.scope import check_regions
from briefs.mail.post import Post
from flows.analysis import analyse
from flows.attempts import Attempts, Runner, directly
from flows.dispatch.telling import tell_everyone
from flows.intake.collect import Collected, collect
from flows.intake.take_in import Intake, take_in
from flows.plan import Plan
from flows.problems import Problem
from flows.publish import Published, new_run, publish, write_result
from flows.service.lock import locked
from flows.summary import Summary, summarise
from flows.upkeep.failures import reporting
from flows.upkeep.interruptions import attended
from flows.upkeep.retraction import set_aside_future_runs
from flows.write_up import write_up
from surveillance.home import LAST_FAILURE
from surveillance.tables.stored import Tables
from warehouse.files import finish_publishing, held_open


def run_night(plan: Plan, run: Runner = directly) -> Summary:
    """Run a night and mail it. Raises NightFailed or SettingsError if nothing was published."""
    home, request, post = plan.home, plan.request, Post(plan.home, plan.settings.mail)
    reported = reporting(home, request.changes, request.as_of, "The night", post)
    with reported, attended(home), locked(home), held_open(), plan.settings.declaring():
        finish_publishing(home)
        set_aside = set_aside_future_runs(post, plan.settings)
        return work(plan, run("Fetching", collect, plan), run, post, set_aside)


def work(
    plan: Plan,
    collected: Collected,
    run: Runner,
    post: Post | None = None,
    warnings: Mapping[str, Problem] | None = None,
) -> Summary:
    """Everything after the fetch. The caller holds the home's lock.

    Without a `post` nobody is told. The operator hears each of `warnings` once, by its name.
    """
    stages = Attempts(plan, run)
    with held_open(), plan.settings.declaring():
        intake, published, tables = work_out(stages, collected)
        night, page = write_up(stages, published, tables)
        sent, notes = None, list(intake.notes)
        if post:
            warnings = {**collected.warnings, **(warnings or {})}
            sent, told = tell_everyone(stages, post, intake, night, published, tables, warnings)
            notes += told
        return summarise(plan.home, night, published, page, sent, stages.problems, notes)


def work_out(stages: Attempts, collected: Collected) -> tuple[Intake, Published, Tables]:
    """From the files to a published run, and those of its tables that are still in hand."""
    plan, started_at = stages.plan, datetime.now(UTC)
    intake = stages.needed("Reading and gating", take_in, collected)
    check_regions(plan.settings.brief, intake.regions)
    stages.problems += intake.problems
    with stages.failing_as("Publishing"), new_run(plan, intake) as draft:
        analysed = analyse(stages, intake, partial(write_result, plan, intake, draft))
        record = analysed.missing, stages, collected.inputs_hash, started_at
        published = stages.needed("Publishing", publish, draft, intake, *record)
    (plan.home / LAST_FAILURE).unlink(missing_ok=True)
    stages.store.forget_unused()
    return intake, published, {**intake.tables, **analysed.tables}
