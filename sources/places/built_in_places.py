"""Decides which of the places in a user's file are built-in regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from sources.places.codes import countries_among, states_by_fips
from sources.places.names import built_in_by_code, find_region, is_code
from sources.places.populations import (
    Entry,
    code_key,
)
from sources.places.spellings import is_near
from sources.reader.spelling import fold, quote
from sources.reader.table import Table, Unreadable

# No estimate of a state's population is less than this share of another.
_LEAST_OF_THE_WHOLE = 0.7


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


def built_in_places(table: Table, places: Sequence[Place]) -> dict[Place, str]:
    """A code always means the built-in region. A name does unless its population says otherwise."""
    known, namesakes = {}, []
    texts, options = [place.text for place in places], table.options
    header = table.found.get("region", "")
    countries = countries_among(texts, header, options.country)
    has_own = any(place.figures for place in places if code_key(place.text))
    numbered = {} if has_own else states_by_fips(texts, header, options.country)
    for place in places:
        code = numbered.get(place.text) or find_region(place.text)
        if code is None or place.text in countries:
            continue
        nation = built_in_by_code()[code]["country"]
        elsewhere = place.parent and find_region(place.parent) != nation
        if not is_code(place.text) and (table.options.level or elsewhere):
            continue
        given = place.figures
        size = built_in_by_code()[code]["population"]
        if is_code(place.text) and given and max(given) < _LEAST_OF_THE_WHOLE * size:
            refuse(
                table,
                place,
                f"has a population of {max(given):,}, but all of {code} has {size:,}. Give a part "
                f"of it a name of its own, with --set sources.within={code}, so that it does not "
                "replace the whole.",
            )
        if is_code(place.text) or not given or any(is_near(size, figure) for figure in given):
            known[place] = code
        else:
            namesakes.append((place, code, given[0]))
    if namesakes and len(known) + len(namesakes) == len(places):
        place, code, population = namesakes[0]
        refuse(
            table,
            place,
            f"has a population of {population:,}, but {code} has "
            f"{built_in_by_code()[code]['population']:,}. If it is {code}, write that code; if it "
            "is another place, say what kind, as in --set sources.level=county.",
            level="county",
        )
    for place in known:
        if fold(place.text) == "ca" and not countries:
            known[place] = _california_or_canada(table, place, known)
    return known


def _california_or_canada(table: Table, place: Place, known: dict[Place, str]) -> str:
    others = {other: code for other, code in known.items() if other is not place}
    codes = set(others.values())
    postal = any(
        code.startswith("US-") and not is_code(other.text) for other, code in others.items()
    )
    national = codes == {"US"} or any(code.startswith("CA-") or code == "US-CA" for code in codes)
    country = table.options.country or (postal != national and ("US" if postal else "CA"))
    if country not in ("US", "CA"):
        refuse(
            table,
            place,
            "is ambiguous: it could be California or Canada. Write US-CA or Canada, or use "
            "--set sources.country=US or CA.",
        )
    return "US-CA" if country == "US" else "CA"


def refuse(table: Table, place: Place, problem: str, **guess: Any) -> NoReturn:
    """Raise for the first row of a place."""
    raise Unreadable(f"{table.place(place.row)}: {quote(place.text)} {problem}", **guess)
