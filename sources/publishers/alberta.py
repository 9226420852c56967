"""Alberta's own summary file, with new counts and running totals."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from sources.model import Parsed
from sources.publishers.publisher import Publisher, remotes
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import daily_counts

# `Percent positivity` is not the ratio of these counts, and is not read.
LAYOUT = Layout(
    "Alberta's file",
    dates={"date": ("Date reported to Alberta Health",)},
    counts={
        "cases": ("Number of cases",),
        "tests": ("Number of lab tests",),
        "cumulative_cases": ("Cumulative number of cases",),
        "cumulative_tests": ("Cumulative number of lab tests",),
    },
    either=(("cases", "cumulative_cases"), ("tests", "cumulative_tests")),
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Alberta's daily counts."""
    return daily_counts([typed(table).with_columns(region=pl.lit("CA-AB")) for table in tables])


PUBLISHER = Publisher(
    name="alberta",
    title="Alberta Health",
    credit="Alberta Health, Government of Alberta",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=remotes(
        "https://www.alberta.ca/data/stats", "covid-19-alberta-statistics-summary-data.csv"
    ),
    ended_on=date(2024, 12, 31),
)
