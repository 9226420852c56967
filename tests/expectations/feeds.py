"""Made-up feeds, and short ways to check them and read the results."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from expectations.checks import run_checks
from expectations.settings import CheckSettings
from sources.model import Parsed, Source
from surveillance.regions import built_in
from surveillance.tables.checked import latest_screened
from surveillance.tables.reported import COUNTS

MONDAY = date(2021, 1, 4)
FEED = Source("feed", "A feed", "Made up", parse=lambda files: Parsed())
SOURCES = {
    "feed": FEED,
    "rival": replace(FEED, name="rival"),
    "closed": replace(FEED, name="closed", ended_on=MONDAY + timedelta(19)),
    "labs": replace(FEED, name="labs", sentinel=True, restarts=True),
}


def day(number):
    return MONDAY + timedelta(number)


def feed(cases, tests, region="US-NY", source="feed", days=1, start=0):
    """Rows from lists of new counts. A single number stands for the same count throughout."""
    length = max(len(values) for values in (cases, tests) if isinstance(values, list))
    cases, tests = (v if isinstance(v, list) else [v] * length for v in (cases, tests))
    rows = [
        (region, day(start + index * days), days, source, *pair, None, None)
        for index, pair in enumerate(zip(cases, tests, strict=True))
    ]
    counts = pl.DataFrame(rows, schema=COUNTS, orient="row")
    if SOURCES[source].sentinel:
        return counts
    return counts.with_columns(
        cumulative_cases=pl.col("cases").cum_sum(), cumulative_tests=pl.col("tests").cum_sum()
    )


def check(*feeds, as_of=None, source_counts=None, regions=None, **options):
    counts = pl.concat(feeds)
    return run_checks(
        counts,
        counts if source_counts is None else source_counts,
        built_in() if regions is None else regions,
        SOURCES,
        as_of or counts["date"].max(),
        CheckSettings(),
        **options,
    )


def of(frame, region):
    return frame.filter(pl.col("region") == region)


def screened(checked, column, region="US-NY"):
    return latest_screened(of(checked.screened, region))[column].to_list()


def days_of(checked, kind, region="US-NY", **where):
    dates = of(checked.findings, region).filter(kind=kind, **where)["date"].unique().sort()
    return [(found - MONDAY).days for found in dates]


def levels(checked, column, region="US-NY"):
    """The distinct values of an indicator."""
    return set(of(checked.indicators, region)[column].drop_nulls().round(6))
