"""Geometry for SVG charts: scales, ticks and paths.

Shapes are drawn in a box that the browser stretches to any width, and text is placed beside them
by percentages. So one chart fits a phone and a desk with its lettering the same size.
Days are counted from 1970, as Polars stores them.

Nearly all regions report on the same days. So a path's outline, with a blank for each height, is
worked out once for those days, and each region only fills in its heights.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from briefs.digest.figures import Reading
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.messages import tell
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


class Plot(NamedTuple):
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
        outline = _line_outline(self.first, self.last, self.period, days[known].tobytes(), *breaks)
        return outline % self._heights(values[known])

    def band(self, days: Floats, lower: Floats, upper: Floats) -> str:
        """The area between two lines."""
        known = ~np.isnan(lower + upper)
        outline, order = _band_outline(self.first, self.last, self.period, days[known].tobytes())
        return outline % self._heights(np.concatenate([upper[known], lower[known]])[order])

    def bars(self, days: Floats, lengths: Floats, values: Floats) -> str:
        """A bar over the `lengths` days, ending on its date, that each value covers."""
        shown = values > 0
        outline = _bar_outlines(self.first, self.last, days.tobytes(), lengths.tobytes())
        return "".join(outline[shown].tolist()) % self._heights(values[shown])

    def _heights(self, values: Floats) -> tuple[int, ...]:
        heights = np.minimum(np.maximum(values, 0), self.top) * (HEIGHT / self.top)
        return tuple((HEIGHT + 0.5 - heights).astype(np.int64).tolist())


@lru_cache(maxsize=256)
def date_ticks(first: int, last: int, year_named: bool = True) -> tuple[DateTick, ...]:
    """A few days or months, evenly spaced. January is labelled by its year, if that is named."""
    start, end, daily, span = to_date(first), to_date(last), Plot(first, last), last - first
    if span < LABEL_DAYS_UNDER:
        step = WEEK_DAYS * math.ceil(span / 28) if span >= WEEK_DAYS else 2
        shown = range(last, first - 1, -step)[::-1]
        return tuple(DateTick(daily.across(day), to_date(day), "d MMM") for day in shown)
    months = range(12 * start.year + start.month - (start.day == 1), 12 * end.year + end.month)
    step = next(n for n in (1, 2, 3, 6, 12, 24, 60) if len(months) <= n * MAX_DATE_TICKS)
    days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return tuple(
        DateTick(daily.across(to_day(day)), day, "y" if year_named and day.month == 1 else "MMM")
        for day in days
    )


@lru_cache(maxsize=256)
def value_ticks(*steps: float) -> tuple[tuple[float, float], ...]:
    """Each of those values, after how far down it is on an axis that ends with the last."""
    plot = Plot(0, 0, steps[-1])
    return tuple((plot.down(step), step) for step in steps)


def to_day(day: date) -> int:
    """Days since 1970."""
    return (day - EPOCH).days


def to_date(day: float) -> date:
    """The date that many days after the start of 1970."""
    return EPOCH + timedelta(int(day))


def sparkline(reading: Reading) -> tuple[str, str]:
    """A reading's weeks on their own scale from zero: a path as reported, and one with nowcasts."""
    weeks = [*reading.earlier, reading.now]
    best = [week.best if week else np.nan for week in weeks]
    corrected = [bool(week and week.corrected) for week in weeks]
    return _sparkline(np.array(best, dtype=float).tobytes(), tuple(corrected))


def value_steps(highest: float) -> list[float]:
    """Round values from zero up to the first that is at least `highest`."""
    magnitude = 10.0 ** math.floor(math.log10(highest / MAX_VALUE_STEPS))
    step = next(m * magnitude for m in (1, 2, 5, 10) if m * magnitude * MAX_VALUE_STEPS >= highest)
    return [step * index for index in range(math.ceil(highest / step) + 1)]


def axis_label(value: float, share: bool) -> str:
    """A round value in few characters: `2.5%`, `40,000`, `1.5M`."""
    if share:
        return percentage(100 * value)
    return tell("chart.millions", value=value / 1e6) if value >= 1e6 else number(value, ",g")


@lru_cache(maxsize=1024)
def _sparkline(values: bytes, corrected: tuple[bool, ...]) -> tuple[str, str]:
    best, days = np.frombuffer(values), np.arange(0.0, WEEK_DAYS * len(corrected), WEEK_DAYS)
    plot = Plot(0, int(days[-1]), np.fmax.reduce(best, initial=0) or 1)
    whole = plot.line(days, best)
    if not any(corrected):
        return whole, ""
    return plot.line(days, np.where(corrected, np.nan, best)), whole


@lru_cache(maxsize=1024)
def _line_outline(first: int, last: int, period: int, dates: bytes, *breaks: float) -> str:
    days = np.frombuffer(dates)
    points = _points(first, last, period, days)
    return "".join(f"M{' '.join(points[run])}h0" for run in _runs(days, breaks))


@lru_cache(maxsize=256)
def _band_outline(first: int, last: int, period: int, dates: bytes) -> tuple[str, NDArray[np.intp]]:
    """It runs along the upper values and back along the lower. The array gives that order."""
    days = np.frombuffer(dates)
    points, rows = _points(first, last, period, days) * 2, range(2 * len(days))
    loops = [[*rows[run], *rows[len(days) :][run][::-1]] for run in _runs(days)]
    outline = "".join(f"M{' '.join(points[row] for row in loop)}Z" for loop in loops)
    return outline, np.array([row for loop in loops for row in loop], dtype=np.intp)


@lru_cache(maxsize=64)
def _bar_outlines(first: int, last: int, dates: bytes, lengths: bytes) -> NDArray[np.object_]:
    days = np.frombuffer(dates)
    starts = days + 1.1 - np.nan_to_num(np.frombuffer(lengths))
    edges = zip(_lefts(first, last, starts), _lefts(first, last, days + 0.9), strict=True)
    return np.array([f"M{left} {HEIGHT}V%dH{right}V{HEIGHT}" for left, right in edges], object)


def _points(first: int, last: int, period: int, days: Floats) -> list[str]:
    return [f"{x},%d" for x in _lefts(first, last, days + (1 - period / 2))]


def _lefts(first: int, last: int, days: Floats) -> list[int]:
    scale = WIDTH / (last - first + 1)
    return (np.maximum(days - first, 0) * scale + 0.5).astype(np.int64).tolist()


def _runs(days: Floats, breaks: Sequence[float] = ()) -> list[slice]:
    starts = {0, len(days), *(np.flatnonzero(days[1:] - days[:-1] > WEEK_DAYS) + 1).tolist()}
    starts.update(int(days.searchsorted(day)) for day in breaks)
    return [slice(start, end) for start, end in pairwise(sorted(starts))]
