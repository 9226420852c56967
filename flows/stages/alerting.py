"""Episodes: from trends and silences, from the weekly verdicts, from thresholds and estimates."""

import polars as pl

from alerts.continuity import close_ended
from alerts.episodes import follow_marks
from alerts.kinds import strata, wastewater
from alerts.kinds.data_stale import late_signals
from alerts.thresholds import figures, status
from alerts.verdicts import activity_alerts, close_contradicted, leave_turns, own_episodes
from estimators.numbering import Numbering
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.recall import earlier_alerts
from flows.stages.estimating import revised_alerts
from flows.stages.stage import Stage
from flows.stages.trending import freshness_of_counts
from surveillance.home import SETTINGS
from surveillance.pathogens import COVID
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.stored import Tables
from surveillance.tables.verdicts import ALERTS
from warehouse.versions import read_stamped

_FOLLOWED = (
    *("trend_marks", "trend_evidence", "judged", "activity"),
    *("screened", "findings", "freshness", "signal_freshness"),
    *("strata", "screened_measurements", "wastewater"),
)
_REVISED = ("recent_estimates", "findings", "surveys")


def raise_alerts(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Alerts. They continue those of the night before, so running a night twice changes nothing."""
    as_of, before, settings = intake.as_of, intake.night_before, plan.settings.alerts
    known_to = before.as_of if before else None
    pathogens = list(tables["freshness"]["pathogen"].unique()) or intake.pathogens
    previous = earlier_alerts(plan.home, before).filter(pl.col("pathogen").is_in(pathogens))
    watched = pl.col("kind") == status.KIND
    own = _thresholds(plan, intake, tables, previous.filter(watched))
    previous = previous.filter(~watched)
    numbering = Numbering.of(intake.regions, intake.pathogens, previous["region"])
    given = {name: numbering.number(tables[name]) for name in _FOLLOWED}
    judged = given["judged"]
    told, kind = numbering.number(previous), pl.col("kind")
    of_verdicts, of_trends = own_episodes(
        told.filter(~kind.is_in([*strata.KINDS, wastewater.KIND])), judged
    )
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
    weekly = [
        activity_alerts(judged, of_verdicts, known_to, as_of, settings),
        strata.strata_alerts(
            given["strata"],
            given["screened_measurements"],
            told.filter(kind.is_in(strata.KINDS)),
            known_to,
            as_of,
        ),
        wastewater.wastewater_alerts(
            given["wastewater"], told.filter(kind=wastewater.KIND), known_to, as_of
        ),
    ]
    alerts = pl.concat([of_trends, close_ended(pl.concat(weekly), given["freshness"])])
    alerts = numbering.name(close_contradicted(alerts, given["activity"])).cast(ALERTS.stamped)
    revised = revised_alerts(
        plan, intake, {name: rows_of(tables[name], COVID) for name in _REVISED if name in tables}
    )
    still_open = alerts.filter(pl.col("ended_on").is_null())
    revised = stamp(revised, COVID).join(still_open, ["pathogen", "region", "kind"], "anti")
    return {**own, "alerts": pl.concat([alerts, revised, own["alerts"]])}


def _thresholds(plan: Plan, intake: Intake, tables: Tables, told: pl.DataFrame) -> Tables:
    """The department's rules week by week, their alerts, and `problems` with their names."""
    rules, before = plan.settings.rules, intake.night_before
    if not rules and told.is_empty():
        return {"alerts": told}
    earlier = read_stamped(plan.home, ["thresholds"], before)["thresholds"]
    weeks = status.thresholds(rules, tables, intake.regions, earlier)
    alerts = status.threshold_alerts(weeks, told, before.as_of if before else None, intake.as_of)
    causes = list(figures.mistakes(rules, intake.regions, intake.pathogens))
    step = f"Mend its [[rules]] table in {plan.home / SETTINGS}. The other rules were applied."
    problems = pl.DataFrame({"cause": causes, "step": [step] * len(causes)})
    return {"thresholds": weeks, "alerts": alerts, "problems": problems}


_READS = (*_FOLLOWED, *_REVISED, *figures.READS)
STAGES = (Stage("alerts", raise_alerts, _READS, ("alerts", "thresholds"), ("trends", "activity")),)
