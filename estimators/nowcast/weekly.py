"""What the newest weeks of each weekly count will settle at."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from estimators.nowcast.evidence import HABITS_END_DAYS, absent_share, weigh
from estimators.nowcast.posterior import FITTED, Evidence, Shape, revision_quantiles
from estimators.nowcast.priors import PRIORS, Prior
from estimators.nowcast.thin_week import thin_week_limits
from estimators.nowcast.triangle import LEARNING_WEEKS, WEEKS, Axes, Floats, Triangle, triangle
from estimators.serving import Serves
from surveillance import signals
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.reported import OBSERVATIONS

SERVES = Serves(kinds=("count",), periods=(WEEK_DAYS,))
# A week that was this old at a known feed's latest release has settled.
SETTLED_AFTER_DAYS = 42
# Once late reports are in, a week gains more than this share only if it is a hole: one that
# still lacks this many of its hospitals, in logs.
MOST_RESUBMITTED, HOLE = 0.3, 0.4


@dataclass(frozen=True)
class Week:
    """One week of one signal: `limits` has the lower limit, the value and the upper limit."""

    axes: Axes
    signal: str
    index: int
    reported: Floats
    evidence: Evidence
    limits: Floats

    def rows(self) -> pl.DataFrame:
        """Its stamped NOWCASTS rows."""
        pathogen, region = np.nonzero(np.isfinite(self.limits[1]))
        lower, value, upper = self.limits[:, pathogen, region]
        columns = {
            "pathogen": [self.axes.pathogens[n] for n in pathogen],
            "region": [self.axes.regions[n] for n in region],
            "signal": [self.signal] * len(region),
            "date": [self.axes.weeks[self.index]] * len(region),
            "reported": self.reported[pathogen, region],
            "value": value,
            "lower": lower,
            "upper": upper,
        }
        return pl.DataFrame(columns, schema=NOWCASTS.stamped)


def nowcast_weeks(
    observations: pl.DataFrame,
    vintages: pl.DataFrame,
    as_of: date,
    snapshots: Mapping[str, date] | None = None,
    unfit: pl.DataFrame | None = None,
    shape: Shape = FITTED,
) -> pl.DataFrame:
    """Stamped NOWCASTS, in whole counts, for the newest weeks of every weekly count.

    Both frames are stamped, and `vintages` includes tonight's changes. A week's figure uses no
    count dated later. An own file gets rows once earlier versions show how it fills in, or when
    its newest week is plainly thin. `snapshots` has the date of each source's files.
    `unfit` has the keys of values that the checks left out: no other week is compared with those.
    """
    weeks = [
        week.rows() for week in open_weeks(observations, vintages, as_of, snapshots, unfit, shape)
    ]
    return pl.concat([NOWCASTS.stamped.to_frame(), *weeks]).sort("pathogen", *NOWCASTS.key)


def open_weeks(
    observations: pl.DataFrame,
    vintages: pl.DataFrame,
    as_of: date,
    snapshots: Mapping[str, date] | None = None,
    unfit: pl.DataFrame | None = None,
    shape: Shape = FITTED,
) -> Iterator[Week]:
    """Each week that may still fill in, with its evidence and its nowcast."""
    weekly = (pl.col("days") == WEEK_DAYS) & (pl.col("date") <= as_of)
    recent = observations.filter(weekly, pl.col("value").is_not_null())
    recent = recent.filter(pl.col("date") > pl.col("date").max().over("source") - WEEKS * WEEK)
    key = ["pathogen", *OBSERVATIONS.key]
    sound = recent if unfit is None else recent.join(unfit, on=key, how="anti")
    counts = recent.filter(SERVES.rows())
    feeds = counts.with_columns(weekday=pl.col("date").dt.weekday())
    for (source, _), feed in feeds.group_by("source", "weekday"):
        axes = Axes.of(feed)
        versions = vintages.filter(
            pl.col("source") == source, pl.col("as_of") <= as_of, pl.col("date") >= axes.weeks[0]
        )
        releases = versions["as_of"].unique().sort().to_list() or [as_of]
        snapshot = (snapshots or {}).get(source) or as_of
        if source in PRIORS and (len(releases) == 1 or snapshot > as_of):
            # A file first seen tonight may be days old, and one from after the night has filled in.
            releases, versions = [snapshot], versions.clear()
        triangles = {
            signal: triangle(axes, rows, versions.filter(signal=signal), releases)
            for (signal,), rows in feed.group_by("signal")
        }
        thin = thin_week_limits(triangles)
        for signal, prints in triangles.items():
            guide = _guide(axes, sound, signals.signal(signal).guide)
            is_sound = np.isfinite(axes.array(axes.placed(sound.filter(signal=signal)), "value"))
            weeks = _settle(prints, is_sound, guide, PRIORS.get(source), shape)
            for week, evidence, limits in weeks:
                unknown = np.isnan(limits) & (week == WEEKS - 1) & (source not in PRIORS)
                whole = np.where(unknown, thin[signal], limits).round()
                yield Week(axes, signal, week, prints.reported[..., week], evidence, whole)


def _settle(
    prints: Triangle, is_sound: np.ndarray, guide: Floats, prior: Prior | None, shape: Shape
) -> Iterator[tuple[int, Evidence, Floats]]:
    """Oldest first, so that each week is compared with what the weeks before will settle at."""
    settled = np.where(is_sound, prints.reported, np.nan)
    for week in range(LEARNING_WEEKS, WEEKS):
        if prior and prints.ages[week] >= SETTLED_AFTER_DAYS:
            continue
        reported = prints.reported[..., week]
        evidence = weigh(week, prints, settled, guide[..., week], prior)
        limits = np.expm1(np.log1p(reported) + revision_quantiles(evidence, shape))
        limits = np.maximum(limits, 0)
        if prior and prints.ages[week] >= HABITS_END_DAYS:
            absent = absent_share(prints.coverage)[..., week]
            most = (1 + MOST_RESUBMITTED) * reported * np.exp(np.where(absent >= HOLE, absent, 0))
            limits = np.minimum(limits, np.maximum(np.floor(most), reported))
        lifted = is_sound[..., week] & np.isfinite(limits[1])
        settled[..., week] = np.where(lifted, limits[1], settled[..., week])
        yield week, evidence, limits


def _guide(axes: Axes, observations: pl.DataFrame, signal: str | None) -> Floats:
    """The signal's growth into each week, in logs. NaN where rounding would swamp it."""
    if signal is None:
        return np.full((len(axes.pathogens), len(axes.regions), WEEKS), np.nan)
    rows = observations.filter(signal=signal)
    values = axes.array(axes.placed(rows), "value")
    least = 10 * signals.signal(signal).resolution
    return np.diff(np.log(np.where(values >= least, values, np.nan)), prepend=np.nan)
