"""A weekly feed's recent counts as arrays, with what each release printed for them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.calendar import WEEK, WEEK_DAYS

Floats = NDArray[np.float64]

# So many of the newest weeks get a nowcast. Few feeds are still filling in after that.
OPEN_WEEKS = 5
# Enough for a median, and few enough to follow a region whose hospitals have become prompter.
LEARNING_WEEKS = 12
WEEKS = OPEN_WEEKS + LEARNING_WEEKS
# An earlier release stands for tonight's if it came within this many days of the same age.
AGE_TOLERANCE_DAYS = 3


@dataclass(frozen=True)
class Axes:
    """The pathogens, regions and weeks of a feed's arrays, in that order."""

    pathogens: list[str]
    regions: list[str]
    weeks: list[date]

    @classmethod
    def of(cls, rows: pl.DataFrame) -> "Axes":
        """The axes for stamped rows whose weeks all end on one weekday."""
        newest = rows.select(pl.col("date").max()).item()
        return cls(
            rows["pathogen"].unique().sort().to_list(),
            rows["region"].unique().sort().to_list(),
            [newest - back * WEEK for back in reversed(range(WEEKS))],
        )

    def placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows that lie on these axes, with `cell`: their index in the flattened array."""
        pathogen = pl.col("pathogen").cast(pl.Enum(self.pathogens), strict=False).to_physical()
        region = pl.col("region").cast(pl.Enum(self.regions), strict=False).to_physical()
        week = (pl.col("date") - self.weeks[0]).dt.total_days() // WEEK_DAYS
        series = pathogen.cast(pl.Int64) * len(self.regions) + region.cast(pl.Int64)
        return (
            rows.filter(pl.col("date").is_in(self.weeks))
            .with_columns(cell=series * WEEKS + week)
            .drop_nulls("cell")
        )

    def array(self, placed: pl.DataFrame, column: str) -> Floats:
        """A column of `placed` rows as an array, with NaN where there is no value."""
        cells = np.full((len(self.pathogens), len(self.regions), WEEKS), np.nan)
        cells.flat[placed["cell"].to_numpy()] = placed[column].to_numpy()
        return cells


@dataclass(frozen=True)
class Triangle:
    """One signal of one feed. `ages` has each week's days from its end to the latest release.

    `earlier[w]` holds the weeks before week `w`, each as printed when it was as old as `w` is now.
    `revised` counts, for each region, the releases that changed a week which was already printed.
    """

    reported: Floats
    coverage: Floats
    ages: list[int]
    earlier: dict[int, Floats]
    earlier_coverage: dict[int, Floats]
    revised: NDArray[np.int64]


def triangle(
    axes: Axes, rows: pl.DataFrame, vintages: pl.DataFrame, releases: list[date]
) -> Triangle:
    """The arrays of one signal's `rows`. `releases` are the nights on which its feed changed."""
    now, versions = axes.placed(rows), axes.placed(vintages).sort("as_of")
    ages = [(releases[-1] - week).days for week in axes.weeks]
    cell, night = versions["cell"].to_numpy(), versions["as_of"].cast(pl.Int32).to_numpy()
    nights, ends = (pl.Series(days).cast(pl.Int32).to_numpy() for days in (releases, axes.weeks))
    earlier, earlier_coverage = {}, {}
    for week in range(LEARNING_WEEKS, WEEKS):
        distance = np.abs(nights - (ends + ages[week])[:, None])
        back = week - np.arange(WEEKS)
        usable = (
            (distance.min(axis=1) <= AGE_TOLERANCE_DAYS) & (back > 0) & (back <= LEARNING_WEEKS)
        )
        until = np.where(usable, nights[distance.argmin(axis=1)], -np.inf)
        standing = versions.filter(night <= until[cell % WEEKS]).unique("cell", keep="last")
        earlier[week] = _counts(axes.array(standing, "value"))
        earlier_coverage[week] = axes.array(standing, "coverage")
    reported = _counts(axes.array(now, "value"))
    again = ~versions["cell"].is_first_distinct().to_numpy()
    changes = np.unique(np.stack([cell // WEEKS % len(axes.regions), night])[:, again], axis=1)
    revised = np.bincount(changes[0], minlength=len(axes.regions))
    return Triangle(reported, axes.array(now, "coverage"), ages, earlier, earlier_coverage, revised)


def _counts(values: Floats) -> Floats:
    """A negative count is a correction to other weeks, and says nothing about its own."""
    return np.where(values >= 0, values, np.nan)
