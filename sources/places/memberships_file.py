"""Reads a user's file of memberships: a row for each region and a parent that it lies in."""

import difflib
from dataclasses import replace

import polars as pl

from sources.file_options import FileOptions
from sources.files import read_file
from sources.places.names import find_region
from sources.places.populations import load_populations, name_key
from sources.places.spellings import bare_key
from sources.reader.layout import Layout
from sources.reader.numbers import read_counts
from sources.reader.read import read_table
from sources.reader.spelling import clean, quote, quote_some
from sources.reader.table import Named, Table
from surveillance.tables.reported import REGIONS

_PARTS = ("name", "county", "county_name", "municipality", "fips")
_GROUPS = ("parent", "district", "health_district", "group")
LAYOUTS = tuple(
    Layout(
        "a file of memberships",
        labels={"region": parts, "parent": groups, "population": ("population",)},
        optional=("population",),
        own=True,
    )
    for parts, groups in (
        (("region", *_PARTS), _GROUPS),
        (_PARTS, ("region", "health_region", "state", "province")),
    )
)


def with_listed_parents(table: Table, regions: pl.DataFrame) -> tuple[Table, pl.DataFrame]:
    """The table with the parents that its file of memberships gives, and the new REGIONS.

    A listed region without rows is kept if its population is known, so that a sum lacking it is
    seen to be short.
    """
    if table.options.memberships is None:
        return table, regions
    file = read_file(table.options.memberships, table.settings)
    options = FileOptions(encoding=table.options.encoding, decimal=table.options.decimal)
    listed = read_table(file, LAYOUTS, options, table.settings, "a header such as ")
    # Only now is the population a count, since a row without any number would pass for a remark.
    listed = read_counts(replace(listed, layout=replace(listed.layout, counts={"population": ()})))
    rows = listed.frame.drop_nulls(["region", "parent"])
    groups = {name_key(parent) for parent in rows["parent"]}
    populations = load_populations(table)
    named, absent = [], []
    new: dict[str, tuple[str, int | None]] = {}
    for text, parent, people in rows.select("region", "parent", "population").rows():
        code = _code_in(table, listed, text) or find_region(text, table.options.country)
        if code is None:
            entries = populations.find(text) if populations else []
            people = people or (entries[0].population if len(entries) == 1 else None)
            if not people and name_key(text) not in groups:
                absent.append(text)
                continue
            code = new.setdefault(name_key(text), (clean(text), people))[0]
        if name_key(text) == name_key(parent):
            listed.refuse_value("region", text, "is its own parent. Give the parent another name.")
        named.append(Named(code, clean(text), clean(parent)))
    unlisted = {one.text for one in table.parents} - {
        one.text for one in table.parents if one.code in {other.code for other in named}
    }
    for text in [*absent, *(text for text, _ in new.values() if name_key(text) not in groups)]:
        for near in difflib.get_close_matches(text, sorted(unlisted), 1, 0.8):
            problem = f"is not in {table.file.origin}. Did you mean {quote(near)}? Correct it."
            listed.refuse_value("region", text, problem)
    if absent:
        table = table.noting(
            f"left {quote_some(absent)} of {file.name} out of their parents, for want of rows or "
            "a population; give that file a column of populations"
        )
    more = [(text, text, None, "local", people) for text, people in new.values()]
    regions = pl.concat([regions, pl.DataFrame(more, schema=REGIONS, orient="row")])
    return replace(table, parents=(*table.parents, *named)), regions


def _code_in(table: Table, listed: Table, text: str) -> str | None:
    """The code of the table's region that has this name or code, or None."""
    for key in (name_key, bare_key):
        codes = {one.code for one in table.parents if key(text) in (key(one.text), key(one.code))}
        if len(codes) > 1:
            problem = f"could be {quote_some(sorted(codes))}. Write one of those."
            listed.refuse_value("region", text, problem)
        if codes:
            return codes.pop()
    return None
