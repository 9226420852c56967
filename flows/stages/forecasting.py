"""The next four weeks, and how what earlier nights published has turned out."""

from datetime import date

import polars as pl

from alerts.thresholds.status import thresholds
from estimators.forecast.chances import chances, rule_lines, season_highs
from estimators.forecast.method import forecast
from estimators.forecast.weeks import summed_nations, weekly_figures
from estimators.scores.record import track_record
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.calendar import SEASON_START_MONTH, season_of
from surveillance.tables.stored import Tables
from surveillance.tables.verdicts import THRESHOLDS
from warehouse.track_record import read_first_published

# The track record covers this season and so many before it.
EARLIER_SEASONS = 2
_FIGURES = ("screened_measurements", "screened", "nowcasts")


def look_ahead(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """The forecasts, and for the scores `weekly_figures`, which is not stored."""
    regions, as_of = intake.regions, intake.as_of
    measurements, screened, nowcasts = (tables[name] for name in _FIGURES)
    weeks = weekly_figures(measurements, screened, nowcasts, regions, as_of)
    nations = regions.filter(level="nation")["region"]
    weeks = pl.concat([weeks, summed_nations(tables["indicators"], weeks, nations)])
    rules = thresholds(plan.settings.rules, tables, regions, THRESHOLDS.stamped.to_frame())
    made = forecast(
        weeks,
        tables["activity"],
        regions,
        intake.tables["memberships"],
        as_of,
        asked=rules,
        enabled=plan.settings.forecasts.enabled,
    )
    hurdles = pl.concat([season_highs(weeks, made), rule_lines(rules, regions)])
    return {
        "weekly_figures": weeks,
        "outlooks": made.outlooks,
        "forecasts": made.weeks,
        "forecast_chances": chances(made, hurdles),
    }


def look_back(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """The scores of the nights that this one builds on."""
    first_day = date(season_of(intake.as_of) - EARLIER_SEASONS, SEASON_START_MONTH, 1)
    outlooks, forecasts = read_first_published(plan.home, intake.parent, first_day)
    return {"scores": track_record(outlooks, forecasts, tables["weekly_figures"], intake.as_of)}


STAGES = (
    Stage(
        "forecasts",
        look_ahead,
        reads=(*_FIGURES, "indicators", "activity"),
        writes=("weekly_figures", "outlooks", "forecasts", "forecast_chances"),
        needs=("nowcasts",),
        for_verdicts=True,
    ),
    Stage("scores", look_back, reads=("weekly_figures",), writes=("scores",), needs=("forecasts",)),
)
