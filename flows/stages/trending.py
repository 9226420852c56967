"""The trends of one pathogen's cases, tests, positivity and infections."""

import polars as pl

from estimators.growth.daily.late_reports import with_nowcasts
from estimators.growth.daily.trends import trends_with_evidence
from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.checked import FRESHNESS
from surveillance.tables.stored import Tables


def follow_trends(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Trends, and for the alerts `trend_evidence`, which is not stored."""
    trends, evidence = trends_with_evidence(
        with_nowcasts(tables["screened"], tables["nowcasts"]),
        intake.regions,
        intake.as_of,
        plan.settings.alerts,
        freshness_of_counts(tables),
        plan.settings.checks.nation_coverage,
    )
    return {"trends": trends, "trend_evidence": evidence}


def freshness_of_counts(tables: Tables) -> pl.DataFrame:
    """FRESHNESS of cases and tests alone, which may have ended where other signals go on."""
    return FRESHNESS.conform(tables["signal_freshness"].filter(signal="cases"))
