"""Geometry for SVG charts: scales, ticks and paths.

Shapes are drawn in a box that the browser stretches to any width, and text is placed beside them
by percentages. So one chart fits a phone and a desk with its lettering the same size.
Days are counted from 1970, as Polars stores them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from briefs.digest.figures import Reading
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.numbers import number, percentage

WIDTH = 1000
HEIGHT = 300
MAX_VALUE_STEPS = 4
# As many dates as fit under a chart 300 px wide.
MAX_DATE_TICKS = 6
LABEL_DAYS_UNDER = 75
EPOCH = date(1970, 1, 1)

Floats = NDArray[np.float64]


class DateTick(NamedTuple):
    """A day, `position` percent of the way across, with the Unicode pattern that labels it."""

    position: float
    day: date
    pattern: str


@dataclass(frozen=True)
class Plot:
    """The days from `first` to `last`, against the values from zero to `top`.

    A point covers the `period` days ending on its date, and is drawn in the middle of them.
    """

    first: int
    last: int
    top: float = 1
    period: int = 1

    def across(self, day: float) -> float:
        """How far across a day's point is, in percent."""
        share = (day - self.first + 1 - self.period / 2) / (self.last - self.first + 1)
        return round(100 * max(share, 0), 1)

    def down(self, value: float) -> float:
        """How far down a value is, in percent."""
        return round(100 * (1 - min(max(value / self.top, 0), 1)), 1)

    def line(self, days: Floats, values: Floats, breaks: Sequence[float] = ()) -> str:
        """A line that lifts at breaks and at gaps of over a week. A lone point becomes a dot."""
        known = ~np.isnan(values)
        days = days[known]
        points = self._points(days, values[known])
        return "".join(f"M{_written(points[run])}h0" for run in _runs(days, breaks))

    def band(self, days: Floats, lower: Floats, upper: Floats) -> str:
        """The area between two lines."""
        known = ~np.isnan(lower + upper)
        days = days[known]
        low, high = self._points(days, lower[known]), self._points(days, upper[known])
        return "".join(f"M{_written(high[r])} {_written(low[r][::-1])}Z" for r in _runs(days))

    def bars(self, days: Floats, lengths: Floats, values: Floats) -> str:
        """A bar over the `lengths` days, ending on its date, that each value covers."""
        shown = values > 0
        days, lengths = days[shown], lengths[shown]
        corners = [self._x(days + 1.1 - lengths), self._y(values[shown]), self._x(days + 0.9)]
        bar = f"M%d {HEIGHT}V%dH%dV{HEIGHT}"
        return bar * len(days) % tuple(np.column_stack(corners).ravel().tolist())

    def date_ticks(self) -> list[DateTick]:
        """A few days or months, evenly spaced."""
        first, last, daily = to_date(self.first), to_date(self.last), Plot(self.first, self.last)
        span = self.last - self.first
        if span < LABEL_DAYS_UNDER:
            step = WEEK_DAYS * math.ceil(span / 28) if span >= WEEK_DAYS else 2
            shown = range(self.last, self.first - 1, -step)[::-1]
            return [DateTick(daily.across(day), to_date(day), "d MMM") for day in shown]
        months = range(
            12 * first.year + first.month - (first.day == 1), 12 * last.year + last.month
        )
        step = next(n for n in (1, 2, 3, 6, 12, 24, 60) if len(months) <= n * MAX_DATE_TICKS)
        days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        return [
            DateTick(daily.across(to_day(day)), day, "y" if day.month == 1 else "MMM")
            for day in days
        ]

    def _x(self, days: Floats) -> NDArray[np.int64]:
        scale = WIDTH / (self.last - self.first + 1)
        return (np.maximum(days - self.first, 0) * scale + 0.5).astype(np.int64)

    def _y(self, values: Floats) -> NDArray[np.int64]:
        heights = np.minimum(np.maximum(values, 0), self.top) * (HEIGHT / self.top)
        return (HEIGHT + 0.5 - heights).astype(np.int64)

    def _points(self, days: Floats, values: Floats) -> NDArray[np.int64]:
        return np.column_stack([self._x(days + (1 - self.period / 2)), self._y(values)])


def to_day(day: date) -> int:
    """Days since 1970."""
    return (day - EPOCH).days


def to_date(day: float) -> date:
    """The date that many days after the start of 1970."""
    return EPOCH + timedelta(int(day))


def sparkline(reading: Reading) -> tuple[str, str]:
    """A reading's weeks on their own scale from zero: a path as reported, and one with nowcasts."""
    weeks = [*reading.earlier, reading.now]
    best = np.array([week.best if week else np.nan for week in weeks], dtype=float)
    reported = np.where([bool(week and week.corrected) for week in weeks], np.nan, best)
    days = WEEK_DAYS * np.arange(len(weeks), dtype=float)
    plot = Plot(0, int(days[-1]), max(np.nanmax(best), 0) or 1)
    corrected = not np.array_equal(best, reported, equal_nan=True)
    return plot.line(days, reported), plot.line(days, best) if corrected else ""


def value_steps(highest: float) -> list[float]:
    """Round values from zero up to the first that is at least `highest`."""
    magnitude = 10.0 ** math.floor(math.log10(highest / MAX_VALUE_STEPS))
    step = next(m * magnitude for m in (1, 2, 5, 10) if m * magnitude * MAX_VALUE_STEPS >= highest)
    return [step * index for index in range(math.ceil(highest / step) + 1)]


def axis_label(value: float, share: bool) -> str:
    """A round value in few characters: `2.5%`, `40k`."""
    if share:
        return percentage(100 * value)
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if value >= size:
            return number(value / size, "g") + suffix
    return number(value, "g")


def _runs(days: Floats, breaks: Sequence[float] = ()) -> list[slice]:
    starts = {0, len(days), *(np.flatnonzero(days[1:] - days[:-1] > WEEK_DAYS) + 1).tolist()}
    starts.update(int(days.searchsorted(day)) for day in breaks)
    return [slice(start, end) for start, end in pairwise(sorted(starts))]


def _written(points: NDArray[np.int64]) -> str:
    return ("%d,%d " * len(points) % tuple(points.ravel().tolist()))[:-1]
