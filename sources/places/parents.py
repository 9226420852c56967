"""Which of a user's regions lies in which, to any depth."""

from collections.abc import Iterable, Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import polars as pl

from sources.places.names import built_in_by_code
from sources.places.populations import name_key, parent_key
from sources.places.spellings import bare_key
from sources.reader.spelling import quote, quote_some
from sources.reader.table import Named, Table
from surveillance.errors import InputError
from surveillance.tables.reported import MEMBERSHIPS, REGIONS

Regions = dict[str, dict[str, Any]]


def with_parents(table: Table, regions: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The new REGIONS with the parents that have no rows of their own, and the MEMBERSHIPS."""
    stated = sorted(set(table.parents))
    if not any(one.parent or one.home for one in stated):
        return regions, MEMBERSHIPS.to_frame()
    origin = table.file.origin
    known = {row["region"]: row for row in regions.to_dicts()}
    namesakes: dict[str, list[Named]] = {}
    for named in stated:
        namesakes.setdefault(bare_key(named.text), []).append(named)

    @cache
    def code_of(parent: str) -> str:
        return _code_of(parent, namesakes.get(bare_key(parent), []), known, origin)

    pairs = {(one.code, code_of(one.parent)) for one in stated if one.parent}
    homes = {one.code: code_of(one.home) for one in stated if one.home}
    pairs = {(code, parent) for code, parent in pairs | _homeward(pairs, homes) if code != parent}
    return _completed(known, pairs, origin)


def _homeward(pairs: set[tuple[str, str]], homes: Mapping[str, str]) -> set[tuple[str, str]]:
    """A county reaches its state through its district, where it has just one, and else directly."""
    parents: dict[str, set[str]] = {}
    for code, parent in pairs:
        parents.setdefault(code, set()).add(parent)
    tops: dict[str, dict[str, str]] = {}
    for code, home in homes.items():
        line = [code]
        while len(above := parents.get(line[-1], set())) == 1 and above.isdisjoint(line):
            line += above
        if home not in line and home not in above:
            top = code if above or line[-1] in built_in_by_code() else line[-1]
            tops.setdefault(top, {})[code] = home
    return {
        (top if len(set(members.values())) == 1 else code, home)
        for top, members in tops.items()
        for code, home in members.items()
    }


def _code_of(parent: str, namesakes: Iterable[Named], known: Regions, origin: str) -> str:
    """A built-in region, else one of the file's, else a new one, which is added to `known`."""
    if parent_key(parent) in built_in_by_code():
        return parent_key(parent)
    # Kent in the district of Kent is not its own parent.
    others = [one for one in namesakes if name_key(one.parent) != name_key(parent)]
    exact = [one for one in others if name_key(one.text) == name_key(parent)]
    codes = sorted({one.code for one in exact or others})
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
