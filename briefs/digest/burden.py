"""The measures that regions can be ranked by, and shaded by where they have no level."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from briefs.digest.figures import Bar, Figure
from briefs.digest.reader import commonest
from briefs.digest.standing import PREVALENCE_CUTS, Standing
from surveillance.populations import people_in
from surveillance.signals import signal
from surveillance.wording import rounding
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import tell
from surveillance.wording.numbers import number, percentage
from surveillance.wording.text import capitalised

RANKED_REGIONS = 10
# A rate from fewer events is mostly chance, and would put the smallest places at the top.
FEWEST_RANKED = 10


@dataclass(frozen=True)
class Burden:
    """A region's value of one measure. A rate has the week's `count` behind it."""

    value: float
    date: date
    count: Figure | None = None
    estimated: bool = False

    @property
    def few(self) -> bool:
        """Whether it is a rate from so few events that it comes after the others in a ranking."""
        return self.count is not None and self.count.best < FEWEST_RANKED


@dataclass(frozen=True)
class Measure:
    """`cuts` part the map's five shades. They are fixed, so a shade means the same every night."""

    code: str
    of: Callable[[Standing], Burden | None] = field(repr=False)
    is_share: bool
    cuts: tuple[float, ...] = ()
    per_100k: bool = False

    def caption(self, day: str) -> str:
        """What it is, and of which day or week."""
        if self.per_100k:
            return capitalised(tell("measure.other_rate", what=signal(self.code).name, day=day))
        if is_known(f"measure.{self.code}"):
            return tell(f"measure.{self.code}", day=day)
        return capitalised(tell("measure.other", what=signal(self.code).name, day=day))

    def usual_date(self, places: Sequence[Standing]) -> date | None:
        return commonest(burden.date for place in places if (burden := self.of(place)))

    def words(self, place: Standing, burden: Burden) -> str:
        """The value in full."""
        if self is PREVALENCE and place.prevalence:
            return place.prevalence.one_in.value
        figure = rounding.percent(burden.value) if self.is_share else rounding.rate(burden.value)
        return tell("row.about", figure=figure) if burden.estimated else figure

    def on_a_tile(self, burden: Burden) -> str:
        """The value in four or five characters."""
        if not self.is_share:
            return rounding.rate(burden.value)
        words = rounding.percent(burden.value)
        return "".join((words if burden.value < 0.0995 else number(burden.value, ".0%")).split())

    def shade(self, burden: Burden) -> int:
        """The shade of the figure as its tile prints it, so that the two never disagree."""
        return bisect_right(self.cuts, round(burden.value, 3 if self.is_share else 0))

    def cut_words(self, cuts: Sequence[float]) -> list[str]:
        return [percentage(100 * cut) if self.is_share else number(cut, ",g") for cut in cuts]


def _prevalence(place: Standing) -> Burden | None:
    estimate = place.prevalence
    return Burden(estimate.value, estimate.date) if estimate and estimate.value else None


def _weekly(measure: str, per_100k: bool = False) -> Callable[[Standing], Burden | None]:
    def of(place: Standing) -> Burden | None:
        reading = place.readings.get(measure)
        if not reading or not place.current or (measure == "cases" and place.sentinel):
            return None
        now = reading.now
        if not per_100k:
            return Burden(now.best, reading.date, None, now.estimated)
        people = people_in(place.region, place.population, reading.date)
        return (
            Burden(100_000 * now.best / people, reading.date, now, now.estimated)
            if people
            else None
        )

    return of


PREVALENCE = Measure("prevalence", _prevalence, True, PREVALENCE_CUTS)
POSITIVITY = Measure("positivity", _weekly("positivity"), True, (0.02, 0.05, 0.1, 0.2))
# The most telling first.
MEASURES = (
    PREVALENCE,
    Measure("admission_rate", _weekly("admissions", per_100k=True), False, (1, 3, 10, 20)),
    Measure("emergency_visits", _weekly("emergency_visits"), True, (0.005, 0.015, 0.03, 0.06)),
    POSITIVITY,
    Measure("case_rate", _weekly("cases", per_100k=True), False, (10, 50, 100, 250)),
    Measure("cases", _weekly("cases"), False),
)


def best_measure(places: Sequence[Standing]) -> Measure:
    """The most telling measure that half of these regions have, or else the commonest."""
    leads = sorted({place.lead.measure for place in places if place.lead})
    counts = [code for code in leads if signal(code).trait("noise") == "events"]
    measures = [
        *MEASURES,
        *(Measure(code, _weekly(code, per_100k=True), False, per_100k=True) for code in counts),
        *(Measure(code, _weekly(code), signal(code).kind == "share") for code in leads),
    ]
    having = [sum(measure.of(place) is not None for place in places) for measure in measures]
    enough = min(max(having), len(places) / 2)
    return next(m for m, regions in zip(measures, having, strict=True) if regions >= enough)


def highest(places: Sequence[Standing], measure: Measure) -> list[tuple[Standing, Burden, Bar]]:
    """The top of the ranking, each with its bar on a shared axis. One region is no ranking."""
    known = [(place, burden) for place in places if (burden := measure.of(place))]
    ranked = sorted(known, key=lambda pair: (pair[1].few, -pair[1].value))[:RANKED_REGIONS]
    ranges = [place.prevalence if measure is PREVALENCE else None for place, _ in ranked]
    top = max([b.value for _, b in ranked] + [r.upper or 0 for r in ranges if r], default=0)
    if len(ranked) < 2 or not top:
        return []
    return [
        (place, burden, (limits and limits.bar(top)) or Bar(0, round(100 * burden.value / top, 1)))
        for (place, burden), limits in zip(ranked, ranges, strict=True)
    ]
