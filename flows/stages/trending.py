"""The trends of one pathogen's cases, tests, positivity and infections."""

from alerts.trends import estimate_trends
from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables
from surveillance.wording.frames import with_facts


def follow_trends(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Trends."""
    trends = with_facts(estimate_trends)(
        tables["screened"],
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
        freshness=tables["freshness"],
        nation_coverage=plan.settings.checks.nation_coverage,
    )
    return {"trends": trends}
