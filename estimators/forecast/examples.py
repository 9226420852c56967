"""What was known of a series in one week, and what followed: the rows that are learnt from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimators.forecast.course import Course
from estimators.forecast.panel import Flags, Floats, Panel, lagged
from surveillance.tables.forecast import HORIZONS

# More add time and no accuracy, as regions move together.
MAX_EXAMPLES = 30_000
# At this many events a week, about half of a weekly change is chance.
NOISY_EVENTS = 30
# With less history the time of year would only replay the one winter that has been seen.
MIN_WEEKS_FOR_CALENDAR = 90
YEAR_WEEKS = 365.25 / 7
# The middle and the width, in weeks from 28 December, of each bump that the holidays may make.
HOLIDAY_BUMPS = ((-4, 1), (-2, 1), (-1, 0.6), (0, 0.6), (1, 0.6), (2, 1), (4, 1))


@dataclass(frozen=True)
class Examples:
    """Cells of a panel: first those of the past, and last each series' newest, `tonight`.

    `changes` has the change in logs over each horizon, and is NaN for tonight's.
    """

    panel: Panel
    course: Course
    rows: NDArray[np.int64]
    weeks: NDArray[np.int64]
    changes: Floats

    @classmethod
    def of(cls, panel: Panel, course: Course) -> "Examples":
        """No example spans a break, or the return of a series after its guide stood in."""
        returns = course.is_own & (lagged(course.is_own.astype(float), 1) == 0)
        stretch = np.cumsum(panel.breaks | returns, axis=1, dtype=float)
        known = np.isfinite(sum(lagged(course.log, lag) for lag in range(-HORIZONS, 2)))
        rows, weeks = np.nonzero(known & (lagged(stretch, -HORIZONS) == stretch))
        if len(rows) > MAX_EXAMPLES:
            chosen = np.random.default_rng(0).choice(len(rows), MAX_EXAMPLES, replace=False)
            rows, weeks = rows[chosen], weeks[chosen]
        ahead = course.log[rows[:, None], weeks[:, None] + np.arange(1, HORIZONS + 1)]
        unknown = np.full((len(panel.newest), HORIZONS), np.nan)
        changes = np.vstack([ahead - course.log[rows, weeks, None], unknown])
        rows, weeks = np.hstack([(rows, weeks), panel.tonight])
        return cls(panel, course, rows, weeks, changes)

    @property
    def past(self) -> Flags:
        """Which have an outcome."""
        return np.isfinite(self.changes[:, 0])

    @property
    def tonight(self) -> slice:
        """Where the newest cells are."""
        return slice(-len(self.panel.newest), None)

    @property
    def pathogens(self) -> Floats:
        """A column of 0 and 1 for each pathogen."""
        return np.eye(self.panel.pathogen.max() + 1)[self.panel.pathogen[self.rows]]

    @property
    def chance_share(self) -> Floats:
        """Near 1 for small counts, and near 0 for large ones."""
        return 1 / (1 + self.at(self.course.size) / NOISY_EVENTS)

    @property
    def momentum(self) -> Floats:
        """A steady measure of the newest growth."""
        course = self.course
        shared = self.at(course.peers_growth) + self.at(course.peers_guide_growth)
        return (shared + self.at(course.guide_growth) + self.at(course.guide_growth, 1)) / 4

    def at(self, cells: Floats, lag: int = 0) -> Floats:
        """Each example's value in an array of the course, `lag` weeks earlier. 0 if it has none."""
        weeks = self.weeks - lag
        return np.nan_to_num(cells[self.rows, weeks.clip(0)]) * (weeks >= 0)

    def recency(self, half_life_weeks: int) -> Floats:
        """A weight that is 1 for the newest week."""
        return 0.5 ** ((self.weeks.max() - self.weeks) / half_life_weeks)

    def count_weeks(self, among: Flags) -> int:
        """How many different weeks those examples come from."""
        return len(np.unique(self.weeks[among]))

    def calendar(self) -> list[Floats]:
        """The time of year as a wave, and the bumps of the holidays."""
        if self.count_weeks(self.past) < MIN_WEEKS_FOR_CALENDAR:
            return []
        since = (self.panel.saturdays - np.datetime64("2000-12-28")).astype(float) / 7
        weeks = (since + YEAR_WEEKS / 2) % YEAR_WEEKS - YEAR_WEEKS / 2
        angle = 2 * np.pi * weeks / YEAR_WEEKS
        bumps = [np.exp(-0.5 * ((weeks - middle) / width) ** 2) for middle, width in HOLIDAY_BUMPS]
        return [term[self.weeks] for term in (np.sin(angle), np.cos(angle), *bumps)]

    def predictors(self) -> Floats:
        """A row for each example. The products let small counts and high peaks act otherwise."""
        course, at, momentum = self.course, self.at, self.momentum
        noisy = [
            np.ones(len(self.rows)),
            *(at(course.growth, lag) for lag in range(3)),
            *(at(x, lag) for x in (course.guide_growth, course.peers_growth) for lag in range(2)),
            at(course.gap),
            at(course.excess),
        ]
        rise, height, small = momentum.clip(0), at(course.height), self.chance_share
        columns = [
            *noisy,
            *(small * column for column in noisy),
            *(at(course.growth, 3), at(course.guide_growth, 2)),
            *(at(course.peers_growth, lag) for lag in (2, 3)),
            *(at(course.peers_guide_growth, lag) for lag in range(3)),
            *(at(course.peers_excess), at(course.lead), at(course.peers_height)),
            *(height, rise, height * rise, height * momentum),
            *(self.pathogens.T * momentum),
            *self.calendar(),
        ]
        return np.array(columns).T
