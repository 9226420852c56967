"""One night: the stages in order, and what happens when one fails."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from briefs.mail.post import Post
from briefs.results import Results
from flows import briefing
from flows.analysis import analyse
from flows.attempts import Attempts, Runner, directly
from flows.dispatch.telling import recorded, tell_everyone
from flows.intake.collect import Collected, collect
from flows.intake.take_in import Intake, take_in
from flows.plan import Plan
from flows.problems import Problem
from flows.publish import new_run, publish, write_result
from flows.recall import describe_night
from flows.service.lock import locked
from flows.summary import Summary, summarise
from flows.upkeep import pages
from flows.upkeep.failures import reporting
from flows.upkeep.interruptions import attended
from flows.upkeep.retraction import set_aside_future_runs
from surveillance.home import LAST_FAILURE
from warehouse.files import finish_publishing, held_open


def run_night(plan: Plan, run: Runner = directly) -> Summary:
    """Run a night and mail it. Raises NightFailed or SettingsError if nothing was published."""
    home, request, post = plan.home, plan.request, Post(plan.home, plan.settings.mail)
    reported = reporting(home, request.changes, request.as_of, "The night", post)
    with reported, attended(home), locked(home), plan.settings.declaring():
        finish_publishing(home)
        set_aside = set_aside_future_runs(post, plan.settings)
        return work(plan, run("Fetching", collect, plan), run, post, set_aside)


@held_open()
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
    with plan.settings.declaring():
        return _work(plan, collected, run, post, warnings)


def _work(
    plan: Plan,
    collected: Collected,
    run: Runner,
    post: Post | None,
    warnings: Mapping[str, Problem] | None,
) -> Summary:
    started_at = datetime.now(UTC)
    stages = Attempts(plan, run)
    intake = stages.needed("Reading and gating", take_in, collected)
    stages.problems += intake.problems
    with stages.failing_as("Publishing"), new_run(plan, intake) as draft:
        analysed = analyse(stages, intake, partial(write_result, plan, intake, draft))
        published = stages.needed(
            "Publishing",
            publish,
            draft,
            intake,
            analysed,
            stages,
            collected.inputs_hash,
            started_at,
        )
    (plan.home / LAST_FAILURE).unlink(missing_ok=True)
    tables = {**intake.tables, **analysed.tables}
    night = describe_night(plan.home, published.run, tables, plan.settings.schedule.today())
    page = recorded(stages, "Writing the brief", _write_brief, intake, night)
    sent, notes = None, list(intake.notes)
    if post:
        warnings = {**collected.warnings, **(warnings or {})}
        sent, told = tell_everyone(stages, post, intake, night, published, tables, warnings)
        notes += told
    stages.store.forget_unused()
    return summarise(plan.home, night, published, page, sent, stages.problems, notes)


def _write_brief(plan: Plan, intake: Intake, night: Results) -> Path:
    """Old briefs go first, so that this one links to none of them."""
    if intake.is_latest:
        pages.prune(plan.home, plan.settings, night.as_of)
    return briefing.write_brief(plan, intake, night, intake.is_latest)
