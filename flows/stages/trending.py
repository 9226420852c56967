"""The trends of cases, tests, positivity and infections."""

import polars as pl

from alerts.episodes import mark_trends
from estimators.growth.daily.late_reports import with_nowcasts
from estimators.growth.daily.trends import trends_in_batches
from estimators.numbering import Numbering
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.signals import METRICS
from surveillance.tables.stored import Tables

_WRITES = ("trends", "trend_marks", "trend_evidence")


def follow_trends(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Trends. The alerts' rules mark each batch at once, so that little evidence need be kept."""
    numbering, settings = Numbering.of(intake.regions, intake.pathogens), plan.settings.alerts
    given = {name: numbering.number(rows) for name, rows in tables.items()}
    known_to = intake.night_before.as_of if intake.night_before else None
    batches = trends_in_batches(
        with_nowcasts(given["screened"], given["nowcasts"]),
        numbering.regions,
        intake.as_of,
        settings,
        freshness_of_counts(given),
        plan.settings.checks.nation_coverage,
    )
    found = [
        [
            numbering.name(rows)
            for rows in (trends, *mark_trends(days, known_to, intake.as_of, settings))
        ]
        for trends, days in batches
    ]
    return dict(zip(_WRITES, map(pl.concat, zip(*found, strict=True)), strict=True))


def freshness_of_counts(tables: Tables) -> pl.DataFrame:
    """FRESHNESS of cases and tests alone, which may have ended where other signals go on."""
    return tables["signal_freshness"].filter(signal=METRICS[0]).drop("signal")


STAGES = (Stage("trends", follow_trends, ("screened", "nowcasts", "signal_freshness"), _WRITES),)
