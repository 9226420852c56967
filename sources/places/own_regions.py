"""Works out which regions a user's file is about: built-in ones, or new ones with a population."""

import difflib
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

import polars as pl

from sources.files import NightFile
from sources.places import names
from sources.places.built_in_places import Place, built_in_places, refuse
from sources.places.codes import states_by_fips
from sources.places.names import built_in_by_code, find_region, is_code
from sources.places.populations import (
    Entry,
    Populations,
    code_key,
    load_populations,
    name_key,
    parent_key,
)
from sources.places.spellings import WITHIN, Spelled, bare_key, places_in
from sources.reader.spelling import fold, quote, quote_some
from sources.reader.table import Named, Table
from surveillance.errors import InputError
from surveillance.tables.reported import REGIONS

LONGEST_NAME = 200
_CITY_APART = (
    "is listed apart, so New York may be only the rest of the state. Leave both out with "
    """--set 'sources.skip=["New York City", "New York"]', or give each a population."""
)
_LEVEL_HEADERS = ("county", "district", "municipality", "city", "borough", "parish", "zone")


def identify_regions(table: Table) -> tuple[Table, pl.DataFrame]:
    """The table with a code in `region`, and the REGIONS rows of the new ones."""
    if "region" not in table.found:
        table = table.with_columns(region=pl.lit(table.options.region))
    table = names.without_residuals(names.without_totals(_with_aliases(table)))
    if table.frame["region"].has_nulls():
        table.refuse_value("region", None, "needs a region. Fill it in on every row.")
    if "parent" in table.found:
        table = table.with_columns(
            region=pl.concat_str("region", "parent", separator=WITHIN, ignore_nulls=True)
        )
    populations = load_populations(table)
    table, spelled = places_in(table)
    places = [_place(table, place, populations) for place in spelled]
    known = built_in_places(table, places)
    codes: dict[str, str] = {}
    new, parents = {}, []
    for place in places:
        code, home = known.get(place), ""
        if code is None:
            region = _beside(table, place) or _new_region(table, place, places, populations)
            code = str(region["region"])
            new[code] = region
            listed = (entry.parent for entry in place.entries if len(place.entries) == 1)
            home = next(listed, None) or table.options.within or ""
        parents.append(Named(code, place.text, place.parent or "", home))
        codes |= dict.fromkeys(place.spellings, code)
    if numbered := [f"{p.text} for {code}" for p, code in known.items() if code_key(p.text)]:
        table = table.noting(f"took numbers for states' FIPS codes, such as {numbered[0]}")
    if new and (named := [place.text for place in known if not is_code(place.text)]):
        table = table.noting(f"took {quote_some(named)} for built-in regions, among new ones")
    if unused := [place.text for place, code in known.items() if _differs(place, code)]:
        table = table.noting(f"kept the built-in populations of {quote_some(unused)}")
    regions = pl.DataFrame(list(new.values()), schema=REGIONS).sort("region")
    repeated = pl.col("name").is_duplicated()
    regions = regions.with_columns(name=pl.when(repeated).then("region").otherwise("name"))
    return replace(names.with_codes(table, codes), parents=tuple(parents)), regions


def _with_aliases(table: Table) -> Table:
    """An old name's population stands for the new name too, which may have a newer estimate."""
    aliases = {name_key(name): other for name, other in table.options.aliases.items()}
    texts = table.frame["region"].drop_nulls().unique() if aliases else ()
    renamed = {text: aliases[name_key(text)] for text in texts if name_key(text) in aliases}
    if not renamed:
        return table
    region = pl.col("region").replace(renamed)
    if "population" not in table.frame:
        return table.with_columns(region)
    was_renamed, people = pl.col("region").is_in(list(renamed)), pl.col("population")
    has_its_own = (~was_renamed & people.is_not_null()).any().over(region)
    return table.with_columns(region, pl.when(~(was_renamed & has_its_own)).then(people))


def _place(table: Table, spelled: Spelled, populations: Populations | None) -> Place:
    text, parent, figures = spelled.text, spelled.parent, spelled.populations
    least, most = min(figures, default=None), max(figures, default=None)
    if least is not None and least <= 0:
        raise InputError(f"{table.place(figures[least])}: {least} is not a population. Correct it.")
    if least and most and least != most:
        raise InputError(
            f"{table.place(figures[least])}: the population of {quote(text)} is {least} here and "
            f"{most} in {table.row_word} {figures[most]}. Give one figure for each region; if they "
            "are two places of one name, add --column parent=HEADER."
        )
    entries = tuple(populations.find(text, parent)) if populations and not figures else ()
    return Place(text, parent or None, spelled.spellings, least, entries, spelled.row)


