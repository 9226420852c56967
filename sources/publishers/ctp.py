"""The COVID Tracking Project: running totals for 56 US states and territories."""

import shlex
from collections.abc import Sequence
from datetime import date

import polars as pl

from sources.model import Parsed, Remote
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import daily_counts
from surveillance.errors import InputError

# Running totals fall only at a correction. New counts fall about every other day.
MAX_FALLING_SHARE = 0.2

# `total` includes pending tests, and the `...Increase` columns show 0 where nothing was reported,
# so neither is read.
_TELLTALE = ("negative", "pending", "death", "hospitalizedCurrently", "positiveIncrease")
LAYOUTS = tuple(
    Layout(
        "a COVID Tracking Project file",
        labels={"region": ("state",)},
        dates={"date": ("date",)},
        counts={"cumulative_cases": ("positive",), name: (header,)},
        telltale=(*_TELLTALE, "totalTestResults"),
    )
    for name, header in (("cumulative_tests", "totalTestResults"), ("negative", "negative"))
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each state's daily counts, as changes in its totals."""
    return daily_counts([_with_tests(code_regions(typed(table), "US")) for table in tables])


def _with_tests(table: Table) -> Table:
    if "cumulative_tests" in table.found:
        return table
    _refuse_new_counts(table)
    table = table.noting("has no totalTestResults, so tests are positive + negative")
    return table.with_columns(cumulative_tests=pl.col("cumulative_cases") + pl.col("negative"))


def _refuse_new_counts(table: Table) -> None:
    """A user's own daily counts can have the same four headers as the earliest files."""
    totals = table.frame.sort("region", "date")
    steps = totals.select(pl.col("cumulative_cases", "negative").diff().over("region"))
    changes = pl.concat(steps.get_columns()).drop_nulls()
    if (changes < 0).sum() > max(MAX_FALLING_SHARE * len(changes), 1):
        raise InputError(
            f"{table.file.origin} has the headers of a COVID Tracking Project file, but its counts "
            "often fall, so they are not running totals. Read it as a file of your own with "
            f"--column {shlex.quote('region=' + table.found['region'])}."
        )


PUBLISHER = Publisher(
    name="ctp",
    title="The COVID Tracking Project",
    credit="The COVID Tracking Project at The Atlantic, CC BY 4.0",
    layouts=LAYOUTS,
    tidy=tidy,
    remotes=(
        Remote(
            "all-states-history.csv",
            (
                "https://covidtracking.com/data/download/all-states-history.csv",
                "https://raw.githubusercontent.com/COVID19Tracking/website/gh-pages"
                "/data/download/all-states-history.csv",
                "https://api.covidtracking.com/v1/states/daily.csv",
                "https://api.covidtracking.com/v1/states/daily.json",
            ),
        ),
    ),
    ended_on=date(2021, 3, 7),
)
