"""What a chart holds, and what timelines and seasons share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from briefs.detail.season import SeasonSoFar
from briefs.detail.signals import Details
from briefs.digest.history import Columns
from briefs.digest.standing import Standing
from briefs.graphics.plotting import (
    DateTick,
    Floats,
    Plot,
    date_ticks,
    value_steps,
    value_ticks,
)
from surveillance.populations import people_in
from surveillance.signals import signal
from surveillance.wording.messages import Message
from surveillance.wording.text import one_line

# Axes reach at least this far, so that one case in a quiet region does not look like a wave.
LOWEST_TOP_COUNT = 4
LOWEST_TOP_SHARE = 0.0004
LONGEST_LABEL = 34
# The marks that the catalogue explains: styles of path, and fields of a chart.
PATHS = ("band", "doubtful", "bars", "fan")
PARTS = ("levels", "rules", "nowcast", "flags", "routine_flags", "cut_bars", "breaks")


@dataclass
class Chart:
    """Positions are percentages across or down, and `paths` holds SVG path data by its style.

    A `sentinel` feed's cases are only some laboratories' positive tests. A chart without `values`
    has nothing to draw.
    """

    measure: str
    unit: Message
    share: bool
    sentinel: bool = False
    description: Message = ""
    values: Sequence[tuple[float, float]] = ()
    dates: Sequence[DateTick] = ()
    paths: dict[str, str] = field(default_factory=dict)
    end: tuple[float, float] | None = None
    # Each level's name, top and height; and each season's style and first year.
    levels: Sequence[tuple[str, float, float]] = ()
    seasons: Sequence[tuple[str, int]] = ()
    # How far down each line of the operator's rules is, and the rules' names.
    rules: Sequence[tuple[float, list[str]]] = ()
    # The newest nowcast: how far across it is, and how far down its value and its limits.
    nowcast: tuple[float, float, float, float] | None = None
    cut_bars: Sequence[float] = ()
    flags: Sequence[tuple[float, date, str]] = ()
    routine_flags: Sequence[float] = ()
    breaks: Sequence[float] = ()
    # The table that goes under it on a page.
    so_far: SeasonSoFar | None = None

    @property
    def name(self) -> str:
        """It leads to the chart's title in the catalogue."""
        return "positives" if self.measure == "cases" and self.sentinel else self.measure

    def frame(self, plot: Plot, highest: float, year_named: bool = True) -> Plot:
        """Give the chart its axes, and return the plot fitted to them."""
        steps = value_steps(max(highest, LOWEST_TOP_SHARE if self.share else LOWEST_TOP_COUNT))
        if self.share and steps[-1] > 1:
            steps = [0, 0.5, 1]
        self.values = value_ticks(*steps)
        self.dates = date_ticks(plot.first, plot.last, year_named)
        return Plot(plot.first, plot.last, steps[-1], plot.period)

    def draw(self, plot: Plot, days: Floats, values: Floats, breaks: Sequence[float] = ()) -> None:
        """Add the main line, with a dot on its newest point."""
        self.paths["line"] = plot.line(days, values, breaks)
        if (newest := last_known(values)) is not None:
            self.end = plot.across(days[newest]), plot.down(values[newest])

    def draw_nowcast(self, plot: Plot, columns: Columns, measure: str, scale: float = 1) -> None:
        """Add the nowcast and its range, apart from what was reported."""
        name = f"nowcast_{measure}"
        if name not in columns or (newest := last_known(columns[name])) is None:
            return
        days = columns["date"]
        value, lower, upper = (scale * columns[name + end] for end in ("", "_lower", "_upper"))
        self.paths["spread"] = plot.band(days, lower, upper)
        self.paths["nowcast"] = plot.line(days, value)
        heights = (plot.down(series[newest]) for series in (value, lower, upper))
        self.nowcast = plot.across(days[newest]), *heights  # type: ignore[assignment]


def marks_in(charts: Sequence[Chart]) -> list[str]:
    """The names of the marks that those charts use and a reader may need explained."""
    used = {name for chart in charts for name, path in chart.paths.items() if path}
    used.update(name for chart in charts for name in PARTS if getattr(chart, name))
    return [name for name in (*PATHS, *PARTS) if name in used]


def rule_label(names: Sequence[str]) -> str:
    """The names of the rules that share a line, cut to what fits above it."""
    label = one_line(", ".join(names))
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def season_name(year: int) -> str:
    """The years of the season that began in `year`."""
    return f"{year}–{(year + 1) % 100:02}"


def highest(*series: Floats | None) -> float:
    """The largest known value, or 0."""
    return max([0.0] + [float(np.fmax.reduce(s, initial=0)) for s in series if s is not None])


def last_known(values: Floats) -> int | None:
    """The index of the newest value that is not missing."""
    known = (~np.isnan(values)).nonzero()[0]
    return int(known[-1]) if len(known) else None


def rule_values(place: Standing, details: Details, measure: str) -> dict[float, list[str]]:
    """The names of the rules on a measure, by the week's value above which they turn on."""
    found: dict[float, list[str]] = {}
    for rule in details.rules:
        people: int | None = 100_000
        if rule.per_100k and signal(measure).kind != "rate":
            people = people_in(place.region, place.population, rule.date)
        if rule.signal == measure and people:
            found.setdefault(rule.above * people / 100_000, []).append(rule.rule)
    return found
