"""Decides which of a file's names are one place, so that a change of spelling splits no series."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import combinations

import polars as pl

from sources.places.populations import code_key, name_key, parent_key
from sources.reader.spelling import clean, quote
from sources.reader.table import Table
from surveillance.calendar import WEEK_DAYS

# Joins a region's spelling to its parent's; `clean` removes it from both.
WITHIN = "\x1f"
# Two figures for one place differ by less than this factor; a county and its state by far more.
SAME_PLACE_FACTOR = 1.25
_KINDS = (
    r"county|co|cty|cnty|parish|city and borough|borough|census area|municipality|municipio|city"
    r"|town|township|(?:health )?(?:district|region|zone)|(?:public )?health(?: unit)?|phu"
    r"|comté|ville|région"
)
_KIND = re.compile(rf"(?i)^(?:{_KINDS}) (?:of|de) |[\s,]+\(?(?:{_KINDS})\.?\)?\W*$")
# While a name changes, a few days may be given under both.
_MOST_SHARED_DATES = 0.1


@dataclass(frozen=True)
class Spelled:
    """The values of `region` that mean one place. `populations` maps each figure to its row."""

    text: str
    parent: str
    spellings: tuple[str, ...]
    populations: dict[int, int]
    row: int
    first: date
    last: date


def places_in(table: Table) -> tuple[Table, list[Spelled]]:
    """The table with notes on the names that were joined, and its places in order of first row."""
    places = _by_spelling(table)
    similar = defaultdict(list)
    for place in sorted(places, key=lambda place: (place.first, place.row)):
        similar[bare_key(place.text), parent_key(place.parent)].append(place)
    places = []
    for group in similar.values():
        if len(group) > 1 and all(_are_one(table, *pair) for pair in combinations(group, 2)):
            # The earliest name stays, so that the region keeps its code from night to night.
            for later in group[1:]:
                table = table.noting(f"took {quote(later.text)} for {quote(group[0].text)}")
            group = [_joined(group, group[0].text)]
        places += group
    return _note_renames(table, places), sorted(places, key=lambda place: place.row)


def bare_key(text: str) -> str:
    """The same for a name with and without its kind, such as County."""
    return name_key(_KIND.sub("", text))


def is_near(one: int, other: int) -> bool:
    """Whether two populations could be those of one place."""
    return max(one, other) <= min(one, other) * SAME_PLACE_FACTOR


def _by_spelling(table: Table) -> list[Spelled]:
    """Case, accents, punctuation and a code's zeros make no difference."""
    people = pl.col("population") if "population" in table.frame else pl.lit(None, pl.Int64)
    day = pl.col("date") if "date" in table.frame else pl.lit(None, pl.Date)
    seen = (
        table.frame.with_columns(population=people, date=day)
        .group_by("region", "population")
        .agg(pl.min("row"), pl.len(), first=pl.min("date"), last=pl.max("date"))
        .sort("len", "region", "row", descending=[True, False, False])
    )
    groups = defaultdict(list)
    for region, population, row, _, first, last in seen.iter_rows():
        text, _, parent = map(clean, region.partition(WITHIN))
        figures = {} if population is None else {population: row}
        place = Spelled(text, parent, (region,), figures, row, first or date.max, last or date.min)
        groups[name_key(text), parent_key(parent)].append(place)
    places = []
    for group in groups.values():
        if code_key(group[0].text) and len({n for place in group for n in place.populations}) > 1:
            by_code = defaultdict(list)  # 01 is a state, and 001 a county
            for place in group:
                by_code[_name([place])].append(place)
            if not all(is_near(*pair) for pair in combinations(_joined(group, "").populations, 2)):
                places += [_joined(same, text) for text, same in by_code.items()]
                continue
        places.append(_joined(group, _name(group)))
    return places


def _name(group: Sequence[Spelled]) -> str:
    """A code with all its zeros, or else the commonest spelling in mixed case."""
    texts = [place.text for place in group]
    if code_key(texts[0]):
        return max((re.sub(r"\.0+$|\D", "", text) for text in texts), key=len)
    return min(texts, key=lambda text: text.isupper() or text.islower())


def _joined(group: Sequence[Spelled], text: str) -> Spelled:
    return replace(
        group[0],
        text=text,
        spellings=tuple(dict.fromkeys(name for place in group for name in place.spellings)),
        populations={n: row for place in reversed(group) for n, row in place.populations.items()},
        row=min(place.row for place in group),
        first=min(place.first for place in group),
        last=max(place.last for place in group),
    )


def _are_one(table: Table, one: Spelled, other: Spelled) -> bool:
    """`Gum` and `Gum County` are, unless their populations differ or they report side by side."""
    if len({*one.populations, *other.populations}) > 1 or "date" not in table.frame:
        return False
    if not (one.populations and other.populations) and _kind(one) and _kind(other):
        return False
    if one.last < other.first or other.last < one.first:
        return True
    ours, theirs = (
        set(table.frame.filter(pl.col("region").is_in(place.spellings))["date"])
        for place in (one, other)
    )
    return len(ours & theirs) <= _MOST_SHARED_DATES * min(len(ours), len(theirs))


def _kind(place: Spelled) -> bool:
    return _KIND.search(place.text) is not None


def _note_renames(table: Table, places: Sequence[Spelled]) -> Table:
    """One region stops just as another of its size begins."""
    start = min((place.first for place in places), default=date.max)
    end = max((place.last for place in places), default=date.min)
    newcomers = defaultdict(list)
    for place in places:
        if start < place.first <= end:
            newcomers[place.first].append(place)
    for old in places if newcomers else ():
        if not (start <= old.last < end and old.populations):
            continue
        days = (old.last + timedelta(later) for later in range(1, WEEK_DAYS + 1))
        size = max(old.populations)
        heirs = [
            new
            for day in days
            for new in newcomers.get(day, ())
            if new.populations and is_near(size, max(new.populations))
        ]
        if heirs:
            new = min(heirs, key=lambda heir: abs(max(heir.populations) - size))
            table = table.noting(
                f"{quote(old.text)} ends on {old.last} and {quote(new.text)} begins on "
                f"{new.first}; if it was renamed, join them with sources.aliases = "
                f'{{ "{new.text}" = "{old.text}" }}'
            )
    return table
