"""The direction and level in each region, from all of its signals."""

import polars as pl

from estimators.activity.verdicts import judge_activity
from estimators.numbering import Numbering
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.tables.stored import Tables

_READS = ("screened_measurements", "screened", "nowcasts", "trends")
# The beds that all illnesses fill are no pathogen's activity.
NO_VERDICT = "any"


def judge(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Activity and level bands, and for the alerts `judged`: the evidence, which is not stored."""
    numbering = Numbering.of(intake.regions, intake.pathogens)
    tables = {**tables, _READS[0]: tables[_READS[0]].filter(pl.col("pathogen") != NO_VERDICT)}
    measurements, screened, nowcasts, trends = (numbering.number(tables[name]) for name in _READS)
    verdicts = judge_activity(
        measurements,
        screened,
        nowcasts,
        trends,
        numbering.regions,
        intake.as_of,
        plan.settings.alerts,
    )
    found = {
        "activity": verdicts.activity,
        "level_bands": verdicts.bands,
        "judged": verdicts.judged,
    }
    return {name: numbering.name(rows) for name, rows in found.items()}


# Read as it stands, a week that is still filling in turns a rise into a fall.
STAGES = (
    Stage("activity", judge, _READS, ("activity", "level_bands", "judged"), ("nowcasts", "trends")),
)
