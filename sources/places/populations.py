"""Looks regions up in a user's table of populations, by code or by name."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from sources.files import read_file
from sources.places.names import find_region
from sources.reader.layout import Layout
from sources.reader.read import read_table, typed
from sources.reader.spelling import clean, fold
from sources.reader.table import Table
from sources.settings import FileOptions

LAYOUT = Layout(
    "a populations file",
    labels={
        "region": ("region", "code", "fips", "geoid", "id"),
        "name": (
            "name",
            "county",
            "county_name",
            "ctyname",
            "district",
            "municipality",
            "city",
            "nom",
        ),
        "parent": ("parent", "stname", "state_name", "state", "province"),
    },
    counts={"population": ("population", "pop", "population[0-9]*", "pop*[0-9][0-9]")},
    optional=("parent",),
    either=(("region", "name"),),
    own=True,
)
# Census names end in the kind of place, which health departments leave off.
_KIND = re.compile(
    r"(?i)\s+(county|parish|city and borough|borough|census area|municipality|municipio|city)$"
)


@dataclass(frozen=True)
class Entry:
    """A row of the populations file. `label` is its code or name, whichever was looked up."""

    label: str
    name: str
    parent: str | None
    population: int | None
    row: int


@dataclass(frozen=True)
class Populations:
    table: Table
    exact: dict[str, list[Entry]]
    shortened: dict[str, list[Entry]]

    def find(self, text: str, parent: str | None = None) -> list[Entry]:
        """The rows that could be this place: `Albany` finds `Albany County`, and the reverse."""
        short = _key(_KIND.sub("", text))
        for entries in (
            self.exact.get(_key(text), []),
            self.shortened.get(_key(text), []),
            self.exact.get(short, []),
        ):
            if found := [entry for entry in entries if _within(entry, parent)]:
                return found
        return []

    def selection(self, texts: Iterable[str]) -> str:
        """The setting that would tell places of one name apart, with the likely value."""
        parents = [{entry.parent for entry in self.find(text)} for text in texts]
        shared = set.intersection(*filter(None, parents))
        header = self.table.found.get("parent", "HEADER")
        value = next(iter(shared)) if len(shared) == 1 else None
        return "--set " + shlex.quote(f"sources.populations_where.{header}={value or 'VALUE'}")


def load_populations(table: Table) -> Populations | None:
    """The populations file named in a table's options, read as any other file is."""
    options = table.options
    if options.populations is None:
        return None
    own_options = FileOptions(
        where=options.populations_where, encoding=options.encoding, decimal=options.decimal
    )
    layout = LAYOUT.renamed(
        {str(ours): theirs for ours, theirs in options.populations_columns.items()}
    )
    file = read_file(options.populations, table.settings)
    flag = "--set sources.populations_columns."
    listed = typed(read_table(file, [layout], own_options, table.settings, flag))
    exact, shortened = defaultdict(list), defaultdict(list)
    rows = listed.frame.unique(pl.exclude("row"), keep="first", maintain_order=True)
    for code, name, parent, population, row in rows.select(*LAYOUT.headers, "row").iter_rows():
        labels = {_key(label): clean(label) for label in (name, code) if label}
        for key, label in labels.items():
            short = _KIND.sub("", label)
            # Baltimore city keeps its kind, to differ from Baltimore County.
            shown = label if label.lower().endswith(" city") else short
            entry = Entry(shown, clean(name or code), parent and clean(parent), population, row)
            exact[key].append(entry)
            if short != label:
                shortened[_key(short)].append(entry)
    return Populations(listed, dict(exact), dict(shortened))


def parent_key(text: str) -> str:
    """The same for `NY` and `New York`. As a parent, CA is California."""
    return find_region(text, "US") or find_region(text) or fold(text)


def _within(entry: Entry, parent: str | None) -> bool:
    return not parent or not entry.parent or parent_key(entry.parent) == parent_key(parent)


def _key(text: str) -> str:
    if code := re.fullmatch(r"0*(\d+)(?:\.0)?", text.strip()):
        return code[1]  # Spreadsheets drop the leading zero of a FIPS code.
    return fold(re.sub(r"(?i)\bsaint(e?)\b", r"st\1", text))
