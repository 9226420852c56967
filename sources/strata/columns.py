"""The columns that split a user's file into strata."""

import polars as pl

from sources.file_options import FileOptions
from sources.reader.layout import Headers
from sources.reader.spelling import fold, quote
from sources.reader.table import Table
from sources.strata.labels import AGE, SUBTYPE, covering, is_understood, label_of
from surveillance.errors import InputError
from surveillance.pathogens import code_of
from surveillance.tables.reported import TOTAL

_BUILT_IN = {"age_group": AGE, "subtype": SUBTYPE}
_HEADERS = {
    "age_group": ("age_group", "age_band", "age_range", "age_category", "groupe d'âge", "age"),
    "subtype": ("subtype", "pathogen_subtype", "sous-type"),
}
_OWN = "by "
# A row without a label may be the total or a part. Its sums will tell.
BLANK = ""
MOST_STRATA = 100


def headers_of_strata(options: FileOptions) -> Headers:
    """Our name for each column that may split a file, and its headers."""
    return _HEADERS | {_OWN + code_of(header): (header,) for header in options.strata}


def dimensions_in(table: Table) -> dict[str, str]:
    """The dimension of each column of strata that a table has."""
    return {
        name: _BUILT_IN.get(name, name.removeprefix(_OWN))
        for name in table.found
        if name in _BUILT_IN or name.startswith(_OWN)
    }


def with_strata(table: Table) -> Table:
    """The table with usual labels in its columns of strata, and without those that split nothing.

    A stratum's own population moves to `stratum_population`.
    """
    totals = {fold(text) for text in table.options.totals}
    for name, dimension in dimensions_in(table).items():
        texts = table.frame[name].unique().drop_nulls()
        labels = {t: TOTAL if fold(t) in totals else label_of(t, dimension) for t in texts}
        if not _are_strata(table, name, dimension, set(labels.values())):
            table = table.ignoring(name)
            continue
        label = pl.col(name).replace_strict(labels, default=BLANK, return_dtype=pl.String)
        table = table.with_columns(label)
        if dimension == AGE and "population" in table.found:
            table = _with_whole_population(table, name)
    return table


def _are_strata(table: Table, name: str, dimension: str, labels: set[str]) -> bool:
    """A list of tests may give each person's age, and a setting may select one group."""
    header = table.found[name]
    if not labels or (len(labels) == 1 and not table.frame[name].has_nulls()):
        return False
    stated = name in table.options.columns or name.startswith(_OWN)
    if dimension == AGE and not stated and fold(header) == "age":
        return sum(is_understood(label, AGE) for label in labels) * 2 >= len(labels)
    if len(labels) > MOST_STRATA and stated:
        raise InputError(
            f"{table.file.origin} has {len(labels):,} strata under {quote(header)}, past the limit "
            f"of {MOST_STRATA}. Group them, or select some with sources.where."
        )
    return len(labels) <= MOST_STRATA


def _with_whole_population(table: Table, name: str) -> Table:
    """A region's population is that of its total, or else of groups that hold every age."""
    place = [pl.col(label) for label in ("region", "parent") if label in table.found] or [pl.lit(0)]
    people, label = pl.col("population"), pl.col(name)
    if table.frame.select((people.drop_nulls().n_unique().over(place) <= 1).all()).item():
        return table
    groups = covering(table.frame[name].unique().to_list()) or []
    once = people.filter(label.is_in(groups) & label.is_last_distinct())
    whole = pl.coalesce(
        people.filter(label == TOTAL).last(ignore_nulls=True),
        pl.when(once.count() == max(len(groups), 1)).then(once.sum()),
    )
    return table.with_columns(stratum_population=people, population=whole.over(place))