def _differs(place: Place, code: str) -> bool:
    return bool(place.figures) and built_in_by_code()[code]["population"] not in place.figures


def _beside(table: Table, place: Place) -> dict[str, object] | None:
    """The region of this name in the night's files of counts, if this file gives no population."""
    file = table.file
    if place.figures or not (isinstance(file, NightFile) and file.neighbours):
        return None
    same = [
        region
        for region in file.neighbours().to_dicts()
        if bare_key(place.text) in map(bare_key, (region["region"], region["name"]))
    ]
    return same[0] if len(same) == 1 else None


def _new_region(
    table: Table, place: Place, places: Sequence[Place], populations: Populations | None
) -> dict[str, object]:
    label, name, parent, population = place.text, place.text, place.parent, place.population
    if not 0 < len(place.text) <= LONGEST_NAME:
        refuse(table, place, f"is no name of a region: it needs 1 to {LONGEST_NAME} characters.")
    headers = [table.found.get("region", "")]
    if population is None and table.settings.needs_populations:
        if populations is None or not place.entries:
            _refuse_unknown(table, place, places, populations)
        entry = _only_entry(table, place, places, populations)
        label, name, population = entry.label, entry.name, entry.population
        parent = entry.parent or parent
        headers.append(populations.table.found.get("name", ""))
    home = built_in_by_code().get(parent_key(parent)) if parent else None
    if home:
        parent = home["region"].rpartition("-")[2]
    level = next((fold(header) for header in headers if fold(header) in _LEVEL_HEADERS), "local")
    return {
        "region": f"{label}, {parent}" if parent and not label.isdecimal() else label,
        "name": name,
        "country": table.options.country or (home["country"] if home else None),
        "level": table.options.level or level,
        "population": population,
    }


def _only_entry(
    table: Table, place: Place, places: Sequence[Place], populations: Populations
) -> Entry:
    origin, entry = populations.table.file.origin, place.entries[0]
    if len(place.entries) > 1:
        header, value = populations.selection(other.text for other in places)
        selection = shlex.quote(f"sources.populations_where.{header}={value or 'VALUE'}")
        matches = quote_some(", ".join(filter(None, (e.name, e.parent))) for e in place.entries)
        refuse(
            table,
            place,
            f"matches {len(place.entries)} rows of {origin}: {matches}. Write its full name, "
            f"select rows with --set {selection}, or name your own column of states with "
            "--column parent=HEADER.",
            **{"populations_where": {header: [value]}} if value else {},
        )
    if entry.population is None or entry.population <= 0:
        raise InputError(
            f"{populations.table.place(entry.row)}: {quote(entry.name)} needs a population above 0."
        )
    return entry


def _refuse_unknown(
    table: Table, place: Place, places: Sequence[Place], populations: Populations | None
) -> NoReturn:
    known_here = built_in_places(table, places)
    unknown = [other.text for other in places if not (other.figures or other in known_here)]
    unknown = unknown or [place.text]
    known = [row["name"] for row in built_in_by_code().values()]
    if populations:
        known = [entry.label for entries in populations.exact.values() for entry in entries]
        problem = f"is an unknown region: it is not in {populations.table.file.origin}."
    elif find_region(place.text):
        problem = (
            f"has no population. It is not taken for {find_region(place.text)} among countries, "
            "or when a level or parent is set: write that code if it is."
        )
    elif fold(place.text) in ("newyorkcity", "nyc"):
        refuse(table, place, _CITY_APART)
    elif states_by_fips([other.text for other in places], "fips", None).get(place.text):
        problem = (
            "is an unknown region. If it is a state's FIPS code, use --set sources.country=US."
        )
    else:
        problem = "is an unknown region."
    if close := difflib.get_close_matches(place.text, sorted(set(known) - {place.text}), 1, 0.8):
        problem += f" Did you mean {quote(close[0])}?"
    guess: dict[str, Any] = {"skip": [*table.options.skip, *unknown]}
    if close and len(unknown) == 1 and not find_region(place.text):
        guess = {"aliases": {place.text: close[0]}}
    elif len(unknown) * 2 >= len(places):
        guess = {"needs_populations": False}
        # Among counties, Washington is one too.
        if len(unknown) < len(places) and (header := fold(table.found["region"])) in _LEVEL_HEADERS:
            guess["level"] = header
    refuse(
        table,
        place,
        f"{problem} Give a new region's population in a population column or with --populations "
        "FILE, or leave its rows out with --set sources.skip=NAME.",
        **guess,
    )
