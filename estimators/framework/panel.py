"""The inputs as every estimator sees them: cut at the as-of date and split by region."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.framework.series import Floats, Integers, Series, day_number, split_series
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings
from surveillance.nations import nation_members

Z_95 = 1.96
# A survey without an interval is taken to be as precise as a typical one of a thousand people.
TYPICAL_SURVEY_ERROR = 0.2


@dataclass(frozen=True)
class Surveys:
    """One region's antibody surveys, in order of their middle days."""

    days: Integers
    log_value: Floats
    log_error: Floats


@dataclass(frozen=True)
class Panel:
    """Sentinel rows are left out of `screened` and `reported`.

    `members` gives each nation's regions and their populations, whether or not they have counts.
    """

    as_of: int
    screened: dict[str, Series]
    reported: dict[str, Series]
    surveys: dict[str, Surveys]
    age: pl.DataFrame
    members: dict[str, dict[str, int]]
    names: dict[str, str]
    calibration: str | None

    def reported_total(self, region: str, metric: str, days: Integers) -> Floats:
        """The larger of the screened and the reported running total of cases or tests."""
        totals = np.zeros(len(days))
        for series in (self.screened.get(region), self.reported.get(region)):
            if series is not None:
                running = series.cumulative_cases if metric == "cases" else series.cumulative_tests
                totals = np.fmax(totals, series.on(running, days))
        return totals


def populations_of(regions: pl.DataFrame) -> dict[str, int]:
    return dict(regions.filter(pl.col("population") > 0).select("region", "population").rows())


def build_panel(
    inputs: Inputs, settings: EstimatorSettings, calibration: str | None = None
) -> Panel:
    known = pl.col("date") <= inputs.as_of
    sentinel = pl.col("sentinel").fill_null(False)
    sentinel_sources = inputs.screened.filter(sentinel)["source"].unique().to_list()
    full_count = ~pl.col("source").is_in(sentinel_sources).fill_null(False)
    populations = populations_of(inputs.regions)
    patience = settings.max_silence_days
    return Panel(
        as_of=day_number(inputs.as_of),
        screened=split_series(inputs.screened.filter(known, ~sentinel), populations, patience),
        reported=split_series(inputs.reported.filter(known, full_count), populations, patience),
        surveys=_finished_surveys(inputs),
        age=inputs.age.filter(known),
        members=_members(inputs.regions),
        names=dict(inputs.regions.select("region", name=pl.coalesce("name", "region")).rows()),
        calibration=calibration,
    )


def _members(regions: pl.DataFrame) -> dict[str, dict[str, int]]:
    members: dict[str, dict[str, int]] = {}
    rows = nation_members(regions).select("nation", "region", "population").rows()
    for nation, region, population in sorted(rows):
        members.setdefault(nation, {})[region] = population
    return members


def _finished_surveys(inputs: Inputs) -> dict[str, Surveys]:
    """Surveys that have ended, each once. One that found nobody has no log and is left out."""
    start, end = pl.col("start_date").cast(pl.Int32), pl.col("end_date").cast(pl.Int32)
    error = (pl.col("upper") / pl.col("value")).log() / Z_95
    rows = (
        inputs.surveys.filter(
            pl.col("end_date") <= inputs.as_of, pl.col("value") > 0, pl.col("value") <= 1
        )
        .select(
            "region",
            day=(start.fill_null(end) + end) // 2,
            log_value=pl.col("value").log(),
            log_error=pl.when(pl.col("upper") > pl.col("value"))
            .then(error)
            .otherwise(TYPICAL_SURVEY_ERROR),
        )
        .sort(pl.all())
        .unique(["region", "day", "log_value"], keep="first", maintain_order=True)
    )
    return {
        region: Surveys(
            part["day"].to_numpy(),
            part["log_value"].to_numpy(),
            part["log_error"].to_numpy(),
        )
        for (region,), part in rows.partition_by("region", as_dict=True).items()
    }
