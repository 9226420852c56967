"""One night: the stages in order, and what happens when one fails."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Protocol, TypeVar

import polars as pl

from expectations.checks import Checked
from flows import analysis, briefing, mailing
from flows.intake.collect import Collected, collect
from flows.intake.take_in import Intake, take_in
from flows.plan import Plan
from flows.problems import NightFailed, NoCounts, Problem, problems_of
from flows.publish import publish
from flows.service.lock import locked
from flows.summary import Summary, summarise
from surveillance.errors import SettingsError
from surveillance.home import LAST_FAILURE
from surveillance.tables.estimated import ESTIMATES, PARAMETERS
from surveillance.tables.verdicts import TRENDS
from warehouse.files import finish_publishing

T = TypeVar("T")


class Runner(Protocol):
    """Calls one stage. The flows pass one that makes each a Prefect task."""

    def __call__(self, title: str, stage: Callable[..., T], *arguments: Any) -> T: ...


def directly(title: str, stage: Callable[..., T], *arguments: Any) -> T:
    return stage(*arguments)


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
    stages = _Stages(plan, run)
    intake = stages.needed("Reading and gating", take_in, collected)
    stages.problems += intake.problems
    # Unchecked counts are never published, so the night cannot go on without this stage.
    checked = stages.needed("Checking the counts", analysis.check, intake)
    results = _analyse(stages, intake, checked)
    published = stages.needed(
        "Publishing", publish, intake, results, stages.problems, collected.inputs_hash, started_at
    )
    (plan.home / LAST_FAILURE).unlink(missing_ok=True)
    night = briefing.describe_night(plan, intake, results, published, stages.missing)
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
    return summarise(plan.home, night, published, page, sent, stages.problems, intake.notes)


class _Stages:
    """Runs stages, and collects their problems: for the operator, and in `missing` for readers."""

    def __init__(self, plan: Plan, run: Runner) -> None:
        self.plan, self.run = plan, run
        self.problems: list[Problem] = []
        self.missing: list[str] = []

    def needed(self, title: str, stage: Callable[..., T], *arguments: Any) -> T:
        try:
            return self.run(title, stage, self.plan, *arguments)
        except (SettingsError, NoCounts):
            raise
        except Exception as error:
            problems = problems_of(error, title, self.plan.home)
            raise NightFailed([*self.problems, *problems]) from error

    def optional(self, title: str, stage: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return self.run(title, stage, self.plan, *arguments)
        except Exception as error:
            self.problems += problems_of(error, title, self.plan.home)
            self.missing.append(f"{title} failed, so this brief is incomplete.")
            return None


def _analyse(stages: _Stages, intake: Intake, checked: Checked) -> dict[str, pl.DataFrame]:
    """A stage that fails publishes nothing of its own, rather than last night's numbers."""
    trends = stages.optional("Finding trends", analysis.follow_trends, intake, checked)
    calibration = stages.optional("Calibrating", analysis.calibrate, intake, checked)
    estimated = stages.optional("Estimating", analysis.estimate, intake, checked, calibration)
    estimated = estimated or analysis.Estimated(ESTIMATES.to_frame(), PARAMETERS.to_frame())
    step = "Its estimates are withheld. This is a fault in Undercount: please report it."
    stages.problems += [Problem(failure, step) for failure in estimated.failures]
    alerts = None
    if trends is not None:
        alerts = stages.optional(
            "Raising alerts", analysis.raise_alerts, intake, checked, estimated, trends
        )
    if alerts is None:  # episodes stay as they were, or they would be raised a second time
        alerts = analysis.earlier_alerts(stages.plan, intake.parent)
    return {
        "findings": checked.findings,
        "screened": checked.screened,
        "indicators": checked.indicators,
        "freshness": checked.freshness,
        "overrides": checked.overrides,
        "calibration": pl.DataFrame({"posterior": [calibration]}, {"posterior": pl.String}),
        "estimates": estimated.estimates,
        "parameters": estimated.parameters,
        "trends": TRENDS.to_frame() if trends is None else trends,
        "alerts": alerts,
    }
