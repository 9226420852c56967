"""The places within a place, ranked."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from briefs.digest.burden import Burden, Measure, best_measure
from briefs.digest.figures import Bar
from briefs.digest.places import alphabetical, every_standing
from briefs.digest.standing import Standing
from briefs.results import Results, once


class Part(NamedTuple):
    """One without a `burden` is listed after those that are ranked."""

    place: Standing
    burden: Burden | None
    bar: Bar | None


@dataclass(frozen=True)
class Parts:
    """Ranked by `measure`, mostly of the week to `date`. `absent` names the parts with no data."""

    measure: Measure
    date: datetime.date | None
    rows: list[Part]
    absent: list[str]


def parts_within(night: Results, whole: Standing) -> Parts | None:
    """None unless one of its parts has current figures of the same pathogen."""
    names, places = _members(night).get(whole.region, {}), every_standing(night)[whole.pathogen]
    present = [places[region] for region in names if region in places]
    if not any(place.current for place in present):
        return None
    absent = sorted((name for code, name in names.items() if code not in places), key=alphabetical)
    return ranked(present, absent)


def ranked(places: Sequence[Standing], absent: Sequence[str] = ()) -> Parts:
    """By the most telling measure that half of them have."""
    current = [place for place in places if place.current]
    measure = best_measure(current)
    burdens = [(place, measure.of(place)) for place in places]
    top = max((burden.value for _, burden in burdens if burden), default=0)
    rows = [
        Part(place, burden, Bar(0, round(100 * burden.value / top, 1)) if burden and top else None)
        for place, burden in burdens
    ]
    rows.sort(key=lambda part: alphabetical(part.place.given_name))
    rows.sort(key=_rank)
    return Parts(measure, measure.usual_date(current), rows, list(absent))


def _rank(part: Part) -> tuple[int, float]:
    if not part.burden:
        return 2 if part.place.current else 3, 0
    return part.burden.few, -part.burden.value


@once
def _members(night: Results) -> Mapping[str, Mapping[str, str]]:
    """By parent, the code and the name of each part."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    named = night.memberships.join(night.regions, "region").sort("parent", "region")
    for parent, region, name in named.select("parent", "region", "name").iter_rows():
        found[parent][region] = name or region
    return found
