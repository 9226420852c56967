"""Looks regions up in a user's table of populations, by code or by name."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import polars as pl

from sources.file_options import FileOptions
from sources.files import read_file
from sources.places.names import find_region
from sources.reader.layout import Layout
from sources.reader.read import read_table, typed
from sources.reader.spelling import clean, fold
from sources.reader.table import Table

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
    """A populations file, indexed by each row's names, whole and without their kind."""

    table: Table
    exact: dict[str, list[Entry]]
    shortened: dict[str, list[Entry]]

    def find(self, text: str, parent: str | None = None) -> list[Entry]:
        """The rows that could be this place: `Albany` finds `Albany County`, and the reverse."""
        short = name_key(_KIND.sub("", text))
        for entries in (
            self.exact.get(name_key(text), []),
            self.shortened.get(name_key(text), []),
            self.exact.get(short, []),
        ):
            if found := [entry for entry in entries if _within(entry, parent)]:
                return found
        return []

    def selection(self, texts: Iterable[str]) -> tuple[str, str | None]:
        """The header that would tell places of one name apart, and its likely value."""
        parents = [{entry.parent for entry in self.find(text)} for text in texts]
        shared = set.intersection(*filter(None, parents))
        header = self.table.found.get("parent", "HEADER")
        return header, next(iter(shared)) if len(shared) == 1 else None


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
        labels = {name_key(label): clean(label) for label in (name, code) if label}
        for key, label in labels.items():
            short = _KIND.sub("", label)
            # Baltimore city keeps its kind, to differ from Baltimore County.
            shown = label if label.lower().endswith(" city") else short
            entry = Entry(shown, clean(name or code), parent and clean(parent), population, row)
            exact[key].append(entry)
            if short != label:
                shortened[name_key(short)].append(entry)
    return Populations(listed, dict(exact), dict(shortened))


@lru_cache(maxsize=1_000)
def parent_key(text: str) -> str:
    """The same for `NY` and `New York`. As a parent, CA is California."""
    return find_region(text, "US") or find_region(text) or fold(text)


def _within(entry: Entry, parent: str | None) -> bool:
    """A district is no reason to pass over a row that gives the state."""
    if not (parent and entry.parent) or parent_key(entry.parent) == parent_key(parent):
        return True
    return bool(find_region(entry.parent)) and not (find_region(parent) or code_key(parent))


@lru_cache(maxsize=16_384)
def code_key(text: str) -> str | None:
    """A numeric code without the zeros that spreadsheets drop and add, or None for a name."""
    code = re.fullmatch(r"""(?:'|=")?(\d+|\d{1,3}(?:[, ]\d{3})+)(?:\.0+)?"?""", text.strip())
    return (re.sub(r"\D", "", code[1]).lstrip("0") or "0") if code else None


def name_key(text: str) -> str:
    """The same for every spelling of one name or code."""
    return code_key(text) or fold(re.sub(r"(?i)\bsaint(e?)\b", r"st\1", text))
