"""Which of a user's regions lies in which, to any depth."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

import polars as pl

from sources.places.names import built_in_by_code
from sources.places.populations import name_key, parent_key
from sources.places.spellings import bare_key
from sources.reader.spelling import quote, quote_some
from sources.reader.table import Table
from surveillance.errors import InputError
from surveillance.tables.reported import MEMBERSHIPS, REGIONS

Regions = dict[str, dict[str, Any]]


def with_parents(
    tables: Sequence[Table], regions: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The new REGIONS with the parents that have no rows of their own, and the MEMBERSHIPS."""
    stated = sorted({named for table in tables for named in table.parents})
    if not any(parent for _, _, parent in stated):
        return regions, MEMBERSHIPS.to_frame()
    origin = tables[0].file.origin
    known = {row["region"]: row for row in regions.to_dicts()}
    namesakes: dict[str, list[tuple[str, str, str]]] = {}
    for named in stated:
        namesakes.setdefault(bare_key(named[1]), []).append(named)
    pairs = {
        (code, _code_of(parent, namesakes.get(bare_key(parent), []), known, origin))
        for code, _, parent in stated
        if parent
    }
    return _completed(known, {pair for pair in pairs if pair[0] != pair[1]}, origin)


def _code_of(
    parent: str, namesakes: Iterable[tuple[str, str, str]], known: Regions, origin: str
) -> str:
    """A built-in region, else one of the file's, else a new one, which is added to `known`."""
    if parent_key(parent) in built_in_by_code():
        return parent_key(parent)
    # Kent in the district of Kent is not its own parent.
    others = [one for one in namesakes if not one[2] or name_key(one[2]) != name_key(parent)]
    exact = [one for one in others if name_key(one[1]) == name_key(parent)]
    codes = sorted({code for code, _, _ in exact or others})
    if len(codes) > 1:
        raise InputError(
            f"{origin}: the parent {quote(parent)} could be {quote_some(codes)}. Give those places "
            "names that differ."
        )
    code = next(iter(codes), None) or next(
        (other for other in known if name_key(other) == name_key(parent)), parent
    )
    blank = dict.fromkeys(REGIONS.names())
    known.setdefault(code, blank | {"region": code, "name": parent, "level": "local"})
    return code


def _completed(
    known: Regions, pairs: set[tuple[str, str]], origin: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A new parent's population is its parts', and a part is in its parent's country."""
    parts: dict[str, list[str]] = {}
    for code, parent in sorted(pairs):
        parts.setdefault(parent, []).append(code)
    try:
        upward = [code for code in TopologicalSorter(parts).static_order() if code in parts]
    except CycleError as error:
        raise InputError(
            f"{origin}: {quote_some(error.args[1][1:])} lie within each other. Correct their "
            "parents."
        ) from None
    every: Mapping[str, dict[str, Any]] = {**built_in_by_code(), **known}
    for code in upward:
        people = [every[part]["population"] for part in parts[code]]
        if code in known and not known[code]["population"] and all(people):
            known[code]["population"] = sum(people)
    for code in reversed(upward):
        for part in (known[part] for part in parts[code] if part in known):
            part["country"] = part["country"] or every[code]["country"]
    regions = pl.DataFrame(list(known.values()), schema=REGIONS).sort("region")
    return regions, pl.DataFrame(sorted(pairs), schema=MEMBERSHIPS, orient="row")
