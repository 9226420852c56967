"""What is known of one pathogen in one region."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from briefs.digest.figures import Estimate, Figure, Reading, Trend, Week
from briefs.digest.forecast import Forecast
from surveillance.calendar import WEEK
from surveillance.populations import people_in
from surveillance.signals import METRICS, signal
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.messages import Message, ids_in, message, parts_of, say
from surveillance.wording.places import place_name
from surveillance.wording.text import sentence

POSITIVITY = "positivity"
LOW = ("very_low", "low")
HIGH = ("high", "very_high")
# In a first year there are no levels, so the share of people infected stands in: these part it
# into five steps. The last is `widespread`.
PREVALENCE_CUTS = (0.001, 0.003, 0.01, 0.02)
# For ranking alone, a region with neither counts as moderate, and one without a population as a
# small county.
ASSUMED_LEVEL = "moderate"
ASSUMED_POPULATION = 10_000
# The notes on a direction that can change a decision, and so stand beside it wherever it is.
FAULT_NOTES = ("trend.sudden_change", "activity.doubted")
DECISIVE_NOTES = (*FAULT_NOTES, "trend.thin_tail", "activity.short")


@dataclass(frozen=True)
class Standing:
    """A region's newest figures. Unless it is current it has no direction, level or prevalence.

    It is current while any signal is. `signals` names those in that same state, and `overdue`
    gives the last report of any other that is late. `level` is the kind of region, as in REGIONS.
    """

    pathogen: str
    region: str
    given_name: str
    country: str | None
    level: str | None
    population: int | None
    state: str
    signals: tuple[str, ...]
    sources: tuple[str, ...]
    overdue: tuple[tuple[str, date], ...]
    last_report: date | None
    weekly: bool
    sentinel: bool
    verdict: Trend
    judged_from: tuple[str, ...]
    activity_level: str | None
    level_signal: str | None
    readings: Mapping[str, Reading]
    trends: Mapping[str, Trend]
    prevalence: Estimate | None
    no_prevalence: Message | None
    parents: tuple[str, ...] = ()
    level_note: Message | None = None
    forecast: Forecast | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.pathogen, self.region

    @property
    def name(self) -> str:
        """In the language being spoken."""
        return say(place_name(self.given_name))

    @property
    def current(self) -> bool:
        return self.state == "current"

    @property
    def nation(self) -> bool:
        return self.level == "nation"

    @property
    def high(self) -> bool:
        return self.activity_level in HIGH

    @property
    def infected(self) -> float:
        """The estimated fraction of its people, or 0 without an estimate."""
        return (self.prevalence and self.prevalence.value) or 0

    @property
    def widespread(self) -> bool:
        """Whether it has no level, but so many people infected that it must be mentioned."""
        return not self.activity_level and self.infected >= PREVALENCE_CUTS[-1]

    @cached_property
    def cautions(self) -> list[Message]:
        """The notes that can change a decision, on its direction or on the cases behind that."""
        notes = parts_of(self.verdict.note)
        if self.verdict.up or self.verdict.down:
            notes += [n for n in parts_of(self.trends["cases"].note) if _has_id(n, FAULT_NOTES)]
        return [note for note in dict.fromkeys(notes) if _has_id(note, DECISIVE_NOTES)]

    @property
    def may_be_a_fault(self) -> bool:
        """Whether its rise or fall cannot yet be told from a fault in reporting."""
        moving = self.verdict.up or self.verdict.down
        return moving and any(_has_id(note, FAULT_NOTES) for note in self.cautions)

    @property
    def cases_in_doubt(self) -> bool:
        """Whether the same goes for the trend of its cases."""
        return any(_has_id(note, FAULT_NOTES) for note in parts_of(self.trends["cases"].note))

    @property
    def parting(self) -> str | None:
        """Where the trends of cases and positivity are opposed, the kind of alert that says so."""
        cases, positivity = self.trends["cases"], self.trends[POSITIVITY]
        if cases.down and positivity.up:
            return "cases_down_positivity_up"
        return "cases_up_positivity_down" if cases.up and positivity.down else None

    @property
    def counts_in_full(self) -> bool:
        """Whether its figures include all of its cases, and not only a sample's."""
        return "cases" in self.signals and not self.sentinel

    @property
    def people(self) -> int:
        """Its population, for ranking."""
        return self.population or ASSUMED_POPULATION

    @property
    def level_step(self) -> int:
        """Its level from 0 to 4, for ranking."""
        if not self.activity_level and self.infected:
            return bisect_right(PREVALENCE_CUTS, self.infected)
        return LEVELS.index(self.activity_level or ASSUMED_LEVEL)

    @property
    def pressure(self) -> float:
        """Higher for a higher level and firmer growth. A unit is one level."""
        firm = self.verdict.direction == "growing"
        return self.level_step + 1.25 * self.verdict.up + 0.5 * firm - 0.5 * self.verdict.down

    @property
    def concern(self) -> float:
        """Its `pressure`, and a level more for each tenfold in people."""
        return self.pressure + math.log10(self.people)

    @property
    def measures(self) -> list[str]:
        """Those of its readings that tell of illness, best first. The number of tests does not."""
        found = [measure for measure in self.readings if measure != METRICS[1]]
        return sorted(found, key=lambda measure: signal(measure).verdict_rank or math.inf)

    @cached_property
    def lead(self) -> Reading | None:
        """The reading that stands for it: the best measure among those of the newest week."""
        found = [self.readings[measure] for measure in self.measures]
        if self.counts_in_full:
            # Their positivity follows who is tested, so the count of all cases goes before it.
            found.sort(key=lambda r: (not signal(r.measure).verdict_rank, r.measure == POSITIVITY))
        newest = max((reading.date for reading in found), default=date.min)
        return next((reading for reading in found if newest - reading.date < WEEK), None)

    @property
    def week(self) -> Week | None:
        """The newest week of cases and tests."""
        return self._week(before=False)

    @property
    def week_before(self) -> Week | None:
        """The week before that, as far as the two can be compared."""
        return self._week(before=True)

    @property
    def silence(self) -> str:
        """Why a region that is not current has no figures."""
        return say(silence(self.state, self.last_report))

    @property
    def why_no_prevalence(self) -> str:
        return sentence(self.no_prevalence)

    def _week(self, before: bool) -> Week | None:
        counted = [self.readings.get(measure) for measure in (*METRICS, POSITIVITY)]
        last = max((reading.date for reading in counted if reading), default=None)
        figures: list[Figure | None] = [
            (r.before if before else r.now) if r and r.date == last else None for r in counted
        ]
        if last is None or not any(figures):
            return None
        cases, tests, positivity = (figure.reported if figure else None for figure in figures)
        rate = None
        people = people_in(self.region, self.population, last)
        if cases is not None and people and not self.sentinel:
            rate = 100_000 * cases / people
        return Week(last - before * WEEK, cases, tests, positivity, rate)


def _has_id(note: Message, among: tuple[str, ...]) -> bool:
    return any(name in among for name in ids_in(note))


def silence(state: str, last_report: date | None) -> Message:
    """Why a series in that state has no current figures."""
    if last_report is None:
        return message("standing.no_report")
    return message("standing.ended" if state == "ended" else "standing.late", day=last_report)
