"""The stages that compute: checks, estimates, trends and alerts."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from alerts.episodes import find_alerts
from alerts.kinds.estimate_revised import OLDEST_FIGURE_DAYS, revised_estimates
from alerts.trends import estimate_trends
from estimators.inputs import Inputs
from estimators.registry import run_all
from estimators.semi_empirical.calibration import calibrate_or_reuse
from expectations.checks import Checked, run_checks
from flows.intake.take_in import Intake
from flows.plan import Plan, code_version
from surveillance.tables.checked import latest_screened
from surveillance.tables.verdicts import ALERTS
from warehouse.runs import Run
from warehouse.versions import read_table


@dataclass(frozen=True)
class Estimated:
    estimates: pl.DataFrame
    parameters: pl.DataFrame
    failures: tuple[str, ...] = ()


def check(plan: Plan, intake: Intake) -> Checked:
    """Data Docs describe the latest night, so a run for an older one leaves them alone."""
    is_latest = not intake.runs or intake.runs[-1].as_of <= intake.as_of
    return run_checks(
        intake.tables["counts"],
        intake.tables["source_counts"],
        intake.regions,
        plan.sources,
        intake.as_of,
        plan.settings.checks,
        overrides=plan.overrides,
        changes=intake.tables["changes"],
        docs_dir=plan.home / "data-docs" if is_latest else None,
    )


def calibrate(plan: Plan, intake: Intake, checked: Checked) -> str:
    """Reuse the parent's calibration, unless its inputs or the code have changed."""
    stored = None
    if intake.parent and intake.parent.code_version == code_version():
        rows = read_table(plan.home, "calibration", intake.parent)
        stored = rows.item() if rows.height else None
    return calibrate_or_reuse(_inputs(intake, checked), plan.settings.estimators, stored)


def estimate(plan: Plan, intake: Intake, checked: Checked, calibration: str | None) -> Estimated:
    results = run_all(_inputs(intake, checked), plan.settings.estimators, calibration)
    return Estimated(results.estimates, results.parameters, results.failures)


def follow_trends(plan: Plan, intake: Intake, checked: Checked) -> pl.DataFrame:
    return estimate_trends(
        checked.screened,
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
        freshness=checked.freshness,
    )


def raise_alerts(
    plan: Plan, intake: Intake, checked: Checked, estimated: Estimated, trends: pl.DataFrame
) -> pl.DataFrame:
    """Episodes continue those of the night before, so running a night twice changes nothing."""
    before, settings = intake.night_before, plan.settings.alerts
    alerts = find_alerts(
        trends,
        checked.screened,
        checked.findings,
        checked.freshness,
        intake.regions,
        intake.as_of,
        settings,
        previous=earlier_alerts(plan, before) if before else None,
        previous_as_of=before.as_of if before else None,
    )
    if before is None:
        return alerts
    oldest = before.as_of - timedelta(OLDEST_FIGURE_DAYS)
    headline = f"estimator = 'semi_empirical' AND variant = 'default' AND date >= '{oldest}'"
    revised = revised_estimates(
        estimated.estimates,
        read_table(plan.home, "estimates", before, where=headline),
        before.as_of,
        checked.findings,
        _causes(plan, intake, before),
        intake.regions,
        intake.as_of,
        settings,
    )
    still_open = alerts.filter(pl.col("ended_on").is_null())
    return pl.concat([alerts, revised.join(still_open, on=["region", "kind"], how="anti")])


def earlier_alerts(plan: Plan, run: Run | None) -> pl.DataFrame:
    return read_table(plan.home, "alerts", run).select(ALERTS.names()) if run else ALERTS.to_frame()


def _inputs(intake: Intake, checked: Checked) -> Inputs:
    return Inputs(
        intake.as_of,
        intake.regions,
        intake.tables["counts"],
        latest_screened(checked.screened),
        intake.tables["surveys"],
        intake.tables["age"],
    )


def _causes(plan: Plan, intake: Intake, before: Run) -> list[str]:
    """What, apart from the counts, could have moved an estimate since the night before."""
    surveys = intake.tables["surveys"]
    changed = {
        "the antibody surveys were updated": not surveys.sort(pl.all()).equals(
            read_table(plan.home, "surveys", before).sort(pl.all())
        ),
        "the settings changed": plan.settings_hash != before.settings_hash,
        "the software was updated": code_version() != before.code_version,
    }
    return [cause for cause, happened in changed.items() if happened]
