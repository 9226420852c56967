"""The kinds of figure that a brief quotes, each with its date."""

import datetime
from dataclasses import dataclass

from surveillance.signals import KindCode, signal
from surveillance.tables.verdicts import NOT_ESTIMATED
from surveillance.wording import rounding
from surveillance.wording.messages import Message, tell

# From the steepest rise. U+FE0E stops phones from drawing the slanted arrows as emoji.
ARROWS = {
    "growing": "↑",
    "likely_growing": "↗\ufe0e",
    "not_changing": "→",
    "likely_declining": "↘\ufe0e",
    "declining": "↓",
    NOT_ESTIMATED: "?",
}
# A nowcast nearer than this to what was reported would only repeat it.
SMALLEST_CORRECTION = 0.02


@dataclass(frozen=True)
class Trend:
    """Which way something is going. Only a `not_estimated` trend lacks a probability."""

    direction: str = NOT_ESTIMATED
    date: datetime.date | None = None
    probability_growing: float | None = None
    weekly_change: float | None = None
    note: Message | None = None

    @property
    def estimated(self) -> bool:
        return self.direction != NOT_ESTIMATED

    @property
    def up(self) -> bool:
        return self.direction.endswith("growing")

    @property
    def down(self) -> bool:
        return self.direction.endswith("declining")

    @property
    def words(self) -> str:
        return tell(f"direction.{self.direction}")

    @property
    def arrow(self) -> str:
        return ARROWS[self.direction]

    @property
    def chance(self) -> str:
        """The chance of the direction named. Empty when neither is, where it would puzzle."""
        if self.probability_growing is None or not (self.up or self.down):
            return ""
        growing = self.probability_growing
        return rounding.chance(round(1 - growing, 6) if self.down else growing)


@dataclass(frozen=True)
class Bar:
    """An interval and the value within it, in percent of the axis that they are drawn on."""

    start: float
    width: float
    value: float | None = None


@dataclass(frozen=True)
class Estimate:
    """A share of the population, with its 95% interval."""

    date: datetime.date
    value: float | None
    lower: float | None
    upper: float | None
    status: str
    note: Message | None

    @property
    def published(self) -> bool:
        return self.status != "withheld" and (self.value is not None or self.upper is not None)

    @property
    def caution(self) -> bool:
        return self.status == "caution"

    @property
    def one_in(self) -> rounding.Rounded:
        return rounding.as_one_in(self.value, self.lower, self.upper)

    @property
    def percent(self) -> rounding.Rounded:
        return rounding.as_percent(self.value, self.lower, self.upper)

    def bar(self, top: float) -> Bar | None:
        """The estimate on an axis from zero to `top`."""
        if not self.published or self.lower is None or self.upper is None:
            return None
        start, end = (round(100 * limit / top, 1) for limit in (self.lower, self.upper))
        value = None if self.value is None else round(100 * self.value / top, 1)
        return Bar(start, round(end - start, 1), value)


@dataclass(frozen=True)
class Figure:
    """A week's value so far, and the nowcast of what it will settle at, with its limits.

    It is `adjusted` where the checks filled in or carried forward some of its days. Then
    `reported` is their figure, and `as_reported` the sum of the week's reports, if it had any.
    """

    reported: float
    nowcast: float | None = None
    lower: float | None = None
    upper: float | None = None
    adjusted: bool = False
    as_reported: float | None = None

    @property
    def estimated(self) -> bool:
        """Whether its `best` is anything but what was reported."""
        return self.adjusted or self.corrected

    @property
    def corrected(self) -> bool:
        """Whether the nowcast differs enough from the report to be worth telling."""
        least = max(1, SMALLEST_CORRECTION * self.reported)
        return self.nowcast is not None and abs(self.nowcast - self.reported) >= least

    @property
    def best(self) -> float:
        """The nowcast where it is told, and otherwise the report."""
        return self.nowcast if self.nowcast is not None and self.corrected else self.reported


@dataclass(frozen=True)
class Reading:
    """A measure in the week to `date` and in the weeks before, oldest first.

    A week that is missing, or that cannot be compared with the newest, is None.
    """

    measure: str
    date: datetime.date
    now: Figure
    earlier: tuple[Figure | None, ...]

    @property
    def kind(self) -> KindCode:
        return signal(self.measure).kind

    @property
    def change(self) -> float:
        """From the week before, by the figures that are told. Zero without one."""
        return self.now.best - self.before.best if self.before else 0

    @property
    def before(self) -> Figure | None:
        return self.earlier[-1]


@dataclass(frozen=True)
class Week:
    """The screened counts of the seven days ending on `date`."""

    date: datetime.date
    cases: float | None
    tests: float | None
    positivity: float | None
    cases_per_100k: float | None
