"""Quebec's history file, which holds the province, its regions and its age groups."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from sources.model import Parsed
from sources.publishers.publisher import Publisher, remotes
from sources.reader.dates import read_dates
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.misdated import without_strays, without_undated
from sources.reader.numbers import read_counts
from sources.reader.read import typed
from sources.reader.spelling import fold
from sources.reader.table import Table
from sources.series import daily_counts

# `psi_cum_tes_n` counts each person once ever, so its change is not the day's tests. It is not
# read: cumulative tests are the sum of the daily ones.
HISTORY = Layout(
    "Quebec's history file",
    labels={"part": ("Croisement",), "grouping": ("Regroupement",), "name": ("Nom",)},
    dates={"date": ("Date",)},
    counts={
        "cases": ("cas_quo_tot_n",),
        "cumulative_cases": ("cas_cum_tot_n",),
        "tests": ("psi_quo_tes_n",),
    },
    either=(("cases", "cumulative_cases"),),
)
# Copies cut to the people who tested positive, which is the nearest that they have to cases.
POSITIVES = replace(
    HISTORY,
    title="Quebec's history of positive tests",
    counts={"cases": ("psi_quo_pos_n",), "tests": ("psi_quo_tes_n",)},
    either=(),
    optional=("tests",),
)
CASES_EXTRACT = Layout(
    "Quebec's file of cases",
    dates={"date": ("Date",)},
    counts={"cases": ("Nb_Nvx_Cas",), "cumulative_cases": ("Nb_Cas_Cumulatif",)},
)
TESTS_EXTRACT = Layout(
    "the extract of Quebec's tests",
    labels={"part": ("province",)},
    dates={"date": ("date",)},
    counts={"tests": ("unique_people_tested",)},
    telltale=("cumulative_unique_people_tested",),
)
_PROVINCE = {HISTORY: "RSS99", POSITIVES: "RSS99", TESTS_EXTRACT: "Quebec"}
_AGES_70_PLUS = ("70-79 ans", "80-89 ans", "90 ans et plus")


def tidy(tables: Sequence[Table]) -> Parsed:
    """The province's daily counts, and its cases aged 70 and over where a file has them."""
    parsed = daily_counts([_provincial(table) for table in tables])
    histories = [table for table in tables if table.layout in (HISTORY, POSITIVES)]
    return replace(parsed, age=_aged_70_plus(histories)) if histories else parsed


def _provincial(table: Table) -> Table:
    if table.layout in _PROVINCE:
        table = table.only("part", _PROVINCE[table.layout])
    table = read_counts(read_dates(table, undated=True)).with_columns(region=pl.lit("CA-QC"))
    table = without_strays(without_undated(table))
    if "tests" not in table.found:
        return table
    # The newest day's tests are published as 0 or blank, and filled in the day after.
    unfilled = (pl.col("date") == pl.col("date").max()) & (pl.col("tests") == 0)
    return table.with_columns(tests=pl.when(~unfilled).then("tests"))


def _aged_70_plus(tables: Sequence[Table]) -> pl.DataFrame:
    """A day's figure needs all three groups. They share the provincial series' total."""
    groups = []
    for table in tables:
        old = table.is_one_of("grouping", ["Groupe d'âge"]) & table.is_one_of("name", _AGES_70_PLUS)
        if (rows := table.frame.filter(old, ~table.is_one_of("date", ["Date inconnue"]))).height:
            names = {name: fold(name) for name in rows["name"].unique()}
            groups.append(typed(table.holding(rows)).with_columns(pl.col("name").replace(names)))
    if not groups:
        return pl.DataFrame()
    frame = one_row_each(groups, ("name", "date"), ("cases", "cumulative_cases")).frame
    new = pl.col("cases").fill_null(pl.col("cumulative_cases").diff().over("name"))
    complete = pl.col("cases").count() == len(_AGES_70_PLUS)
    return (
        frame.with_columns(cases=new)
        .group_by("date")
        .agg(cases_70_plus=pl.when(complete).then(pl.col("cases").sum()))
        .with_columns(region=pl.lit("CA-QC"), cases_all_ages=None)
        .sort("date")
    )


PUBLISHER = Publisher(
    name="quebec",
    title="Institut national de santé publique du Québec",
    credit="Institut national de santé publique du Québec",
    layouts=(HISTORY, POSITIVES, CASES_EXTRACT, TESTS_EXTRACT),
    tidy=tidy,
    remotes=remotes(
        "https://www.inspq.qc.ca/sites/default/files/covid/donnees", "covid19-hist.csv"
    ),
    ended_on=date(2024, 12, 31),
)
