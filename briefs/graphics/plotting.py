"""Geometry for SVG charts: scales, ticks and paths.

Shapes are drawn in a box that the browser stretches to any width, and text is placed beside them
by percentages. So one chart fits a phone and a desk with its lettering the same size.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from surveillance.wording.dates import short_date

WIDTH = 1000
HEIGHT = 300
MAX_VALUE_STEPS = 4
# As many dates as fit under a chart 300 px wide.
MAX_DATE_TICKS = 6
LABEL_DAYS_UNDER = 75
# Weekly points are joined. Anything further apart is a gap, and is drawn as one.
MAX_JOINED_DAYS = 7

Point = tuple[date, float | None]


@dataclass(frozen=True)
class Tick:
    """A label, `position` percent of the way across or down the plot."""

    position: float
    label: str


@dataclass(frozen=True)
class Plot:
    """The days from `first` to `last`, against the values from zero to `top`.

    A point covers the `period` days ending on its date, and is drawn in the middle of them.
    """

    first: date
    last: date
    top: float
    period: int = 1

    def x(self, day: date, through: float) -> int:
        """Where a day is drawn: `through` is 0 at its start and 1 at its end."""
        days = (self.last - self.first).days + 1
        return max(0, round(((day - self.first).days + through) / days * WIDTH))

    def y(self, value: float) -> int:
        return round(HEIGHT * (1 - min(max(value / self.top, 0), 1)))

    def across(self, day: date) -> float:
        return round(100 * self.x(day, 1 - self.period / 2) / WIDTH, 1)

    def down(self, value: float) -> float:
        return round(100 * self.y(value) / HEIGHT, 1)

    def line(self, points: Iterable[Point], breaks: Sequence[date] = ()) -> str:
        """A line that lifts at gaps and breaks. A lone point becomes a dot."""
        return "".join(f"M{self._through(run)}h0" for run in _runs(points, breaks))

    def band(self, lower: Iterable[Point], upper: Iterable[Point]) -> str:
        return "".join(
            f"M{self._through(high + low[::-1])}Z"
            for low, high in zip(_runs(lower), _runs(upper), strict=True)
        )

    def bars(self, periods: Iterable[tuple[date, int, float]]) -> str:
        """A bar over the days that each value covers, given as (last day, days, value)."""
        return "".join(
            f"M{self.x(day, 1.1 - days)} {HEIGHT}V{self.y(value)}H{self.x(day, 0.9)}V{HEIGHT}"
            for day, days, value in periods
            if value > 0
        )

    def date_ticks(self) -> list[Tick]:
        span, daily = (self.last - self.first).days, replace(self, period=1)
        if span < LABEL_DAYS_UNDER:
            step = 7 * math.ceil(span / 28) if span > 6 else 2
            days = [self.last - timedelta(days=back) for back in range(0, span + 1, step)]
            return [Tick(daily.across(day), short_date(day, day)) for day in reversed(days)]
        months = range(
            12 * self.first.year + self.first.month, 12 * self.last.year + self.last.month
        )
        steps = (1, 2, 3, 6, 12, 24, 60)
        step = next(step for step in steps if len(months) <= step * MAX_DATE_TICKS)
        days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        return [
            Tick(daily.across(day), f"{day:%Y}" if day.month == 1 else f"{day:%b}") for day in days
        ]

    def _through(self, run: Sequence[tuple[date, float]]) -> str:
        middle = 1 - self.period / 2
        return " ".join(f"{self.x(day, middle)},{self.y(value)}" for day, value in run)


def value_steps(highest: float) -> list[float]:
    """Round values from zero up to the first that is at least `highest`."""
    magnitude = 10.0 ** math.floor(math.log10(highest / MAX_VALUE_STEPS))
    step = next(m * magnitude for m in (1, 2, 5, 10) if m * magnitude * MAX_VALUE_STEPS >= highest)
    return [step * index for index in range(math.ceil(highest / step) + 1)]


def axis_label(value: float, share: bool) -> str:
    if share:
        return f"{100 * value:g}%"
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def _runs(
    points: Iterable[Point], breaks: Sequence[date] = ()
) -> Iterator[list[tuple[date, float]]]:
    run: list[tuple[date, float]] = []
    for day, value in points:
        if run and (value is None or day in breaks or (day - run[-1][0]).days > MAX_JOINED_DAYS):
            yield run
            run = []
        if value is not None:
            run.append((day, value))
    if run:
        yield run
