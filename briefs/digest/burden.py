"""How high, as distinct from which way: the measure that a set of regions can be ranked by."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from briefs.digest.figures import Bar
from briefs.digest.places import Standing
from briefs.digest.reader import commonest
from surveillance.wording import rounding

RANKED_REGIONS = 10


@dataclass(frozen=True)
class Level:
    """A region's value in words: in full for a table, and `brief` enough for a map tile."""

    value: float
    date: date
    words: str
    detail: str
    brief: str
    caution: bool = False


@dataclass(frozen=True)
class Measure:
    """`cuts` part the map's five shades. They are fixed, so a shade means the same every night."""

    column: str
    heading: str
    meaning: str
    dated: str
    cuts: tuple[float, ...] = ()

    def of(self, place: Standing) -> Level | None:
        if self is PREVALENCE:
            return _prevalence(place)
        if not place.current or not place.week:
            return None
        field = "cases" if self is CASES else self.column
        value, before = getattr(place.week, field), getattr(place.week_before, field, None)
        if value is None:
            return None
        say = {POSITIVITY: rounding.percent, CASE_RATE: rounding.rate, CASES: rounding.count}[self]
        detail = "" if before is None else f"was {say(before)}"
        brief = _on_a_tile(value) if self is POSITIVITY else say(value)
        return Level(value, place.week.date, say(value), detail, brief)

    def usual_date(self, places: Sequence[Standing]) -> date | None:
        return commonest([level.date for place in places if (level := self.of(place))])

    def shade(self, level: Level) -> int:
        """The shade of the figure as its tile prints it, so that the two never disagree."""
        return bisect_right(self.cuts, round(level.value, 0 if self is CASE_RATE else 3))

    @property
    def shades(self) -> list[str]:
        cuts = [f"{cut:g}" if self is CASE_RATE else f"{100 * cut:g}%" for cut in self.cuts]
        return [f"Under {cuts[0]}", *(f"{cut}+" for cut in cuts)]


PREVALENCE = Measure(
    "prevalence", "Infected", "Estimated share of people infected", "on", (0.001, 0.003, 0.01, 0.02)
)
POSITIVITY = Measure(
    "positivity", "Positivity", "Share of tests positive", "week to", (0.02, 0.05, 0.1, 0.2)
)
CASE_RATE = Measure(
    "cases_per_100k", "Cases per 100k", "Weekly cases per 100,000", "week to", (10, 50, 100, 250)
)
CASES = Measure("weekly_cases", "Cases", "Weekly cases", "week to")


def best_measure(places: Sequence[Standing]) -> Measure:
    """The most telling measure that any of these regions has."""
    for measure in (PREVALENCE, POSITIVITY, CASE_RATE):
        if any(measure.of(place) for place in places):
            return measure
    return CASES


def highest_levels(
    places: Sequence[Standing], measure: Measure
) -> list[tuple[Standing, Level, Bar]]:
    """The top of the ranking, each with its bar on a shared axis. One region is no ranking."""
    levels = [(place, level) for place in places if (level := measure.of(place))]
    highest = sorted(levels, key=lambda pair: -pair[1].value)[:RANKED_REGIONS]
    top = max(((p.prevalence and p.prevalence.upper) or lv.value for p, lv in highest), default=0)
    if len(highest) < 2 or not top:
        return []
    return [
        (p, lv, (p.prevalence and p.prevalence.bar(top)) or Bar(0, round(100 * lv.value / top, 1)))
        for p, lv in highest
    ]


def _prevalence(place: Standing) -> Level | None:
    estimate = place.prevalence
    if estimate is None or estimate.value is None:
        return None
    brief = "<0.1%" if estimate.value < 0.0005 else _on_a_tile(estimate.value)
    words = estimate.one_in
    detail = words.interval.replace(" to 1 in ", " to ")
    return Level(estimate.value, estimate.date, words.value, detail, brief, estimate.caution)


def _on_a_tile(share: float) -> str:
    return f"{share:.1%}" if share < 0.0995 else f"{share:.0%}"
