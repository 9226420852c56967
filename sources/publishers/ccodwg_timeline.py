"""The working group's later dataset, in which each row names its metric."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from sources.model import Parsed
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher, remotes
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import daily_counts

LAYOUT = Layout(
    "a Timeline of COVID-19 in Canada file",
    labels={"region": ("region",), "metric": ("name",)},
    dates={"date": ("date",)},
    counts={"total": ("value",), "new": ("value_daily",)},
    optional=("new",),
)
_METRICS = {"cases": "cases", "tests": "tests_completed"}


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each province's counts, from either file or both."""
    return daily_counts([_by_metric(table) for table in tables])


def _by_metric(table: Table) -> Table:
    table = code_regions(typed(table.only("metric", *_METRICS.values())), "CA")
    for metric, name in _METRICS.items():
        mine = pl.when(table.is_one_of("metric", [name]))
        table = table.with_columns(
            mine.then("new").alias(metric), mine.then("total").alias(f"cumulative_{metric}")
        )
    return table


PUBLISHER = Publisher(
    name="ccodwg_timeline",
    title="Timeline of COVID-19 in Canada",
    credit="Timeline of COVID-19 in Canada: COVID-19 Canada Open Data Working Group, CC BY 4.0",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=remotes(
        "https://raw.githubusercontent.com/ccodwg/CovidTimelineCanada/main/data/pt",
        "cases_pt.csv",
        "tests_completed_pt.csv",
    ),
    ended_on=date(2023, 12, 31),
)
