"""Scores on settled histories: other American seasons, Canada's positivity, and CDC's levels."""

import lzma
from datetime import date
from pathlib import Path

import polars as pl

from alerts.settings import AlertSettings
from benchmarks.activity.replay import REGIONS, SETTLED
from benchmarks.activity.score import KEY, MIN_COUNT, SCORED_STATES, outcomes
from estimators.activity.verdicts import judge_activity
from surveillance.calendar import WEEK_DAYS
from surveillance.tables.checked import SCREENED, SCREENED_MEASUREMENTS
from surveillance.tables.declaration import stamp
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.verdicts import ACTIVITY, LEVELS, TRENDS

# From when visits could give a direction, to the end of the first requirement to report.
EARLIER_SEASONS = (date(2022, 11, 5), date(2024, 4, 20))
_CANADIAN_NAMES = {"covid": "sarscov2", "influenza": "flu", "rsv": "rsv"}


def earlier_seasons(screened: pl.DataFrame) -> pl.DataFrame:
    """The `outcomes` of the states' admissions in 2022-23 and 2023-24."""
    return outcomes(screened.filter(signal="admissions")).filter(
        pl.col("date").is_between(*EARLIER_SEASONS),
        pl.col("region").is_in(SCORED_STATES),
        pl.col("before") >= MIN_COUNT,
    )


def canadian_weeks(data: Path) -> dict[str, pl.DataFrame]:
    """Each pathogen's SCREENED for Canada and its provinces, 2013 to 2025, as reported."""
    file, code = _read(data / "reference" / "rvdss_2013_2025.csv.xz"), pl.col("geo_value")
    rows = file.with_columns(
        region=pl.when(code == "ca").then(pl.lit("CA")).otherwise("CA-" + code.str.to_uppercase()),
        date="time_value",
        known_on="time_value",
        days=WEEK_DAYS,
        source=pl.lit("rvdss"),
        sentinel=True,
        # Most years give influenza only by its types.
        flu_positive_tests=pl.col("flu_positive_tests").fill_null(
            pl.col("flua_positive_tests") + pl.col("flub_positive_tests")
        ),
    )
    return {
        pathogen: SCREENED.conform(
            rows.with_columns(cases=f"{name}_positive_tests", tests=f"{name}_tests")
        )
        for pathogen, name in _CANADIAN_NAMES.items()
    }


def canada(data: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `outcomes` of the provinces' positivity after weeks of 20 cases, and their ACTIVITY."""
    scored, activity = [], []
    for code, weeks in canadian_weeks(data).items():
        rows = weeks.filter(pl.col("region") != "CA")
        verdicts = judge_activity(
            SCREENED_MEASUREMENTS.to_frame(),
            rows,
            NOWCASTS.to_frame(),
            TRENDS.to_frame(),
            REGIONS,
            SETTLED,
            AlertSettings(),
        )
        activity.append(stamp(ACTIVITY.conform(verdicts.activity), code))
        rows = stamp(rows.filter(pl.col("tests") > 0), code)
        enough = outcomes(rows.with_columns(value="cases")).filter(pl.col("before") >= MIN_COUNT)
        positivity = outcomes(rows.with_columns(value=pl.col("cases") / pl.col("tests")))
        scored.append(positivity.join(enough, on=KEY, how="semi").drop_nulls())
    return pl.concat(scored), pl.concat(activity)


def level_agreement(data: Path, activity: pl.DataFrame, since: date) -> pl.DataFrame:
    """By pathogen, the share of weeks whose level is CDC's, and is within one step of it."""
    steps = {word: step for step, word in enumerate(LEVELS)}
    codes = dict(REGIONS.select("name", "region").iter_rows())
    file = _read(data / "reference" / "cdc_levels.csv.xz")
    theirs = pl.concat(
        file.select(
            pathogen=pl.lit(code),
            region=pl.col("geography").replace(codes),
            date="week_end",
            cdc=pl.col(f"{code}_threshold_classification").str.to_lowercase().str.replace(" ", "_"),
        )
        for code in _CANADIAN_NAMES
    )
    ours, cdc = (pl.col(name).replace_strict(steps, default=None) for name in ("level", "cdc"))
    apart = pl.col("apart")
    return (
        activity.filter(pl.col("date") >= since)
        .join(theirs, on=KEY)
        .with_columns(apart=(ours - cdc).abs())
        .group_by("pathogen")
        .agg(weeks=apart.count(), same=(apart == 0).mean(), within_one=(apart <= 1).mean())
        .sort("pathogen")
    )


def _read(path: Path) -> pl.DataFrame:
    content = lzma.decompress(path.read_bytes())
    return pl.read_csv(content, try_parse_dates=True, infer_schema_length=None)
