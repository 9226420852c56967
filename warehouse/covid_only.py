"""Noticing that a query reads a name that shows COVID-19 alone, in a warehouse that has more."""

import re
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse import files

# Each view and macro whose twin in `by_pathogen` has the other pathogens, and the view to look in.
# They are written out, because reading them from the declarations would import Polars.
NAMES = {
    name: name.removesuffix("_as_of").removesuffix("_at")
    for name in (
        *("counts", "counts_as_of", "source_counts", "revisions", "surveys", "age", "findings"),
        *("screened", "screened_history", "indicators", "freshness", "overrides", "estimates"),
        *("estimates_at", "parameters", "trends", "trends_at", "alerts"),
    )
}
_TOKEN = re.compile(r"""(?s)--[^\n]*|/\*.*?\*/|'[^']*'|"([^"]*)"|(\w+|\S)""")
_BEFORE_A_TABLE = {"from", "join", "pivot", "unpivot", "summarize", "table"}
_AFTER_THE_TABLES = {"select", "where", "group", "order", "qualify", "having", "window", "limit"}


def hidden_pathogens(home: Path, query: str) -> dict[str, list[str]]:
    """For each such name in the query, the pathogens whose rows it leaves out."""
    hidden = {}
    for name in names_read(query):
        others = (
            f"SELECT DISTINCT pathogen FROM by_pathogen.{NAMES[name]} WHERE pathogen <> 'covid'"
        )
        # A warehouse of the first format has no other pathogens, and no such view.
        with suppress(duckdb.CatalogException), files.reading(home) as connection:
            hidden[name] = sorted(code for (code,) in connection.execute(others).fetchall())
    return {name: codes for name, codes in hidden.items() if codes}


def names_read(query: str) -> list[str]:
    """Those of NAMES that a query reads as tables, and not as columns or under another schema."""
    words = [word.lower() for match in _TOKEN.findall(query) if (word := "".join(match))]
    text = re.sub(r"\b(\w+ \. )?main \. ", "", " ".join(words))
    words, found, in_tables = text.split(), [], [False]
    for before, word in zip(["", *words], words, strict=False):
        if word == "(":
            in_tables.append(False)
        elif word == ")":
            in_tables = in_tables[:-1] or [False]
        elif word in _BEFORE_A_TABLE | _AFTER_THE_TABLES:
            in_tables[-1] = word in _BEFORE_A_TABLE
        elif word in NAMES and in_tables[-1] and before in (",", *_BEFORE_A_TABLE):
            found.append(word)
    # A name that WITH defines is the query's own, unless its definition reads the view.
    own = re.findall(r"\b(\w+) as (?:not )?(?:materialized )?\( (?![^()]*\bfrom \1\b)", text)
    return [name for name in dict.fromkeys(found) if name not in own]
