"""Prevalence, and the alert for a headline figure that has been revised."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from alerts.kinds.estimate_revised import (
    OLDEST_FIGURE_DAYS,
    SETTINGS_CHANGED,
    SOFTWARE_CHANGED,
    SURVEYS_CHANGED,
    revised_estimates,
)
from briefs.mail.ledger import last_mailed_run
from estimators.inputs import Inputs
from estimators.registry import run_compactly
from estimators.semi_empirical.calibration import calibrate_or_reuse
from flows.intake.take_in import Intake
from flows.plan import Plan, code_version
from flows.stages.stage import Stage
from surveillance.batches import of_regions
from surveillance.pathogens import COVID
from surveillance.tables.checked import latest_screened
from surveillance.tables.declaration import FEW_LABELS, stamp
from surveillance.tables.estimated import (
    CALIBRATION,
    ESTIMATES,
    EVER_INFECTED_ESTIMATOR,
    FORMER_ESTIMATOR,
    HEADLINE_ESTIMATOR,
)
from surveillance.tables.stored import Tables
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.frames import with_facts
from warehouse.runs import Run
from warehouse.versions import read_table

_READS = ("counts", "screened", "surveys", "age")


def calibrate(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Calibration: the parent's, unless its inputs or the code have changed."""
    stored = None
    if intake.parent and not plan.request.fresh and intake.parent.code_version == code_version():
        stored = _posterior(read_table(plan.home, "calibration", intake.parent))
    inputs = _inputs(plan, intake, tables)
    surveyed = latest_screened(of_regions(inputs.screened, set(inputs.surveys["region"])))
    posterior = calibrate_or_reuse(
        replace(inputs, screened=surveyed), plan.settings.estimators, stored
    )
    return {"calibration": stamp(pl.DataFrame({"posterior": [posterior]}, CALIBRATION), COVID)}


def estimate(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Estimates, parameters, the `recent_estimates` that readers may have had, and `problems`."""
    results = run_compactly(
        _inputs(plan, intake, tables), plan.settings.estimators, _posterior(tables["calibration"])
    )
    step = "Its estimates are withheld. This is a fault in Undercount: please report it."
    problems = pl.DataFrame({"cause": results.failures, "step": [step] * len(results.failures)})
    told = _last_told(plan, intake)
    oldest = (told.as_of if told else intake.as_of) - timedelta(OLDEST_FIGURE_DAYS)
    found = {
        "estimates": results.estimates,
        "parameters": results.parameters,
        "recent_estimates": ESTIMATES.conform(results.estimates.filter(pl.col("date") >= oldest)),
    }
    return {name: stamp(rows, COVID, FEW_LABELS) for name, rows in found.items()} | {
        "problems": problems
    }


STAGES = (
    Stage("calibration", calibrate, _READS, ("calibration",), for_prevalence=True),
    Stage(
        "estimates",
        estimate,
        (*_READS, "calibration"),
        ("estimates", "parameters", "recent_estimates"),
        for_prevalence=True,
    ),
)


def revised_alerts(plan: Plan, intake: Intake, tables: Tables) -> pl.DataFrame:
    """Tonight's `estimate_revised` alerts, against what readers were last told."""
    before = _last_told(plan, intake)
    if before is None or "recent_estimates" not in tables:
        return ALERTS.to_frame()
    oldest = before.as_of - timedelta(OLDEST_FIGURE_DAYS)
    quoted = HEADLINE_ESTIMATOR, EVER_INFECTED_ESTIMATOR, FORMER_ESTIMATOR
    where = f"estimator IN {quoted} AND variant = 'default' AND date >= '{oldest}'"
    return with_facts(revised_estimates)(
        tables["recent_estimates"],
        read_table(plan.home, "estimates", before, where=where),
        before.as_of,
        tables["findings"],
        _causes(plan, tables["surveys"], before),
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
    )


def _last_told(plan: Plan, intake: Intake) -> Run | None:
    """The run that was last mailed, which a rerun of its night does not replace.

    Without mail, readers have the pages, and those are of the night before.
    """
    mailed = last_mailed_run(plan.home, intake.as_of)
    return next((run for run in intake.runs if run.run_id == mailed), intake.night_before)


def _posterior(calibration: pl.DataFrame) -> str | None:
    return calibration["posterior"].item() if calibration.height else None


def _inputs(plan: Plan, intake: Intake, tables: Tables) -> Inputs:
    tables = {name: tables[name].drop("pathogen") for name in _READS}
    return Inputs(
        intake.as_of,
        intake.regions,
        tables["counts"],
        tables["screened"],
        tables["surveys"],
        tables["age"],
        plan.settings.checks.nation_coverage,
    )


def _causes(plan: Plan, surveys: pl.DataFrame, before: Run) -> list[str]:
    """What, apart from the counts, could have moved an estimate since the run `before`."""
    changed = {
        SURVEYS_CHANGED: not surveys.sort(pl.all()).equals(
            read_table(plan.home, "surveys", before).sort(pl.all())
        ),
        SETTINGS_CHANGED: plan.settings_hash != before.settings_hash,
        SOFTWARE_CHANGED: code_version() != before.code_version,
    }
    return [cause for cause, happened in changed.items() if happened]
