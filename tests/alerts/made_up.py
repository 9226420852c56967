"""Small made-up screened series, and the two stages run on them."""

from datetime import timedelta

import numpy as np
import polars as pl

from alerts.episodes import find_alerts
from alerts.settings import AlertSettings
from alerts.trends import estimate_trends
from benchmarks.direction.faults import MONDAY
from surveillance.regions import built_in
from surveillance.tables.checked import FINDINGS, FRESHNESS, SCREENED

SETTINGS = AlertSettings()
REGIONS = built_in()


def day(number):
    return MONDAY + timedelta(days=number)


def curve(level, *stretches):
    """A series from `level` through stretches of (days, change per week)."""
    growth = np.concatenate([np.full(days, np.log1p(change) / 7) for days, change in stretches])
    return level * np.exp(growth.cumsum())


def series(cases, tests=20_000.0, region="US-NY", start=0, days=1, source="ctp", sentinel=False):
    """SCREENED rows, each known on its own day. NaN is a count that cannot be used."""
    dates = [day(start + days * row) for row in range(len(cases))]
    values = {"cases": np.asarray(cases, float), "tests": np.full(len(cases), tests, float)}
    return (
        pl.DataFrame({"date": dates, "known_on": dates, **values}, nan_to_null=True)
        .with_columns(
            region=pl.lit(region),
            days=days,
            source=pl.lit(source),
            sentinel=sentinel,
            cumulative_cases=None,
            cumulative_tests=None,
            cases_break=False,
            tests_break=False,
            reason=None,
        )
        .select(SCREENED.names())
        .cast(SCREENED)
    )


def with_break(screened, metric, on, known_on=None):
    """Mark a break, as a later version of that day's row when it is not known at once."""
    row = screened.filter(date=day(on)).with_columns(
        pl.lit(True).alias(f"{metric}_break"), known_on=day(known_on or on)
    )
    return pl.concat([screened, row]).unique(["region", "date", "known_on"], keep="last")


def fresh(state, last_report, region="US-NY"):
    row = (region, "ctp", day(last_report), 1, False, state)
    return pl.DataFrame([row], schema=FRESHNESS, orient="row")


def finding(kind, on, region="US-NY", metric=None, dismissed=False):
    row = (region, day(on), "ctp", metric, kind, "warning", "", day(on), dismissed)
    return pl.DataFrame([row], schema=FINDINGS, orient="row")


def trends_of(screened, as_of=None, signal=None, regions=REGIONS):
    as_of = screened["date"].max() if as_of is None else day(as_of)
    trends = estimate_trends(screened, regions, as_of, SETTINGS)
    return trends.filter(signal=signal) if signal else trends


def alerts_of(screened, as_of=None, previous=None, findings=None, freshness=None, nights_ago=1):
    as_of = screened["date"].max() if as_of is None else day(as_of)
    screened = screened.filter(pl.col("known_on") <= as_of)
    freshness = FRESHNESS.to_frame() if freshness is None else freshness
    findings = FINDINGS.to_frame() if findings is None else findings
    trends = estimate_trends(screened, REGIONS, as_of, SETTINGS, freshness)
    before = None if previous is None else as_of - timedelta(days=nights_ago)
    return find_alerts(
        trends, screened, findings, freshness, REGIONS, as_of, SETTINGS, previous, before
    )


def last(rows):
    return rows.row(-1, named=True)
