"""What the three kinds of users' files share: mapped headers, and regions that may be new."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from sources.file_options import FileOptions
from sources.places.own_regions import identify_regions
from sources.reader.across import date_headings
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.spelling import fold, quote, quote_some
from sources.reader.table import Table
from surveillance.errors import InputError

REGION_LABELS = {"region": ("region",), "parent": ("parent",)}
_MOST_NAMED = 60


def adapted(layout: Layout, options: FileOptions) -> Layout:
    """The layout under the user's headers, without need of a region column if one is set."""
    if options.region:
        layout = replace(layout, optional=(*layout.optional, "region"))
    return layout.renamed({str(ours): theirs for ours, theirs in options.columns.items()})


def identified(tables: Sequence[Table]) -> tuple[list[Table], pl.DataFrame]:
    """The tables with typed columns and region codes, and the regions that are new."""
    return with_regions([typed(table) for table in tables])


def with_regions(tables: Sequence[Table]) -> tuple[list[Table], pl.DataFrame]:
    """The typed tables with region codes, and the regions that are new."""
    pairs = [identify_regions(_with_unused_named(table)) for table in tables]
    regions = pl.concat(new for _, new in pairs).unique(["region", "population"], keep="first")
    clashing = regions.filter(pl.col("region").is_duplicated())["region"].sort()
    if len(clashing):
        origins = " and ".join(table.file.origin for table in tables)
        raise InputError(f"{origins} give {quote(clashing[0])} two populations. Make them agree.")
    return [table for table, _ in pairs], regions.sort("region")


def _with_unused_named(table: Table) -> Table:
    """No column is dropped in silence."""
    used = {fold(header) for header in (*table.found.values(), *table.options.where)}
    dates = date_headings(table.headers) if table.layout.across else {}
    unused = [h for at, h in enumerate(table.headers) if fold(h) not in used and at not in dates]
    if not unused:
        return table
    how = "--column SIGNAL=HEADER reads one, and [signals.NAME] declares a signal of your own"
    if table.layout.companion or table.layout.telltale:
        how = "--column OURS=THEIRS, given for every column that you want, reads others"
    return table.noting(f"did not use the columns {quote_some(unused, _MOST_NAMED)}; {how}")
