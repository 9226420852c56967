"""Simulated weekly feeds, as the nowcast and the verdict take them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from alerts.settings import AlertSettings
from estimators.activity.verdicts import judge_activity
from surveillance.calendar import WEEK
from surveillance.regions import STATES, built_in
from surveillance.tables.checked import SCREENED, SCREENED_MEASUREMENTS
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.verdicts import ACTIVITY, LEVEL_BANDS, TRENDS

LAST_WEEK = date(2025, 2, 15)
NIGHT = LAST_WEEK + timedelta(4)
SOME_STATES = [code for code, (_, people) in STATES.items() if people > 4_000_000]
SETTINGS = AlertSettings()


def ramp(start, *stretches):
    """Values from `start`. Each stretch is a number of steps and the growth in each, in logs."""
    growth = [rate for steps, rate in stretches for _ in range(steps)]
    return start * np.exp(np.cumsum([0, *growth]))


def dates(count, last=LAST_WEEK, step=WEEK):
    return [last - back * step for back in reversed(range(count))]


def measured(series, signal="admissions", last=LAST_WEEK, days=7, source="custom"):
    """SCREENED_MEASUREMENTS from each region's values, the last of which is dated `last`."""
    rows = [
        {"region": region, "date": day, "value": None if value is None else float(value)}
        for region, values in series.items()
        for day, value in zip(dates(len(values), last, timedelta(days)), values, strict=True)
    ]
    frame = pl.DataFrame(rows, infer_schema_length=None).with_columns(
        signal=pl.lit(signal), days=days, source=pl.lit(source), is_break=False
    )
    return SCREENED_MEASUREMENTS.conform(frame)


def laboratory(cases, tests=None, sentinel=True, **options):
    """SCREENED from each region's cases, and from the tests of those that have some."""
    rows = measured(cases, **options).rename({"value": "cases"})
    if tests:
        counted = measured(tests, **options).select("region", "date", tests="value")
        rows = rows.join(counted, on=["region", "date"], how="left")
    return SCREENED.conform(
        rows.with_columns(known_on="date", sentinel=sentinel, cases_break=False, tests_break=False)
    )


def judge(*measurements, screened=None, nowcasts=None, trends=None, as_of=NIGHT, **options):
    verdicts = judge_activity(
        pl.concat([SCREENED_MEASUREMENTS.to_frame(), *measurements]),
        SCREENED.to_frame() if screened is None else screened,
        NOWCASTS.to_frame() if nowcasts is None else nowcasts,
        TRENDS.to_frame() if trends is None else trends,
        built_in(),
        as_of,
        SETTINGS,
        **options,
    )
    activity, bands = ACTIVITY.conform(verdicts.activity), LEVEL_BANDS.conform(verdicts.bands)
    return replace(verdicts, activity=activity, bands=bands)


def newest(verdicts):
    """Each region's last row of ACTIVITY."""
    rows = verdicts.activity.sort("date").iter_rows(named=True)
    return {row["region"]: row for row in rows}
