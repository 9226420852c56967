"""Everything that a brief is written from."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from surveillance.pathogens import COVID
from surveillance.tables.checked import SCREENED_MEASUREMENTS, SIGNAL_FRESHNESS
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.reported import MEASUREMENTS
from surveillance.tables.verdicts import ACTIVITY, LEVEL_BANDS


@dataclass(frozen=True)
class SourceStatus:
    """A source in this run. `problem` says why its last good data is used instead of tonight's."""

    name: str
    title: str
    credit: str
    newest_date: date | None
    problem: str | None = None


@dataclass(frozen=True)
class Night:
    """One pathogen in a published run. The frames follow `surveillance.tables`, and hold messages.

    `written_on` is the real date, so a night long before it is labelled as archived. `screened`
    has one row per region and date. The `previous_` fields describe the last earlier night, and
    `problems` lists stages that failed. A run's first pathogen holds the rest in `others`.
    """

    run_id: int
    as_of: date
    written_on: date
    hindsight: bool
    simulated: bool
    sources: tuple[SourceStatus, ...]
    problems: tuple[str, ...]
    regions: pl.DataFrame
    counts: pl.DataFrame
    screened: pl.DataFrame
    indicators: pl.DataFrame
    freshness: pl.DataFrame
    findings: pl.DataFrame
    overrides: pl.DataFrame
    estimates: pl.DataFrame
    trends: pl.DataFrame
    alerts: pl.DataFrame
    previous_as_of: date | None
    previous_alerts: pl.DataFrame
    pathogen: str = COVID
    measurements: pl.DataFrame = field(default_factory=MEASUREMENTS.to_frame)
    screened_measurements: pl.DataFrame = field(default_factory=SCREENED_MEASUREMENTS.to_frame)
    signal_freshness: pl.DataFrame = field(default_factory=SIGNAL_FRESHNESS.to_frame)
    nowcasts: pl.DataFrame = field(default_factory=NOWCASTS.to_frame)
    activity: pl.DataFrame = field(default_factory=ACTIVITY.to_frame)
    level_bands: pl.DataFrame = field(default_factory=LEVEL_BANDS.to_frame)
    others: tuple["Night", ...] = ()
    # The digests made of it so far: the site, the summary and many readers want the same one.
    digests: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def by_pathogen(self) -> tuple["Night", ...]:
        """The night of each pathogen, in the registry's order."""
        return (self, *self.others)
