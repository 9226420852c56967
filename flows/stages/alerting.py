"""One pathogen's episodes: from its trends and silences, its weekly verdicts and its estimates."""

import polars as pl

from alerts.activity.episodes import activity_alerts, own_episodes
from alerts.agreement import close_contradicted, close_ended
from alerts.episodes import find_alerts
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.recall import earlier_alerts
from flows.stages.estimating import revised_alerts
from flows.stages.trending import freshness_of_counts
from surveillance.tables.declaration import rows_of
from surveillance.tables.stored import Tables
from surveillance.wording.frames import with_facts


def raise_alerts(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Alerts. They continue those of the night before, so running a night twice changes nothing."""
    before, judged = intake.night_before, tables["judged"]
    known_to = before.as_of if before else None
    previous = rows_of(earlier_alerts(plan.home, before), pathogen)
    of_verdicts, of_trends = own_episodes(previous, judged)
    of_trends = with_facts(find_alerts)(
        tables["trends"],
        tables["screened"],
        tables["findings"],
        freshness_of_counts(tables),
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
        previous=of_trends,
        previous_as_of=known_to,
        signal_freshness=tables["signal_freshness"],
        evidence=tables["trend_evidence"],
    )
    # Where there is a verdict from all signals, it alone says when infections turn.
    _, of_trends = own_episodes(of_trends, judged)
    of_verdicts = activity_alerts(judged, of_verdicts, known_to, intake.as_of, plan.settings.alerts)
    alerts = pl.concat([of_trends, close_ended(of_verdicts, tables["freshness"])])
    alerts = close_contradicted(alerts, tables["activity"])
    still_open = alerts.filter(pl.col("ended_on").is_null())
    revised = revised_alerts(plan, intake, tables).join(still_open, ["region", "kind"], "anti")
    return {"alerts": pl.concat([alerts, revised])}
