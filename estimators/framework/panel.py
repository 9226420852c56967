"""The inputs as every estimator sees them: cut at the as-of date and split by region."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from estimators.framework.series import (
    COLUMNS,
    EPOCH,
    Floats,
    Integers,
    Series,
    day_number,
    split_series,
)
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings
from surveillance.places import NATION_MEMBER_LEVELS, parts_of
from surveillance.tables.reported import SURVEYS

Z_95 = 1.96
# A survey without an interval is taken to be as precise as a typical one of a thousand people.
TYPICAL_SURVEY_ERROR = 0.2


@dataclass(frozen=True)
class Surveys:
    """One region's surveys of one kind, in order of their middle `days`."""

    days: Integers
    log_value: Floats
    log_error: Floats
    last_days: Integers


@dataclass(frozen=True)
class Panel:
    """Sentinel rows are left out of `screened` and `reported`.

    `surveys` are antibody surveys. `members` gives each nation's regions and their populations,
    whether or not they have counts. `surveyed` has the screened series of the regions with any
    survey, which `screened` may lack when regions are taken a batch at a time.
    """

    as_of: int
    screened: dict[str, Series]
    reported: dict[str, Series]
    surveys: dict[str, Surveys]
    age: pl.DataFrame
    members: dict[str, dict[str, int]]
    names: dict[str, str]
    calibration: str | None
    pcr_surveys: dict[str, Surveys]
    nation_coverage: float
    surveyed: dict[str, Series] = field(default_factory=dict)

    def reported_total(self, region: str, metric: str, days: Integers) -> Floats:
        """The larger of the screened and the reported running total of cases or tests."""
        totals = np.zeros(len(days))
        for series in (self.screened.get(region), self.reported.get(region)):
            if series is not None:
                running = series.cumulative_cases if metric == "cases" else series.cumulative_tests
                totals = np.fmax(totals, series.on(running, days))
        return totals


def populations_of(regions: pl.DataFrame) -> dict[str, int]:
    """The people in each region whose population is known."""
    return dict(regions.filter(pl.col("population") > 0).select("region", "population").rows())


def members_of(regions: pl.DataFrame) -> dict[str, dict[str, int]]:
    """Each nation's members with their populations, in order of code."""
    members: dict[str, dict[str, int]] = {}
    rows = parts_of(regions).select("parent", "region", "population").rows()
    for nation, region, population in sorted(rows):
        members.setdefault(nation, {})[region] = population
    return members


def essentials(inputs: Inputs, settings: EstimatorSettings) -> Inputs:
    """Just what can move an estimate, so that nights which differ in nothing else are equal.

    Sentinel rows go, and so do regions without counts. Once every series has gone silent the
    date stops too.
    """
    known = pl.col("date") <= inputs.as_of
    sentinel = pl.col("sentinel").fill_null(False)
    sentinel_sources = inputs.screened["source"].filter(inputs.screened["sentinel"]).unique()
    full_count = ~pl.col("source").is_in(sentinel_sources.to_list()).fill_null(False)
    screened = inputs.screened.select(*COLUMNS, "sentinel", "source").filter(known, ~sentinel)
    reported = inputs.reported.select(*COLUMNS, "source").filter(known, full_count)
    surveys = inputs.surveys.filter(pl.col("end_date") <= inputs.as_of)
    age = inputs.age.filter(known)
    counted = {*screened["region"].unique(), *reported["region"].unique()}
    national = pl.col("level").is_in(["nation", *NATION_MEMBER_LEVELS])
    newest = (screened["date"].max(), reported["date"].max(), surveys["end_date"].max())
    last = max(
        (day for day in (*newest, age["date"].max()) if isinstance(day, date)), default=EPOCH
    )
    return replace(
        inputs,
        as_of=min(inputs.as_of, last + timedelta(settings.max_silence_days + 1)),
        regions=inputs.regions.filter(pl.col("region").is_in(list(counted)) | national),
        reported=reported,
        screened=screened,
        surveys=surveys,
        age=age,
    )


def build_panel(
    inputs: Inputs, settings: EstimatorSettings, calibration: str | None = None
) -> Panel:
    """The inputs as arrays by region, with nothing that is dated after `inputs.as_of`."""
    inputs = essentials(inputs, settings)
    populations, patience = populations_of(inputs.regions), settings.max_silence_days
    screened = split_series(inputs.screened, populations, patience)
    return Panel(
        as_of=day_number(inputs.as_of),
        screened=screened,
        surveyed={r: screened[r] for r in sorted(screened.keys() & set(inputs.surveys["region"]))},
        reported=split_series(inputs.reported, populations, patience),
        surveys=_surveys(of_kind(inputs.surveys, "antibody")),
        age=inputs.age,
        members=members_of(inputs.regions),
        names=dict(inputs.regions.select("region", name=pl.coalesce("name", "region")).rows()),
        calibration=calibration,
        pcr_surveys=_surveys(of_kind(inputs.surveys, "pcr")),
        nation_coverage=inputs.nation_coverage,
    )


def of_kind(surveys: pl.DataFrame, kind: str) -> pl.DataFrame:
    """The `pcr` or the `antibody` surveys. One that does not say is an antibody survey."""
    return SURVEYS.conform(surveys).filter(pl.col("kind").fill_null("antibody") == kind)


def _surveys(surveys: pl.DataFrame) -> dict[str, Surveys]:
    """Each survey once. One that found nobody has no log and is left out."""
    start, end = pl.col("start_date").cast(pl.Int32), pl.col("end_date").cast(pl.Int32)
    error = (pl.col("upper") / pl.col("value")).log() / Z_95
    rows = (
        surveys.filter(pl.col("value") > 0, pl.col("value") <= 1)
        .select(
            "region",
            day=(start.fill_null(end) + end) // 2,
            log_value=pl.col("value").log(),
            log_error=pl.when(pl.col("upper") > pl.col("value"))
            .then(error)
            .otherwise(TYPICAL_SURVEY_ERROR),
            last_day=end,
        )
        .sort(pl.all())
        .unique(["region", "day", "log_value"], keep="first", maintain_order=True)
    )
    parts = rows.partition_by("region", as_dict=True, include_key=False)
    return {region: Surveys(*(c.to_numpy() for c in part)) for (region,), part in parts.items()}
