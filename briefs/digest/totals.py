"""The sum of regions that have no nation to stand for them, such as a department's counties."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from briefs.digest.figures import SHARES, Figure, Reading
from briefs.digest.standing import Standing

# An earlier week is summed only if the regions that lack it hold less of the newest than this.
MOST_MISSING = 0.02
# A region whose population is this near to that of all the others is their total.
SAME_POPULATION = 0.02


@dataclass(frozen=True)
class Total:
    """`regions` is how many were added up."""

    regions: int
    reading: Reading


def whole_among(places: Sequence[Standing]) -> Standing | None:
    """The region that is the others together, as a file's `Statewide` rows are."""
    largest = max(places, key=lambda place: place.population or 0)
    others = sum(place.population or 0 for place in places if place is not largest)
    near = abs((largest.population or 0) - others) < SAME_POPULATION * others
    return largest if near else None


def total_of(places: Sequence[Standing]) -> Total | None:
    """The commonest count, over the regions of one kind that have it for the same two weeks."""
    counts = [
        ((place.level, lead.measure, lead.date), lead)
        for place in places
        if (lead := place.lead) and lead.measure not in SHARES and lead.before
    ]
    if len(counts) < 2:
        return None
    ((usual, _),) = Counter(key for key, _ in counts).most_common(1)
    parts = [reading for key, reading in counts if key == usual]
    now = _sum([part.now for part in parts])
    earlier = []
    for week in zip(*(part.earlier for part in parts), strict=True):
        lacking = sum(p.now.reported for p, figure in zip(parts, week, strict=True) if not figure)
        known = [figure for figure in week if figure]
        earlier.append(_sum(known) if known and lacking <= MOST_MISSING * now.reported else None)
    return Total(len(parts), Reading(usual[1], usual[2], now, tuple(earlier)))


def _sum(figures: Sequence[Figure]) -> Figure:
    nowcast = sum(f.reported if f.nowcast is None else f.nowcast for f in figures)
    return Figure(sum(figure.reported for figure in figures), nowcast)
