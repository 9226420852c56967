"""One night: the stages in order, and what happens when one fails."""

from datetime import UTC, datetime

from flows import briefing, mailing
from flows.analysis import analyse
from flows.attempts import Attempts, Runner, directly
from flows.intake.collect import Collected, collect
from flows.intake.take_in import take_in
from flows.plan import Plan
from flows.problems import NightFailed, problems_of
from flows.publish import publish
from flows.recall import describe_night
from flows.service.lock import locked
from flows.summary import Summary, summarise
from surveillance.errors import SettingsError
from surveillance.home import LAST_FAILURE
from warehouse.files import finish_publishing


def run_night(plan: Plan, run: Runner = directly) -> Summary:
    """Run a night and mail it. Raises NightFailed or SettingsError if nothing was published."""
    try:
        with locked(plan.home):
            finish_publishing(plan.home)
            return work(plan, run("Fetching", collect, plan), run, mail=True)
    except SettingsError:
        raise
    except Exception as error:
        problems = problems_of(error, "The night", plan.home)
        mailing.report_failure(plan.home, plan.settings, plan.request.as_of, problems)
        raise NightFailed(problems) from error


def work(plan: Plan, collected: Collected, run: Runner, mail: bool) -> Summary:
    """Everything after the fetch. The caller holds the home's lock."""
    started_at = datetime.now(UTC)
    stages = Attempts(plan, run)
    intake = stages.needed("Reading and gating", take_in, collected)
    stages.problems += intake.problems
    analysed = analyse(stages, intake)
    published = stages.needed(
        "Publishing", publish, intake, analysed, stages, collected.inputs_hash, started_at
    )
    (plan.home / LAST_FAILURE).unlink(missing_ok=True)
    tables = {**intake.tables, **analysed.tables}
    night = describe_night(plan.home, published.run, tables, plan.settings.schedule.today())
    page = stages.optional(
        "Writing the brief", briefing.write_brief, intake, night, published.is_latest
    )
    sent = None
    # Officials who have had a later night's brief would take an older one for news.
    if mail and published.is_latest:
        refused = stages.optional("Writing the emails", briefing.queue_briefs, intake, night)
        sent = stages.optional("Sending", lambda plan: mailing.deliver(plan.home, plan.settings))
        stages.problems += [*(refused or []), *mailing.undelivered(sent or [])]
    if mail and stages.problems:
        mailing.tell_operator(
            plan.home, plan.settings, night.as_of, stages.problems, night.run_id, night.simulated
        )
    stages.store.forget_unused()
    return summarise(plan.home, night, published, page, sent, stages.problems, intake.notes)
