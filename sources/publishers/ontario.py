"""Ontario's own file of running totals."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from sources.model import Parsed
from sources.publishers.publisher import Publisher, remotes
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import daily_counts

# `Confirmed Positive` is active cases. The column of the last day's tests is not read: after days
# without a row it covers one day, while the change in cases covers them all.
LAYOUT = Layout(
    "Ontario's file",
    dates={"date": ("Reported Date",)},
    counts={
        "cumulative_cases": ("Total Cases",),
        "cumulative_tests": ("Total patients approved for testing as of Reporting Date",),
    },
    telltale=("Confirmed Positive", "Resolved", "Under Investigation"),
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Ontario's daily counts, as changes in its totals."""
    return daily_counts([typed(table).with_columns(region=pl.lit("CA-ON")) for table in tables])


PUBLISHER = Publisher(
    name="ontario",
    title="Government of Ontario",
    credit="Government of Ontario, under the Open Government Licence - Ontario",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=remotes(
        "https://data.ontario.ca/dataset/f4f86e54-872d-43f8-8a86-3892fd3cb5e6"
        "/resource/ed270bb8-340b-41f9-a7c6-e8ef587e6d11/download",
        "covidtesting.csv",
    ),
    ended_on=date(2023, 12, 31),
)
