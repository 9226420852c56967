"""Files that departments often download, and that are known by their headers."""

from dataclasses import replace
from typing import Any

import polars as pl

from sources.places.names import cdc_name
from sources.reader.layout import Layout
from sources.reader.table import Table

_COUNTS = ("cases", "tests", "cumulative_cases", "cumulative_tests", "admissions", "population")
_TYPES = ("type A", "type B")


def _known(
    title: str, telltale: str, presets: dict[str, Any], **headers: tuple[str, ...]
) -> Layout:
    """A layout that needs every one of these headers."""
    counts = {name: headers.pop(name) for name in (*_COUNTS, *_TYPES) if name in headers}
    dates = {"date": headers.pop("date", ("date", "target_end_date"))}
    return Layout(title, headers, dates, counts, telltale=(telltale,), own=True, presets=presets)


KNOWN_FILES = (
    # Dated by specimen. Its `reported_cases` and `reported_tests` are the same by day of report.
    _known(
        "California's file",
        "reported_tests",
        {"within": "US-CA"},
        region=("area",),
        area_type=("area_type",),
        population=("population",),
        cases=("cases",),
        tests=("total_tests",),
    ),
    # `numtested` counts people, and stops in 2021.
    _known(
        "Health Canada's file",
        "pruid",
        {},
        region=("prname",),
        cumulative_cases=("numtotal", "numconf"),
        cumulative_tests=("numtests", "numtested"),
    ),
    _known(
        "FluView's file of clinical laboratories",
        "percent a",
        {"pathogen": "influenza", "weeks": "mmwr", "missing": ["X"]},
        region=("region",),
        area_type=("region type",),
        year=("year",),
        date=("week",),
        tests=("total specimens",),
        **{name: (name.replace("type", "total"),) for name in _TYPES},
    ),
)
# The hubs' files with a column `target` are long files like any other. These name no target.
HUB_FILES = (
    _known(
        "the FluSight hub's file of admissions",
        "weekly_rate",
        {"pathogen": "influenza", "country": "US"},
        region=("location",),
        name=("location_name",),
        rate=("weekly_rate",),
        admissions=("value",),
    ),
    # Its headers say little, so a file with any other is not taken for it.
    replace(
        _known(
            "the COVID-19 hub's file of admissions",
            "location",
            {"country": "US"},
            region=("location",),
            state=("state",),
            admissions=("value",),
        ),
        exact=True,
    ),
)


def from_fluview(table: Table) -> Table:
    """FluView's columns for influenza A and B as rows of subtypes, under our regions' names."""
    if _TYPES[0] not in table.found:
        return table
    names = {text: cdc_name(text) for text in table.frame["region"].drop_nulls().unique()}
    national = table.is_one_of("area_type", ["National"])
    region = pl.when(national).then(pl.lit("US")).otherwise(pl.col("region").replace(names))
    table = table.with_columns(region=region)
    table = table.without(
        table.is_one_of("region", ["New York City"]),
        "that CDC lists apart, so that New York is the state without its city",
        "region",
    )
    rows = table.frame.unpivot(
        _TYPES,
        index=[name for name in table.frame.columns if name not in _TYPES],
        variable_name="subtype",
        value_name="cases",
    )
    found = {"subtype": " and ".join(table.found[name] for name in _TYPES)}
    return replace(
        table,
        frame=rows,
        found={**table.found, **found, "cases": found["subtype"]},
        layout=replace(table.layout, counts={"cases": (), "tests": ()}),
    )
