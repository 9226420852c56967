"""Episodes: from trends and silences, from the weekly verdicts, and from the estimates."""

import polars as pl

from alerts.continuity import close_ended
from alerts.episodes import follow_marks
from alerts.kinds.data_stale import late_signals
from alerts.verdicts import activity_alerts, close_contradicted, leave_turns, own_episodes
from estimators.numbering import Numbering
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.recall import earlier_alerts
from flows.stages.estimating import revised_alerts
from flows.stages.stage import Stage
from flows.stages.trending import freshness_of_counts
from surveillance.pathogens import COVID
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.stored import Tables
from surveillance.tables.verdicts import ALERTS

_FOLLOWED = (
    *("trend_marks", "trend_evidence", "judged", "activity"),
    *("screened", "findings", "freshness", "signal_freshness"),
)
_REVISED = ("estimates", "findings", "surveys")


def raise_alerts(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Alerts. They continue those of the night before, so running a night twice changes nothing."""
    as_of, before, settings = intake.as_of, intake.night_before, plan.settings.alerts
    known_to = before.as_of if before else None
    pathogens = list(tables["freshness"]["pathogen"].unique()) or intake.pathogens
    previous = earlier_alerts(plan.home, before).filter(pl.col("pathogen").is_in(pathogens))
    numbering = Numbering.of(intake.regions, intake.pathogens, previous["region"])
    given = {name: numbering.number(tables[name]) for name in _FOLLOWED}
    judged = given["judged"]
    of_verdicts, of_trends = own_episodes(numbering.number(previous), judged)
    of_trends = follow_marks(
        leave_turns(given["trend_marks"], judged),
        given["trend_evidence"],
        given["screened"],
        given["findings"],
        freshness_of_counts(given),
        numbering.number(late_signals(tables["signal_freshness"], tables["findings"], as_of)),
        of_trends,
        known_to,
        as_of,
        settings,
    )
    of_verdicts = activity_alerts(judged, of_verdicts, known_to, as_of, settings)
    alerts = pl.concat([of_trends, close_ended(of_verdicts, given["freshness"])])
    alerts = numbering.name(close_contradicted(alerts, given["activity"])).cast(ALERTS.stamped)
    revised = revised_alerts(
        plan, intake, {name: rows_of(tables[name], COVID) for name in _REVISED}
    )
    still_open = alerts.filter(pl.col("ended_on").is_null())
    revised = stamp(revised, COVID).join(still_open, ["pathogen", "region", "kind"], "anti")
    return {"alerts": pl.concat([alerts, revised])}


STAGES = (
    Stage("alerts", raise_alerts, (*_FOLLOWED, *_REVISED), ("alerts",), ("trends", "activity")),
)
