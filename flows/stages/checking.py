"""Checking one pathogen's cases and tests."""

import polars as pl

from expectations.checks import run_checks
from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.home import DATA_DOCS
from surveillance.pathogens import COVID
from surveillance.tables.stored import Tables
from surveillance.wording.frames import with_facts


def check_counts(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Findings, screened, indicators, freshness and overrides.

    Data Docs describe the latest night, so a run for an older one leaves them alone.
    """
    checked = with_facts(run_checks)(
        tables["counts"],
        tables["source_counts"],
        intake.regions,
        plan.sources,
        intake.as_of,
        plan.settings.checks,
        overrides=plan.overrides if pathogen == COVID else None,
        changes=pl.concat([tables["changes"], tables["source_findings"]]),
        docs_dir=plan.home / DATA_DOCS if intake.is_latest and pathogen == COVID else None,
    )
    return vars(checked)


def settle_checks(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """What needs every pathogen's checks. Every table here, given or returned, is stamped."""
    return {}
