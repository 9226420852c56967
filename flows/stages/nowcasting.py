"""Allowing for late reports. A late hospital is late for every virus, so all go in together."""

from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables


def allow_for_late_reports(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Nowcasts. Every table here, given or returned, is stamped with `pathogen`."""
    return {}
