"""How high, as distinct from which way: the measure that a set of regions can be ranked by."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from briefs import rounding
from briefs.digest import commonest
from briefs.standing import Standing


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
        brief = f"{value:.0%}" if self is POSITIVITY and value >= 0.0995 else say(value)
        return Level(value, place.week.date, say(value), detail, brief)

    def usual_date(self, places: Sequence[Standing]) -> date | None:
        return commonest([level.date for place in places if (level := self.of(place))])

    def shade(self, level: Level) -> int:
        return bisect_right(self.cuts, level.value)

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


def _prevalence(place: Standing) -> Level | None:
    estimate = place.prevalence
    if estimate is None or estimate.value is None:
        return None
    brief = "<0.1%" if estimate.value < PREVALENCE.cuts[0] else estimate.percent.value
    if len(brief) > len("0.0%") and not brief.startswith("<"):
        brief = f"{estimate.value:.1%}"
    words = estimate.one_in
    detail = words.interval.replace(" to 1 in ", " to ")
    return Level(estimate.value, estimate.date, words.value, detail, brief, estimate.caution)
