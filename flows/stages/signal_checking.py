"""Checking one pathogen's admissions and emergency visits."""

import polars as pl

from expectations.signals.checks import check_signals
from expectations.signals.lateness import freshest
from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables


def check_other_signals(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Screened measurements and signal freshness, with findings and freshness extended."""
    of_counts = tables["freshness"].with_columns(signal=pl.lit("cases"))
    if tables["measurements"].is_empty():
        return {"signal_freshness": of_counts}
    checked = check_signals(
        intake.tables["measurements"],
        pathogen,
        intake.regions,
        plan.sources,
        intake.as_of,
        plan.settings.checks,
        tables["overrides"],
        tables["counts"],
        tables["hidden_counts"],
    )
    signal_freshness = pl.concat([of_counts, checked.freshness]).sort("region", "signal")
    return {
        "findings": pl.concat([tables["findings"], checked.findings]),
        "screened_measurements": checked.screened,
        "signal_freshness": signal_freshness,
        "freshness": freshest(signal_freshness),
        "signal_tallies": checked.tallies,
    }
