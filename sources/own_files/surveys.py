"""A user's own antibody surveys."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from sources.model import Parsed
from sources.own_files.layouts import REGION_LABELS, adapted, identified
from sources.publishers.publisher import Publisher
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.spelling import clean
from sources.reader.table import Table
from sources.settings import FileOptions

PERCENTS = ("estimate_pct", "lower_pct", "upper_pct")
LAYOUT = Layout(
    "a file of surveys",
    labels={**REGION_LABELS, "study": ("study",)},
    dates={"start": ("start", "start_date"), "end": ("end", "end_date")},
    percents={name: (name,) for name in PERCENTS},
    optional=("parent", "study"),
    own=True,
    companion=True,
)
# Enough for any published figure, and it keeps 2.79 / 100 from ending in ...0003.
_DECIMALS = 10


def layouts(options: FileOptions) -> Sequence[Layout]:
    """Headers mapped for a file of counts must not hide a plain file of surveys beside it."""
    return adapted(LAYOUT, options), LAYOUT


def tidy(tables: Sequence[Table]) -> Parsed:
    surveys, regions = identified(tables)
    return replace(survey_rows([_named(table) for table in surveys]), regions=regions)


def survey_rows(tables: Sequence[Table]) -> Parsed:
    """Check tables with `region`, `start`, `end`, `study` and PERCENTS, and make them fractions."""
    estimate, lower, upper = (pl.col(name) for name in PERCENTS)
    for table in tables:
        for name in PERCENTS:
            outside = ~pl.col(name).is_between(0, 100).fill_null(False)
            table.refuse(outside, name, "must be a percentage from 0 to 100.")
        table.refuse(lower > estimate, "lower_pct", "is above the estimate. Correct one of them.")
        table.refuse(upper < estimate, "upper_pct", "is below the estimate. Correct one of them.")
        table.refuse(pl.col("end") < pl.col("start"), "end", "is before the start. Correct it.")
    table = one_row_each(tables, ("region", "start", "end", "study"), PERCENTS)
    surveys = table.frame.select(
        "region",
        "study",
        start_date="start",
        end_date="end",
        value=(estimate / 100).round(_DECIMALS),
        lower=(lower / 100).round(_DECIMALS),
        upper=(upper / 100).round(_DECIMALS),
        kind=pl.lit("antibody"),
    )
    return Parsed(surveys=surveys, notes=table.notes)


def _named(table: Table) -> Table:
    table = table.without(pl.all_horizontal(pl.col(PERCENTS).is_null()), "with no estimate")
    if table.frame.height and (table.frame["upper_pct"] <= 1).all():
        table = table.noting("no figure is above 1; they were read as percentages, not fractions")
    names = {name: clean(name) for name in table.frame["study"].drop_nulls().unique()}
    return table.with_columns(pl.col("study").replace(names).fill_null("Unnamed study"))


PUBLISHER = Publisher(
    name="surveys",
    title="Antibody surveys",
    credit="Antibody surveys, by the studies named in each row",
    layouts=layouts,
    tidy=tidy,
)
