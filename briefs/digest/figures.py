"""The three kinds of figure that a brief quotes, each with its date."""

import datetime
from dataclasses import dataclass

from surveillance.wording import rounding

# U+FE0E stops phones from drawing the slanted arrows as emoji.
DIRECTIONS = {
    "growing": ("Growing", "↑"),
    "likely_growing": ("Likely growing", "↗\ufe0e"),
    "not_changing": ("Not changing", "→"),
    "likely_declining": ("Likely declining", "↘\ufe0e"),
    "declining": ("Declining", "↓"),
    "not_estimated": ("Not estimated", "?"),
}
SIGNALS = {
    "infections": "Infections",
    "positivity": "Positivity",
    "cases": "Reported cases",
    "tests": "Tests",
}


@dataclass(frozen=True)
class Trend:
    """Which way a signal is going. Only a `not_estimated` trend lacks a probability."""

    direction: str = "not_estimated"
    date: datetime.date | None = None
    probability_growing: float | None = None
    weekly_change: float | None = None
    note: str | None = None

    @property
    def estimated(self) -> bool:
        return self.direction != "not_estimated"

    @property
    def up(self) -> bool:
        return self.direction.endswith("growing")

    @property
    def down(self) -> bool:
        return self.direction.endswith("declining")

    @property
    def words(self) -> str:
        return DIRECTIONS[self.direction][0]

    @property
    def arrow(self) -> str:
        return DIRECTIONS[self.direction][1]

    @property
    def chance(self) -> str:
        """The chance of the direction named, or of growth when neither is."""
        if not self.estimated or self.probability_growing is None:
            return ""
        growing = self.probability_growing
        return rounding.chance(round(1 - growing, 6) if self.down else growing)

    @property
    def odds(self) -> str:
        return self.chance and f"{self.chance} chance{'' if self.up or self.down else ' of growth'}"

    @property
    def phrase(self) -> str:
        return self.words.lower() + (self.odds and f" ({self.odds})")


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
    note: str | None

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

    @property
    def about(self) -> str:
        words = self.one_in.value
        return words if words.startswith("under") else f"about {words}"

    def bar(self, top: float) -> Bar | None:
        """The estimate on an axis from zero to `top`."""
        if not self.published or self.lower is None or self.upper is None:
            return None
        start, end = (round(100 * limit / top, 1) for limit in (self.lower, self.upper))
        value = None if self.value is None else round(100 * self.value / top, 1)
        return Bar(start, round(end - start, 1), value)


@dataclass(frozen=True)
class Week:
    """The screened counts of the seven days ending on `date`."""

    date: datetime.date
    cases: float | None
    tests: float | None
    positivity: float | None
    cases_per_100k: float | None
