"""CDC's rounds of state antibody surveys at commercial laboratories."""

import re
from collections.abc import Sequence
from datetime import date

import polars as pl

from sources.model import Parsed, Remote
from sources.own_files.surveys import PERCENTS, survey_rows
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher
from sources.reader.dates import parse_date
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table

# A download from the website, unlike the API, heads the columns with their display names, which
# were lengthened when later rounds sampled children alone.
_MEASURES = ("Cumulative Prevalence", "All Ages Cumulative Prevalence")
_DISPLAYED = (*_MEASURES, f"{_MEASURES[1]}, Rounds 1-30 only")
LAYOUT = Layout(
    "CDC's file of antibody surveys",
    labels={
        "region": ("site",),
        "period": ("date_range_of_specimen", "Date Range of Specimen Collection"),
    },
    counts={"round": ("round",)},
    percents={
        ours: (f"{theirs}_cumulative_prevalence", *(f"{shown} [{name}]" for name in _DISPLAYED))
        for ours, theirs, shown in (
            ("estimate_pct", "rate", "Rate (%)"),
            ("lower_pct", "lower_ci", "Lower CI"),
            ("upper_pct", "upper_ci", "Upper CI"),
        )
    },
    telltale=("catchment_population", "n_cumulative_prevalence"),
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each round's estimate for all ages, as a fraction."""
    return survey_rows([_rounds(table) for table in tables])


def _rounds(table: Table) -> Table:
    table = typed(code_regions(table, "US", others="for sites that are not a whole state"))
    # Values such as 777 are codes for "no estimate".
    absent = pl.any_horizontal(pl.col(PERCENTS).is_null() | (pl.col(PERCENTS) > 100))
    table = table.without(absent, "with no estimate", "region")
    starts, ends = {}, {}
    for text in table.frame["period"].unique(maintain_order=True):
        period = _period(text or "")
        if period is None:
            table.refuse_value("period", text, "is not a period like 'Aug 6 - Aug 11, 2020'.")
        starts[text], ends[text] = period
    return table.with_columns(
        start=pl.col("period").replace_strict(starts, default=None, return_dtype=pl.Date),
        end=pl.col("period").replace_strict(ends, default=None, return_dtype=pl.Date),
        study=pl.format("CDC round {}", "round").fill_null("CDC"),
    )


def _period(text: str) -> tuple[date, date] | None:
    """The first day takes its year from the last, or the year before if it would follow it."""
    first, *rest = re.split(r"\s*[-–—]\s*", text)
    end = _day(rest[0]) if len(rest) == 1 else None
    if end is None:
        return None
    starts = (_day(first), _day(f"{first} {end.year}"), _day(f"{first} {end.year - 1}"))
    return next(((start, end) for start in starts if start and start <= end), None)


def _day(text: str) -> date | None:
    readings = parse_date(text)
    return readings.mdy if readings else None


PUBLISHER = Publisher(
    name="cdc_serology",
    title="CDC commercial laboratory seroprevalence survey",
    credit="US Centers for Disease Control and Prevention, nationwide seroprevalence survey",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=(Remote("d2tw-32xv.csv", ("https://data.cdc.gov/resource/d2tw-32xv.csv",), ":id"),),
    ended_on=date(2022, 12, 31),
)
