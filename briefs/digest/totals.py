"""The sum of regions that have no nation to stand for them, such as a department's counties."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from briefs.digest.figures import Figure, Reading
from briefs.digest.standing import Standing
from surveillance.places import add_up
from surveillance.signals import KINDS

# An earlier week is summed only if the regions that lack it hold less of the newest than this.
MOST_MISSING = 0.02
# A region whose population is this near to that of all the others is their total.
SAME_POPULATION = 0.02
_WEEKS = {"region": pl.Int64, "back": pl.Int64} | dict.fromkeys(
    ("reported", "nowcast", "adjusted", "as_reported"), pl.Float64
)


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
        if (lead := place.lead) and KINDS[lead.kind].over_places == "sum" and lead.before
    ]
    if len(counts) < 2:
        return None
    ((usual, _),) = Counter(key for key, _ in counts).most_common(1)
    parts = [reading for key, reading in counts if key == usual]
    rows = [
        (region, back, *_parts(week))
        for region, part in enumerate(parts)
        for back, week in enumerate((part.now, *part.earlier[::-1]))
        if week
    ]
    weeks = pl.DataFrame(rows, _WEEKS, orient="row")
    members = weeks.filter(back=0).select("region", parent=0, newest="reported")
    sums = add_up(weeks, members, ["back"], pl.col(*list(_WEEKS)[2:], "newest").sum())
    whole = sums.filter(back=0)["newest"].item()
    enough = (pl.col("back") == 0) | (whole - pl.col("newest") <= MOST_MISSING * whole)
    found = {
        back: Figure(screened, nowcast, adjusted=adjusted > 0, as_reported=reported)
        for _, back, screened, nowcast, adjusted, reported, _ in sums.filter(enough).iter_rows()
    }
    earlier = tuple(map(found.get, range(len(parts[0].earlier), 0, -1)))
    return Total(len(parts), Reading(usual[1], usual[2], found[0], earlier))


def _parts(week: Figure) -> tuple[float, float, float, float | None]:
    nowcast = week.reported if week.nowcast is None else week.nowcast
    as_reported = week.as_reported if week.adjusted else week.reported
    return week.reported, nowcast, float(week.adjusted), as_reported
