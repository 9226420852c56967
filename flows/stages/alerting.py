"""One pathogen's episodes."""

import polars as pl

from alerts.episodes import find_alerts
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.recall import earlier_alerts
from flows.stages.estimating import revised_alerts
from surveillance.tables.declaration import rows_of
from surveillance.tables.stored import Tables
from surveillance.wording.frames import with_facts


def raise_alerts(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Alerts. They continue those of the night before, so running a night twice changes nothing."""
    before = intake.night_before
    alerts = with_facts(find_alerts)(
        tables["trends"],
        tables["screened"],
        tables["findings"],
        tables["freshness"],
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
        previous=rows_of(earlier_alerts(plan.home, before), pathogen) if before else None,
        previous_as_of=before.as_of if before else None,
        nation_coverage=plan.settings.checks.nation_coverage,
    )
    still_open = alerts.filter(pl.col("ended_on").is_null())
    revised = revised_alerts(plan, intake, tables).join(still_open, ["region", "kind"], "anti")
    return {"alerts": pl.concat([alerts, revised])}
