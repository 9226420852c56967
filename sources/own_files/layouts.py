"""What the three kinds of users' files share: mapped headers, and regions that may be new."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from sources.file_options import FileOptions
from sources.places.names import find_region
from sources.places.own_regions import identify_regions
from sources.reader.across import date_headings
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.spelling import fold, quote, quote_some
from sources.reader.table import Table
from sources.strata.labels import label_of
from surveillance.errors import InputError
from surveillance.tables.reported import TOTAL

REGION_LABELS = {"region": ("region",), "parent": ("parent",)}
# A column of counties or the like, beside the one that is read as the region.
PART = "part"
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
    pairs = [identify_regions(_with_unused_named(_as_whole(table))) for table in tables]
    regions = pl.concat(new for _, new in pairs).unique(["region", "population"], keep="first")
    clashing = regions.filter(pl.col("region").is_duplicated())["region"].sort()
    if len(clashing):
        origins = " and ".join(table.file.origin for table in tables)
        raise InputError(f"{origins} give {quote(clashing[0])} two populations. Make them agree.")
    return [table for table, _ in pairs], regions.sort("region")


def _as_whole(table: Table) -> Table:
    """A county's rows must not pass for its state's. Rows that are to be added up may."""
    if PART not in table.found:
        return table
    header, region = table.found[PART], table.found.get("region")
    parts = table.frame[PART].drop_nulls().unique().to_list()
    states = table.frame["region"].drop_nulls().unique() if region else [table.options.region]
    whole = [part for part in parts if label_of(part, "") == TOTAL or fold(part) == "statewide"]
    is_list = "outcome" in table.found and "count" not in table.found
    added = len(parts) > 1 and (is_list or table.options.duplicates == "sum")
    named = [part for part in parts if part not in whole and part not in states]
    is_read = list(table.found.values()).count(header) > 1 or "site" in table.found
    if named and not (added or is_read) and all(find_region(state or "") for state in states):
        as_parts = {"columns": {"region": header, "parent": region}} if region else {}
        table.refuse_value(
            PART,
            min(named),
            f"is only a part of {states[0]}, and must not replace the whole. Read the parts with "
            "--column region=HEADER, or select the whole's rows with sources.where.",
            **{"where": {header: whole[:1]}} if whole else as_parts,
        )
    return table.ignoring(PART)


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
