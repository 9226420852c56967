"""Checking one pathogen's admissions and emergency visits."""

from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables


def check_other_signals(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Screened measurements and signal freshness, with findings and freshness extended."""
    return {}
