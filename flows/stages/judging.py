"""One pathogen's direction and level in each region, from all of its signals."""

from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables


def judge(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Activity and level bands."""
    return {}
