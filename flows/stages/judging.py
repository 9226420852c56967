"""One pathogen's direction and level in each region, from all of its signals."""

from estimators.activity.verdicts import judge_activity
from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables


def judge(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Activity and level bands, and for the alerts `judged`: the evidence, which is not stored."""
    verdicts = judge_activity(
        tables["screened_measurements"],
        tables["screened"],
        tables["nowcasts"],
        tables["trends"],
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
    )
    return {"activity": verdicts.activity, "level_bands": verdicts.bands, "judged": verdicts.judged}
