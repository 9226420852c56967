"""Works out which regions a user's file is about: built-in ones, or new ones with a population."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import polars as pl

from sources.places.names import built_in_by_code, find_region, is_code, with_codes, without_totals
from sources.places.populations import Entry, Populations, load_populations, parent_key
from sources.reader.spelling import clean, fold, quote, quote_some
from sources.reader.table import Table
from surveillance.errors import InputError
from surveillance.tables.reported import REGIONS

# Two figures for one place differ by less than this factor; a county and its state by far more.
SAME_PLACE_FACTOR = 1.25
LONGEST_NAME = 200
_LEVEL_HEADERS = ("county", "district", "municipality", "city", "borough", "parish", "zone")
# Joins a region's spelling to its parent's; `clean` removes it from both.
_WITHIN = "\x1f"


@dataclass(frozen=True)
class Place:
    """One region of the file. `spellings` are the values of `region` that mean it."""

    text: str
    parent: str | None
    spellings: tuple[str, ...]
    population: int | None
    entries: tuple[Entry, ...]
    row: int

    @property
    def figures(self) -> list[int]:
        """The populations given for it, in the file itself or in the populations file."""
        figures = [self.population, *(entry.population for entry in self.entries)]
        return [figure for figure in figures if figure]


def identify_regions(table: Table) -> tuple[Table, pl.DataFrame]:
    """The table with a code in `region`, and the REGIONS rows of the new ones."""
    if "region" not in table.found:
        table = table.with_columns(region=pl.lit(table.options.region))
    table = without_totals(table)
    if table.frame["region"].has_nulls():
        table.refuse_value("region", None, "needs a region. Fill it in on every row.")
    if "parent" in table.found:
        table = table.with_columns(
            region=pl.concat_str("region", "parent", separator=_WITHIN, ignore_nulls=True)
        )
    populations = load_populations(table)
    places = _places(table, populations)
    known = _built_in_places(table, places)
    codes: dict[str, str] = {}
    new = {}
    for place in places:
        code = known.get(place)
        if code is None:
            region = _new_region(table, place, places, populations)
            code = str(region["region"])
            new[code] = region
        codes |= dict.fromkeys(place.spellings, code)
    if new and (named := [place.text for place in known if not is_code(place.text)]):
        table = table.noting(f"took {quote_some(named)} for built-in regions, among new ones")
    if unused := [place.text for place, code in known.items() if _differs(place, code)]:
        table = table.noting(f"kept the built-in populations of {quote_some(unused)}")
    regions = pl.DataFrame(list(new.values()), schema=REGIONS).sort("region")
    repeated = pl.col("name").is_duplicated()
    regions = regions.with_columns(name=pl.when(repeated).then("region").otherwise("name"))
    return with_codes(table, codes), regions


def _places(table: Table, populations: Populations | None) -> list[Place]:
    """Group the spellings of each place, which takes the commonest as its name."""
    people = pl.col("population") if "population" in table.frame else pl.lit(None, pl.Int64)
    frame = table.frame.with_columns(population=people)
    seen = frame.group_by("region", "population").agg(pl.col("row").min(), rows=pl.len())
    groups: dict[tuple[str, str], list[tuple[str, int | None, int, int]]] = {}
    for item in seen.sort("rows", "region", "row", descending=[True, False, False]).iter_rows():
        text, _, parent = item[0].partition(_WITHIN)
        groups.setdefault((fold(text), parent_key(parent)), []).append(item)
    places = []
    for items in groups.values():
        spellings = tuple(dict.fromkeys(item[0] for item in items))
        best = min(spellings, key=lambda spelling: spelling.isupper() or spelling.islower())
        text, _, parent = best.partition(_WITHIN)
        text, parent = clean(text), clean(parent)
        given = [(population, row) for _, population, row, _ in items if population is not None]
        entries = tuple(populations.find(text, parent)) if populations and not given else ()
        row = min(item[2] for item in items)
        population = _one_population(table, text, given)
        places.append(Place(text, parent or None, spellings, population, entries, row))
    return sorted(places, key=lambda place: place.row)


def _one_population(table: Table, text: str, given: Sequence[tuple[int, int]]) -> int | None:
    if not given:
        return None
    (least, row), (most, other_row) = min(given), max(given)
    if least <= 0:
        raise InputError(f"{table.place(row)}: {least} is not a population. Correct it.")
    if least != most:
        raise InputError(
            f"{table.place(row)}: the population of {quote(text)} is {least} here and {most} in "
            f"{table.row_word} {other_row}. Give one figure for each region; if they are two "
            "places of one name, add --column parent=HEADER."
        )
    return least


def _built_in_places(table: Table, places: Sequence[Place]) -> dict[Place, str]:
    """A code always means the built-in region. A name does unless its population says otherwise."""
    known, namesakes = {}, []
    for place in places:
        code = find_region(place.text)
        if code is None or (not is_code(place.text) and (table.options.level or place.parent)):
            continue
        given = place.figures
        if is_code(place.text) or not given or any(_is_near(code, figure) for figure in given):
            known[place] = code
        else:
            namesakes.append((place, code, given[0]))
    if namesakes and len(known) + len(namesakes) == len(places):
        place, code, population = namesakes[0]
        _refuse(
            table,
            place,
            f"has a population of {population:,}, but {code} has "
            f"{built_in_by_code()[code]['population']:,}. If it is {code}, write that code; if it "
            "is another place, say what kind, as in --set sources.level=county.",
        )
    for place in known:
        if fold(place.text) == "ca":
            known[place] = _california_or_canada(table, place, known)
    return known


def _differs(place: Place, code: str) -> bool:
    return bool(place.figures) and built_in_by_code()[code]["population"] not in place.figures


def _is_near(code: str, population: int) -> bool:
    ratio = population / built_in_by_code()[code]["population"]
    return 1 / SAME_PLACE_FACTOR <= ratio <= SAME_PLACE_FACTOR


def _california_or_canada(table: Table, place: Place, known: dict[Place, str]) -> str:
    others = {other: code for other, code in known.items() if other is not place}
    codes = set(others.values())
    postal = any(
        code.startswith("US-") and not is_code(other.text) for other, code in others.items()
    )
    national = codes == {"US"} or any(code.startswith("CA-") or code == "US-CA" for code in codes)
    country = table.options.country or (postal != national and ("US" if postal else "CA"))
    if country not in ("US", "CA"):
        _refuse(
            table,
            place,
            "is ambiguous: it could be California or Canada. Write US-CA or Canada, or use "
            "--set sources.country=US or CA.",
        )
    return "US-CA" if country == "US" else "CA"


def _new_region(
    table: Table, place: Place, places: Sequence[Place], populations: Populations | None
) -> dict[str, object]:
    label, name, parent, population = place.text, place.text, place.parent, place.population
    if not 0 < len(place.text) <= LONGEST_NAME:
        _refuse(table, place, f"is no name of a region: it needs 1 to {LONGEST_NAME} characters.")
    headers = [table.found.get("region", "")]
    if population is None:
        if populations is None or not place.entries:
            _refuse_unknown(table, place, populations)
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
        names = quote_some(", ".join(filter(None, (e.name, e.parent))) for e in place.entries)
        _refuse(
            table,
            place,
            f"matches {len(place.entries)} rows of {origin}: {names}. Write its full name, select "
            f"rows with {populations.selection(other.text for other in places)}, or name your own "
            "column of states with --column parent=HEADER.",
        )
    if entry.population is None or entry.population <= 0:
        raise InputError(
            f"{populations.table.place(entry.row)}: {quote(entry.name)} needs a population above 0."
        )
    return entry


def _refuse_unknown(table: Table, place: Place, populations: Populations | None) -> NoReturn:
    names = [row["name"] for row in built_in_by_code().values()]
    if populations:
        names = [entry.label for entries in populations.exact.values() for entry in entries]
        problem = f"is an unknown region: it is not in {populations.table.file.origin}."
    elif find_region(place.text):
        problem = "has no population, and is not taken as built in when a level or parent is set."
    else:
        problem = "is an unknown region."
    if close := difflib.get_close_matches(place.text, sorted(set(names) - {place.text}), 1, 0.8):
        problem += f" Did you mean {quote(close[0])}?"
    _refuse(
        table,
        place,
        f"{problem} Give a new region's population in a population column or with --populations "
        "FILE, or leave its rows out with --set sources.skip=NAME.",
    )


def _refuse(table: Table, place: Place, problem: str) -> NoReturn:
    raise InputError(f"{table.place(place.row)}: {quote(place.text)} {problem}")
