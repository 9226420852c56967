"""What the weekly files share. Each virus is read apart, so that it can break alone."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import polars as pl

from sources.model import Parsed
from sources.places.names import cdc_name, code_regions
from sources.reader.duplicates import one_row_each, position
from sources.reader.numbers import read_counts, read_decimals
from sources.reader.table import Table
from sources.series import KEY
from surveillance.errors import InputError
from surveillance.series import STRATIFIED
from surveillance.tables.declaration import stamp
from surveillance.wording.messages import Message

# Enough for any published figure, and it keeps 5.54 / 100 from ending in ...0003.
_DECIMALS = 10


def each_virus(
    pathogens: Iterable[str], read: Callable[[str], pl.DataFrame]
) -> tuple[pl.DataFrame, dict[str, str]]:
    """The stamped rows of the viruses that `read` can read, and why it cannot read the others."""
    frames, broken = [], {}
    for pathogen in pathogens:
        try:
            frames.append(stamp(read(pathogen), pathogen))
        except InputError as error:
            broken[pathogen] = str(error)
    return pl.concat(frames or [pl.DataFrame()], how="diagonal_relaxed"), broken


def with_numbers(table: Table, *columns: str) -> Table:
    """The table with just these of its layout's counts and percents converted from text."""
    layout = table.layout
    if counts := {name: layout.counts[name] for name in columns if name in layout.counts}:
        narrow = replace(table, layout=replace(layout, counts=counts))
        table = replace(read_counts(narrow), layout=layout)
    return read_decimals(table, *(name for name in columns if name in layout.percents))


def optional_numbers(table: Table, *columns: str) -> Table:
    """As `with_numbers` for details. One that is absent, or cannot be read, is left empty."""
    empty = []
    for name in columns:
        try:
            table = with_numbers(table, name) if name in table.found else table
        except InputError as error:
            table = table.noting(f"left out one column ({error})")
            empty.append(name)
    empty += [name for name in columns if name not in table.found]
    return table.with_columns(pl.lit(None, pl.Float64).alias(name) for name in empty)


def in_key_order(table: Table) -> Table:
    """The table sorted by region and date, once for all the series that are taken from it."""
    table = table.holding(table.frame.sort(position(table.frame, KEY), maintain_order=True))
    return table.with_columns(place=pl.col("region").rle_id())


def series_in(table: Table, value: str, *beside: str) -> pl.DataFrame:
    """Columns region, date, `value` and those `beside` it, from a table `in_key_order`.

    The blank rows from before each region's series began are left out.
    """
    place, day = pl.col("place"), pl.col("date")
    rows = table.frame
    if rows.select(((place == place.shift()) & (day == day.shift())).any()).item():
        rows = one_row_each([table], KEY, (value, *beside, "place")).frame
    began = pl.when(pl.col(value).is_not_null()).then(place).forward_fill() == place
    return rows.lazy().filter(began).select(*KEY, *beside, value=value).collect()


def us_regions(table: Table) -> Table:
    """The table with codes for the names that CDC gives states, HHS regions and the nation."""
    names = {text: cdc_name(text) for text in table.frame["region"].drop_nulls().unique()}
    if renamed := {text: name for text, name in names.items() if name != text}:
        table = table.with_columns(pl.col("region").replace(renamed))
    return code_regions(table, "US", others="for neither a state, an HHS region nor the nation")


def fraction(percent: pl.Expr) -> pl.Expr:
    """A percentage as a fraction."""
    return (percent / 100).round(_DECIMALS)


def findings(rows: pl.DataFrame, signal: str, kind: str, text: Message | pl.Expr) -> pl.DataFrame:
    """An `info` finding for each of `rows`, which have `pathogen`, `region` and `date`."""
    return rows.select(
        "pathogen",
        "region",
        "date",
        metric=pl.lit(signal),
        kind=pl.lit(kind),
        severity=pl.lit("info"),
        message=pl.lit(text) if isinstance(text, str) else text,
        known_on="date",
        dismissed=False,
    )


def latest_release(releases: Sequence[Parsed]) -> Parsed:
    """One set of measurements from releases in the order of their issue. The last one wins."""
    latest = releases[-1]
    if len(releases) == 1 or latest.measurements.is_empty():
        return latest
    rows = latest.measurements
    for release in reversed(releases[:-1]):
        rows = pl.concat([rows, release.measurements.join(rows, [*STRATIFIED, "date"], "anti")])
    rows = rows.sort(*STRATIFIED, "date") if rows.height > latest.measurements.height else rows
    return replace(
        latest,
        measurements=rows.filter(~pl.col("pathogen").is_in(list(latest.broken))),
        regions=pl.concat(release.regions for release in releases).unique("region").sort("region"),
        memberships=pl.concat(one.memberships for one in releases).unique().sort("region"),
        notes=tuple(note for release in releases for note in release.notes),
    )
