"""Finds the total of a series that is split into strata. A total is never added to its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from sources.reader.spelling import quote, quote_some
from sources.reader.table import Table
from sources.series import KEY
from sources.strata.columns import BLANK
from sources.strata.labels import (
    AGE,
    SUBTYPE,
    UNKNOWN,
    UNSUBTYPED,
    covering,
    holds,
    is_understood,
    parts_among,
)
from surveillance.errors import InputError
from surveillance.tables.reported import TOTAL

# A total is at least the sum of its parts on nearly every date, and seldom much more.
_NEARLY_ALWAYS, _MOST_UNLISTED, _FEWEST_DATES = 0.9, 0.1, 3
# Files often leave out rows of 0. A group that last had this many did not fall to 0.
_NOT_SMALL = 10


@dataclass(frozen=True)
class Values:
    """The columns of a table's figures. Those that are `summed` can be added over strata.

    Those `shared` by subtypes are the same specimens for each, as tests are.
    """

    summed: Sequence[str]
    shared: Sequence[str]
    others: Sequence[str]


def split_up(
    table: Table, dimensions: Mapping[str, str], values: Values
) -> tuple[Table, dict[tuple[str, str], pl.DataFrame]]:
    """The table of totals, and the rows of each dimension and stratum. All are sorted by KEY."""
    parts = {}
    for column, dimension in dimensions.items():
        key = [*KEY, *(other for other in dimensions if other != column)]
        if table.frame.select(key).is_duplicated().any():
            table = _with_total_named(table, column, dimension, key, values)
            table, parts[column] = _parts(table, column, dimension)

    def without(frame: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
        kept = list(parts)
        for column in columns:
            kept.remove(column)
            frame = _totals(frame, column, dimensions[column], parts[column], kept, values)
        return frame

    strata = {}
    for column in parts:
        rows = without(table.frame, [other for other in parts if other != column])
        if dimensions[column] == SUBTYPE:
            rows = rows.with_columns(pl.lit(None, pl.Int64).alias(name) for name in values.shared)
        for (label,), part in rows.partition_by(column, as_dict=True).items():
            if label != TOTAL:
                strata[dimensions[column], str(label)] = part
    return table.holding(without(table.frame, list(parts))), strata


def _with_total_named(
    table: Table, column: str, dimension: str, key: Sequence[str], values: Values
) -> Table:
    """A label that is not understood is the total if its rows are the sum of the others."""

    def against(label: str, others: Sequence[str]) -> pl.DataFrame:
        counted = (name for name in values.summed if name not in values.shared)
        value = pl.col(next((n for n in counted if table.frame[n].count()), values.summed[0]))
        sums = table.frame.group_by(key).agg(
            own=value.filter(pl.col(column) == label).first(),
            rest=value.filter(pl.col(column).is_in(others)).sum(),
        )
        return sums.filter(pl.col("own").is_not_null(), pl.col("rest") > 0)

    labels = table.frame[column].unique().sort().to_list()
    renamed = {BLANK: UNKNOWN}
    own, rest = pl.col("own"), pl.col("rest")
    if inside := values.summed and [one for one in labels if holds("A", one, dimension)]:
        short = against("A", inside).select((own < rest).mean()).item() or 0
        if short > 1 - _NEARLY_ALWAYS:  # It cannot be all of A, so it is what was not subtyped.
            table = table.with_columns(pl.col(column).replace("A", UNSUBTYPED))
            labels = table.frame[column].unique().sort().to_list()
    for label in labels if values.summed and TOTAL not in labels else ():
        others = parts_among([other for other in labels if other != label], dimension) or []
        if is_understood(label, dimension) or len(others) < 2 - (label == BLANK):
            continue
        sums = against(label, others)
        if (sums.select((own >= rest).mean()).item() or 0) < _NEARLY_ALWAYS:
            continue
        close = sums.select((rest / own).median() >= 1 - _MOST_UNLISTED).item()
        if label == BLANK or covering(others) or (close and sums.height >= _FEWEST_DATES):
            renamed[label] = TOTAL
            table = table.noting(f"took {quote(label)} for the total, since it holds the others")
            break
        if table.options.duplicates != "sum":
            raise InputError(
                f"{table.file.origin}: {quote(label)} under {quote(table.found[column])} is more "
                f"than the others together, such as {sums['own'][0]} against {sums['rest'][0]}. "
                "If it is their total, name it with --set sources.totals=NAME. If it is one more "
                "part, give the file a row for the total."
            )
    frame = table.frame.with_columns(pl.col(column).replace(renamed))
    if frame.select(*key, column).is_duplicated().any():
        frame = table.frame.with_columns(pl.col(column).replace(renamed | {BLANK: "(blank)"}))
    return table.holding(frame)


def _parts(table: Table, column: str, dimension: str) -> tuple[Table, list[str]]:
    """The labels to add where a region has no total. Refused if there is neither."""
    labels = table.frame[column].unique().sort().to_list()
    parts = parts_among([label for label in labels if label != TOTAL], dimension)
    whole = dimension == SUBTYPE or (dimension == AGE and covering(labels))
    if TOTAL in labels and not whole:
        return table, []
    header = quote(table.found[column])
    if parts is None or not (whole or table.options.duplicates == "sum"):
        remedy = "Add rows for the total, or select one group with sources.where."
        if parts:
            remedy += " If they hold everyone once, add them with --set sources.duplicates=sum."
        raise InputError(
            f"{table.file.origin} has no total under {header}, and its groups "
            f"{'may not hold everyone' if parts else 'overlap'}: {quote_some(labels, 8)}. {remedy}"
        )
    if TOTAL not in labels:
        table = table.noting(f"added up {quote_some(parts, 8)} under {header} for the total")
    return table, parts


def _totals(
    frame: pl.DataFrame,
    column: str,
    dimension: str,
    parts: Sequence[str],
    kept: Sequence[str],
    values: Values,
) -> pl.DataFrame:
    """A row for each date: the total's, or the sum of the parts in a region that has none."""
    series, label = ["region", *kept], pl.col(column)
    is_total, is_part = label == TOTAL, label.is_in(parts)
    if dimension == AGE and parts:
        frame = _with_gaps(frame, column, parts, series, values.summed)

    def total(name: str) -> pl.Expr:
        value = pl.col(name)
        added = pl.lit(None)
        if dimension == SUBTYPE and name in values.shared:
            added = value.max()
        elif name in values.summed and parts:
            known = value.filter(is_part & (label != UNKNOWN))
            added = pl.when((known.null_count() == 0) & (known.len() > 0)).then(
                value.filter(is_part).sum()
            )
        return (
            pl.when(pl.col(f"has {name}").first())
            .then(value.filter(is_total).first())
            .otherwise(added)
            .alias(name)
        )

    names = [*values.summed, *values.others]
    carried = (name for name in frame.columns if name not in (*names, *series, "date", column))
    return (
        frame.with_columns(
            (is_total & pl.col(name).is_not_null()).any().over(series).alias(f"has {name}")
            for name in names
        )
        .group_by(*series, "date")
        .agg(*map(total, names), pl.col(carried).sort_by(~is_total).first(ignore_nulls=True))
        .sort(*KEY, *kept)
    )


def _with_gaps(
    frame: pl.DataFrame,
    column: str,
    parts: Sequence[str],
    series: Sequence[str],
    summed: Sequence[str],
) -> pl.DataFrame:
    """The rows, and an empty one for each age group that is absent and cannot be taken for 0."""
    key = [*series, "date", column]
    grid = frame.select(*series, "date").unique().join(pl.DataFrame({column: parts}), how="cross")
    size = pl.col("size").forward_fill().backward_fill().over(*series, column)
    regrouped = set(frame[column].unique()) - {TOTAL, *parts}
    gaps = (
        grid.join(frame.select(*key, "row", size=pl.max_horizontal(0, *summed)), key, "left")
        .sort("date")
        .filter(pl.col("row").is_null() & ((size >= _NOT_SMALL) | bool(regrouped)))
    )
    return pl.concat([frame, gaps.select(key)], how="diagonal")
