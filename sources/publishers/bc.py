"""British Columbia's files of tests and of cases, in which totals sit among their parts."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from sources.model import Parsed
from sources.publishers.publisher import Publisher, remotes
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import daily_counts

# Dates are ISO, but the publisher has at times written them month first.
TESTS = Layout(
    "British Columbia's laboratory file",
    labels={"area": ("Region",)},
    dates={"date": ("Date",)},
    counts={"tests": ("New_Tests",), "cumulative_tests": ("Total_Tests",)},
    optional=("cumulative_tests",),
    telltale=("Positivity", "Turn_Around"),
    usual_order="mdy",
)
CASES = Layout(
    "British Columbia's regional summary",
    labels={"area": ("HA",), "part": ("HSDA",)},
    dates={"date": ("Date",)},
    counts={"cases": ("Cases_Reported",)},
    optional=("part",),
    telltale=("Cases_Reported_Smoothed",),
    usual_order="mdy",
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """The province's daily totals, from either file or both."""
    totals = (_provincial(table) for table in tables)
    return daily_counts([typed(table).with_columns(region=pl.lit("CA-BC")) for table in totals])


def _provincial(table: Table) -> Table:
    if table.layout is TESTS:
        return table.only("area", "BC")
    table = table.only("area", "All")
    return table.only("part", "All") if "part" in table.found else table


PUBLISHER = Publisher(
    name="bc",
    title="BC Centre for Disease Control",
    credit="BC Centre for Disease Control",
    layouts=(TESTS, CASES),
    tidy=tidy,
    remotes=remotes(
        "http://www.bccdc.ca/Health-Info-Site/Documents",
        "BCCDC_COVID19_Dashboard_Lab_Information.csv",
        "BCCDC_COVID19_Regional_Summary_Data.csv",
    ),
    ended_on=date(2024, 12, 31),
)
