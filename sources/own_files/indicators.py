"""Reads a long file, in which one column names the indicator and another holds its value."""

from dataclasses import replace

import polars as pl

from sources.own_files.meaning import Meaning, meaning_of
from sources.own_files.outcomes import outcome_of
from sources.own_files.pathogens import known_pathogen_in
from sources.own_files.shapes import INDICATOR_HEADERS
from sources.own_files.signal_columns import signal_in
from sources.reader.spelling import fold, quote, quote_some
from sources.reader.table import Table
from sources.strata.columns import dimensions_in
from surveillance.errors import InputError
from surveillance.signals import signal

_INDICATOR = "indicator column"
_REMEDY = (
    "Say which signal each is, as in --set sources.signals.NAME=admissions. A signal of your own "
    "is declared under [signals.NAME]."
)


def spread(table: Table) -> Table:
    """The table with each value in the column of its signal, still as text and on its own row."""
    if not _is_long(table):
        return table
    header = table.found["outcome"]
    stated = {fold(theirs): ours for theirs, ours in table.options.signals.items()}
    texts = table.frame["outcome"].drop_nulls().unique(maintain_order=True).to_list()
    meanings = {text: one for text in texts if (one := _meaning(text, stated.get(fold(text))))}
    if not meanings:
        raise InputError(
            f"{table.file.origin} has no known indicator under {quote(header)}, which holds "
            f"{quote_some(texts, 8)}. {_REMEDY}"
        )
    if unknown := [text for text in texts if text not in meanings]:
        table = table.noting(
            f"did not use {quote_some(unknown, 30)} under {quote(header)}. {_REMEDY}"
        )
    indicator = pl.col("outcome")
    table = table.holding(table.frame.filter(indicator.is_in(list(meanings))))
    found = {_INDICATOR: header, "value column": table.found["count"]}
    named = {text: one.pathogen for text, one in meanings.items() if one.pathogen}
    if named and "pathogen" not in table.found:
        only = next(iter(named.values())) if len(set(named.values())) == 1 else None
        table = table.with_columns(pathogen=indicator.replace_strict(named, default=only))
        found["pathogen"] = header
    columns = {text: one.column for text, one in meanings.items()}
    table = table.with_columns(indicator.replace_strict(columns).alias(_INDICATOR))
    table = table.with_columns(
        pl.when(pl.col(_INDICATOR) == column).then("count").alias(column)
        for column in set(columns.values())
    )
    found |= {column: text for text, column in reversed(columns.items())}
    table = table.ignoring("outcome").ignoring("count")
    counts = {name: () for name in columns.values() if _is_count(name)}
    layout = replace(table.layout, counts={**table.layout.counts, **counts})
    return replace(table, found={**table.found, **found}, layout=layout)


def gathered(table: Table) -> Table:
    """The typed table with one row for the indicators of a place and date. Repeats stay apart."""
    if _INDICATOR not in table.found:
        return table
    key = ["pathogen", "region", "date", *dimensions_in(table), *{"site"} & table.found.keys()]
    repeat = pl.int_range(pl.len()).over(*key, _INDICATOR).alias("repeat")
    rows = table.frame.with_columns(repeat).group_by(*key, "repeat", maintain_order=True)
    bound = [pl.any("is_bound")] if "is_bound" in table.frame else []
    return table.holding(rows.agg(pl.exclude("is_bound").first(ignore_nulls=True), *bound))


def _is_long(table: Table) -> bool:
    """Rows of results look alike, but there an unknown one must be refused, and not left out."""
    if not {"outcome", "count"} <= table.found.keys() or table.layout.across:
        return False
    options = table.options
    says_so = "signal" in options.columns or options.signals
    texts = table.frame["outcome"].drop_nulls().unique()
    return bool(says_so or fold(table.found["outcome"]) in map(fold, INDICATOR_HEADERS)) and not (
        options.outcomes or any(outcome_of(text) == "negatives" for text in texts)
    )


def _meaning(text: str, stated: str | None) -> Meaning | None:
    own = meaning_of(stated or text)
    if own is None or not signal_in(own.column):
        return None
    return replace(own, pathogen=own.pathogen or known_pathogen_in(text))


def _is_count(column: str) -> bool:
    return signal(signal_in(column) or column).kind == "count"
