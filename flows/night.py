"""One night: the stages in order, and what happens when one fails."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from briefs.mail.ledger import Delivery
from briefs.mail.post import Post
from briefs.results import Results
from flows import briefing, mailing
from flows.analysis import analyse
from flows.attempts import Attempts, Runner, T, directly
from flows.intake.collect import Collected, collect
from flows.intake.take_in import Intake, take_in
from flows.plan import Plan
from flows.problems import Problem
from flows.publish import new_run, publish, write_result
from flows.recall import describe_night
from flows.service.lock import locked
from flows.summary import Summary, summarise
from flows.upkeep import pages, stoppages
from flows.upkeep.failures import record_failure, reporting
from flows.upkeep.health import read_health
from flows.upkeep.heartbeat import send_heartbeat
from flows.upkeep.interruptions import attended, forget, killed_nights
from flows.upkeep.retraction import queue_corrections, set_aside_future_runs
from surveillance.home import LAST_FAILURE
from surveillance.tables.stored import Tables
from warehouse.files import finish_publishing, held_open
from warehouse.runs import Run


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
    page = _recorded(stages, "Writing the brief", _write_brief, intake, night)
    sent, notes = None, list(intake.notes)
    if post:
        warnings = {**collected.warnings, **(warnings or {})}
        # Officials who have had a later night's brief would take an older one for news.
        if published.is_latest:
            sent = _mail_readers(stages, post, intake, night, published.run, tables)
            warnings |= stoppages.for_operator(tables["sources"])
            warnings |= mailing.in_doubt(post) if sent is not None else {}
        notes += _mail_operator(stages, post, published.run, warnings)
        notes += _heartbeat(plan) if published.is_latest and not stages.problems else []
    stages.store.forget_unused()
    return summarise(plan.home, night, published, page, sent, stages.problems, notes)


def _recorded(
    stages: Attempts, title: str, stage: Callable[..., T], *arguments: object
) -> T | None:
    """A stage that comes after publishing, so that the run itself cannot record its failure."""
    result = stages.optional(title, stage, *arguments)
    if result is None:
        record_failure(stages.plan.home, stages.problems)
    return result


def _write_brief(plan: Plan, intake: Intake, night: Results) -> Path:
    """Old briefs go first, so that this one links to none of them."""
    if intake.is_latest:
        pages.prune(plan.home, plan.settings, night.as_of)
    return briefing.write_brief(plan, intake, night, intake.is_latest)


def _mail_readers(
    stages: Attempts, post: Post, intake: Intake, night: Results, run: Run, tables: Tables
) -> list[Delivery] | None:
    def write(plan: Plan) -> list[Problem]:
        queue_corrections(post, plan.settings)
        refused = briefing.queue_briefs(plan, intake, night)
        stoppages.queue_notices(plan, post, run, tables)
        return refused

    refused = _recorded(stages, "Writing the emails", write)
    sent = _recorded(stages, "Sending", lambda _: mailing.deliver(post))
    stages.problems += [*(refused or []), *mailing.undelivered(sent or [])]
    return sent


def _mail_operator(
    stages: Attempts, post: Post, run: Run, warnings: Mapping[str, Problem]
) -> list[str]:
    """Returns the warnings as notes. They are about the home, and no failure of this night."""
    killed = killed_nights(post.home)
    once = {**warnings, **killed}
    told = mailing.tell_operator(post, run.as_of, stages.problems, run.run_id, run.simulated, once)
    forget(post.home, killed)
    stages.problems += [p for p in mailing.undelivered(told) if p not in stages.problems]
    return [str(warning) for warning in once.values() if warning not in stages.problems]


def _heartbeat(plan: Plan) -> list[str]:
    home, settings = plan.home, plan.settings
    if settings.schedule.heartbeat_url and read_health(home, settings, datetime.now(UTC)).is_well:
        return list(filter(None, [send_heartbeat(settings)]))
    return []
