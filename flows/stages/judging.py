"""The direction and level in each region, from all of its signals."""

from collections.abc import Iterator

import polars as pl

from estimators.activity.bands import Seasons, starting_bands
from estimators.activity.verdicts import judge_activity
from estimators.growth.batches import LINKED
from estimators.numbering import Numbering
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.batches import batches, of_regions
from surveillance.pathogens import pathogen
from surveillance.signals import having
from surveillance.tables.stored import Tables

_READS = ("screened_measurements", "screened", "nowcasts", "trends")
_WRITES = ("activity", "level_bands", "judged", "signal_verdicts", "wastewater")


def judge(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """The verdicts and bands. `judged` and `wastewater` are evidence for the alerts alone."""
    numbering, settings = Numbering.of(intake.regions, intake.pathogens), plan.settings.alerts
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
    parts = []
    for rows in _in_batches(intake, tables):
        measurements, screened, nowcasts, trends = (numbering.number(rows[n]) for n in _READS)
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
        parts.append((found.activity, found.bands, found.judged, found.alone, wastewater))
    given = {
        name: numbering.name(pl.concat([rows for rows in frames if rows.height] or frames[:1]))
        for name, frames in zip(_WRITES, zip(*parts, strict=True), strict=True)
    }
    # The beds that all illnesses fill have a direction, but no season to be high or low in.
    if without := [code for code in intake.pathogens if not pathogen(code).has_verdict]:
        for name in ("activity", "judged", "level_bands"):
            given[name] = given[name].filter(~pl.col("pathogen").is_in(without))
        level = pl.when(~pl.col("pathogen").is_in(without)).then("level")
        given["signal_verdicts"] = given["signal_verdicts"].with_columns(level=level)
    return given


def _in_batches(intake: Intake, tables: Tables) -> Iterator[Tables]:
    """Only nations and their members learn from each other, and they are all in the first batch."""
    linked = intake.regions.filter(pl.col("level").is_in(LINKED))["region"].to_list()
    named = pl.concat(tables[name].select("region") for name in _READS[:2])
    first, *others = batches(named, intake.regions, linked) or [[]]
    for codes in ({*first, *linked}, *others):
        yield {name: of_regions(tables[name], codes) for name in _READS}


# Read as it stands, a week that is still filling in turns a rise into a fall.
STAGES = (Stage("activity", judge, _READS, _WRITES, needs=("nowcasts", "trends")),)
