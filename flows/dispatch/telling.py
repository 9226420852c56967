"""What follows a published night: its readers, the website, the operator and the heartbeat."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime

from briefs.mail.ledger import Delivery
from briefs.mail.post import Post
from briefs.results import Results
from flows import mailing
from flows.attempts import Attempts, T
from flows.dispatch.approval import drafting
from flows.dispatch.editions import Editions, queue_briefs
from flows.dispatch.website import publish_pages
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.problems import Problem
from flows.publish import Published
from flows.upkeep import stoppages
from flows.upkeep.failures import record_failure
from flows.upkeep.health import read_health
from flows.upkeep.heartbeat import send_heartbeat
from flows.upkeep.interruptions import forget, killed_nights
from flows.upkeep.retraction import queue_corrections
from surveillance.home import brief_page
from surveillance.tables.stored import Tables
from warehouse.runs import Run


def tell_everyone(
    stages: Attempts,
    post: Post,
    intake: Intake,
    night: Results,
    published: Published,
    tables: Tables,
    warnings: Mapping[str, Problem],
) -> tuple[list[Delivery] | None, list[str]]:
    """Returns what became of the readers' mail, and notes. Problems are added to `stages`.

    The operator hears each of `warnings` once, by its name.
    """
    plan, run, once, sent = stages.plan, published.run, dict(warnings), None

    def write(plan: Plan) -> list[Problem]:
        queue_corrections(post, plan.settings)
        runs = [known for known in intake.runs if known != intake.night_before]
        editions = Editions(plan.home, night, runs)
        with post.at_once() as ledger, drafting(post, ledger, editions):
            problems, unserved = queue_briefs(plan, intake, editions, post, ledger)
            stoppages.queue_notices(plan, post, run, tables)
        once.update(unserved)
        return problems

    # Officials who have had a later night's brief would take an older one for news.
    if published.is_latest:
        stages.problems += recorded(stages, "Writing the emails", write) or []
        # The pages go first, because the emails link to them.
        if not plan.settings.mail.editor and brief_page(plan.home, run.as_of).exists():
            stages.problems += publish_pages(post, plan.settings)
        sent = recorded(stages, "Sending", lambda _: mailing.deliver(post))
        stages.problems += mailing.undelivered(sent or [])
        once |= stoppages.for_operator(tables["sources"])
        once |= mailing.in_doubt(post) if sent is not None else {}
    notes = _tell_operator(stages, post, run, once | killed_nights(post.home))
    if published.is_latest and not stages.problems and (unheard := _heartbeat(plan)):
        notes += _tell_operator(stages, post, run, unheard)
    if sent is not None:
        notes += mailing.waiting_for_approval(post)
    return sent, notes


def recorded(stages: Attempts, title: str, stage: Callable[..., T], *arguments: object) -> T | None:
    """A stage that comes after publishing, so that the run itself cannot record its failure."""
    result = stages.optional(title, stage, *arguments)
    if result is None:
        record_failure(stages.plan.home, stages.problems)
    return result


def _tell_operator(
    stages: Attempts, post: Post, run: Run, once: Mapping[str, Problem]
) -> list[str]:
    """Returns the warnings as notes. They are about the home, and no failure of this night."""
    told = mailing.tell_operator(post, run.as_of, stages.problems, run.run_id, run.simulated, once)
    forget(post.home, killed_nights(post.home).keys() & once.keys())
    stages.problems += [p for p in mailing.undelivered(told) if p not in stages.problems]
    return [str(warning) for warning in once.values() if warning not in stages.problems]


def _heartbeat(plan: Plan) -> dict[str, Problem]:
    """A monitor that was never reached raises no alarm, so the operator hears once a week."""
    home, settings, now = plan.home, plan.settings, datetime.now(UTC)
    if not (settings.schedule.heartbeat_url and read_health(home, settings, now).is_well):
        return {}
    cause = send_heartbeat(settings)
    step = "Compare schedule.heartbeat_url with the address that your monitor shows."
    return {f"{now:%G-%V} {cause}": Problem(cause, step)} if cause else {}
