"""The direction and level in each region, from all of its signals."""

import polars as pl

from estimators.activity.bands import Seasons, starting_bands
from estimators.activity.verdicts import judge_activity
from estimators.numbering import Numbering
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.pathogens import pathogen
from surveillance.signals import having
from surveillance.tables.stored import Tables

_READS = ("screened_measurements", "screened", "nowcasts", "trends")
_WRITES = ("activity", "level_bands", "judged", "signal_verdicts", "wastewater")


def judge(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """The verdicts and bands. `judged` and `wastewater` are evidence for the alerts alone."""
    numbering, settings = Numbering.of(intake.regions, intake.pathogens), plan.settings.alerts
    measurements, screened, nowcasts, trends = (numbering.number(tables[name]) for name in _READS)
    excluded = pl.DataFrame(
        [
            (code, int(year[:4]))
            for code, years in settings.exclude_seasons.items()
            for year in years
        ],
        {"pathogen": pl.String, "season": pl.Int64},
        orient="row",
    ).join(intake.regions.select("region"), how="cross")
    seasons = Seasons(
        *(numbering.number(rows).drop_nulls() for rows in (excluded, starting_bands()))
    )
    found = judge_activity(
        measurements,
        screened,
        nowcasts,
        trends,
        numbering.regions,
        intake.as_of,
        settings,
        seasons=seasons,
    )
    wastewater = found.alone.filter(
        pl.col("signal").cast(pl.String).is_in(having(kind="concentration"))
    )
    parts = (found.activity, found.bands, found.judged, found.alone, wastewater)
    given = {name: numbering.name(rows) for name, rows in zip(_WRITES, parts, strict=True)}
    # The beds that all illnesses fill have a direction, but no season to be high or low in.
    if without := [code for code in intake.pathogens if not pathogen(code).has_verdict]:
        for name in ("activity", "judged", "level_bands"):
            given[name] = given[name].filter(~pl.col("pathogen").is_in(without))
        level = pl.when(~pl.col("pathogen").is_in(without)).then("level")
        given["signal_verdicts"] = given["signal_verdicts"].with_columns(level=level)
    return given


# Read as it stands, a week that is still filling in turns a rise into a fall.
STAGES = (Stage("activity", judge, _READS, _WRITES, needs=("nowcasts", "trends")),)
