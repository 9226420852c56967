"""Each series' course in logs, made whole, and the movements that foretell it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.forecast.panel import OFFSET, Flags, Floats, Panel, fading_mean, filled, lagged
from surveillance.calendar import seasons_of

# A region's weight among its peers stops growing at about this many events a week.
FULL_WEIGHT = 50
# A newest week that had to be filled in adds this to the variance of the log.
FILLED_DOUBT = 0.2**2
# A season is measured against those within this many years of it.
NEAR_SEASONS = 2
# With fewer weeks of other seasons than this, a series has no usual peak.
MIN_WEEKS_TO_COMPARE = 26


@dataclass(frozen=True)
class Course:
    """Arrays shaped like the panel's. Growth is the change in logs from the week before.

    `log` has gaps filled from the guide, and `is_own` marks the cells that needed no filling.
    `size` is the recent events a week, and `noise` how far the log jumps about from week to week.
    `gap` is how far it has lately parted from its guide, and `excess` from its own recent mean.
    `height` runs from 0 to 1 at the usual peak. `lead` is how much further than its peers the
    series is above its mean of other seasons. `doubt` is the variance of each newest log.
    """

    log: Floats
    is_own: Flags
    doubt: Floats
    size: Floats
    noise: Floats
    growth: Floats
    guide_growth: Floats
    peers_growth: Floats
    peers_guide_growth: Floats
    gap: Floats
    excess: Floats
    peers_excess: Floats
    height: Floats
    peers_height: Floats
    lead: Floats


def course_of(panel: Panel) -> Course:
    """Only `height`, `lead` and the guide's scale look past a cell's own week."""
    own = _rebased(np.log(panel.events + OFFSET), panel.breaks)
    guide = _rebased(np.log(_in_events(panel) + OFFSET), panel.guide_breaks)
    log = filled(own, guide + filled(fading_mean(own - guide, 0.7), 0))
    log[np.arange(log.shape[1]) > panel.newest[:, None]] = np.nan
    size = np.exp(fading_mean(log, 0.5))
    weight = 1 / (1 / size + 1 / FULL_WEIGHT)

    def among_peers(cells: Floats, limit: float = 1) -> Floats:
        """Shrunk towards 0, so that one small region does not pass for a nation."""
        weights = np.nan_to_num(weight) * np.isfinite(cells)
        total = panel.over_peers(weights)
        sums = panel.over_peers(weights * np.nan_to_num(cells).clip(-limit, limit))
        return np.where(total > 0, sums / (total + FULL_WEIGHT / 5), np.nan)

    guide_growth = np.where(panel.guide_breaks, np.nan, guide - lagged(guide, 1))
    growth = filled(np.where(panel.breaks, np.nan, own - lagged(own, 1)), guide_growth)
    gap = log - guide - lagged(fading_mean(log - guide, 0.75), 1)
    guide_growth, gap = (_as_late_as_tonight(panel, cells) for cells in (guide_growth, gap))
    peers_growth = filled(among_peers(growth), 0)
    peers_guide_growth = filled(among_peers(guide_growth), peers_growth)
    apart = growth - peers_growth
    jumps = (apart - lagged(apart, 1)).clip(-1, 1) ** 2 / 6
    growth = filled(growth, peers_growth)
    log, doubt = _bridged(panel, log, np.isfinite(own), peers_growth)
    peak, mean = _other_seasons(panel, log)
    height = np.exp(np.minimum(log - peak, 0))
    excess = log - fading_mean(log, 0.8)
    # Noise is at least that of counting, until a few weeks have shown more.
    noise = np.sqrt(fading_mean(filled(jumps, 1 / size), 0.9))
    return Course(
        log=log,
        is_own=np.isfinite(own),
        doubt=doubt,
        size=size,
        noise=noise,
        growth=growth,
        guide_growth=filled(guide_growth, (growth + peers_guide_growth) / 2),
        peers_growth=peers_growth,
        peers_guide_growth=peers_guide_growth,
        gap=filled(gap, 0),
        excess=excess,
        peers_excess=filled(among_peers(excess, 3), 0),
        height=filled(height, filled(among_peers(height), 0.5)),
        peers_height=filled(among_peers(height), 0.5),
        lead=filled(log - mean - among_peers(log - mean, 5), 0),
    )


def _in_events(panel: Panel) -> Floats:
    """The guide, scaled to the series over the weeks that have both."""
    both = np.isfinite(panel.events + panel.guide)
    events, guide = (np.sum(x, axis=1, where=both) for x in (panel.events, panel.guide))
    return panel.guide * ((events + 1) / np.where(guide > 0, guide, np.nan))[:, None]


def _as_late_as_tonight(panel: Panel, cells: Floats) -> Floats:
    """If most series' guide is late, so is every past week's, and the fit learns to do without."""
    rows, newest = panel.tonight
    have = [np.isfinite(panel.guide[rows, (newest - late).clip(0)]).sum() for late in range(3)]
    for late, count in enumerate(have):
        if count > max(have) / 2:
            return lagged(cells, late)
    return np.full_like(cells, np.nan)


def _rebased(log: Floats, breaks: Flags) -> Floats:
    """The weeks before each break, moved to the level that follows it."""
    log = log.copy()
    for row, week in zip(*np.nonzero(breaks), strict=True):
        before, after = (part[np.isfinite(part)] for part in np.split(log[row], [week]))
        if before.size and after.size:
            log[row, :week] += after[0] - before[-1]
    return log


def _bridged(panel: Panel, log: Floats, is_own: Flags, growth: Floats) -> tuple[Floats, Floats]:
    """Carry a series that is late up to its newest week, as its peers moved, and doubt it more."""
    log, doubt = log.copy(), panel.doubt[panel.tonight]
    for row in np.flatnonzero(~is_own[panel.tonight] & is_own.any(axis=1)):
        last, newest = np.flatnonzero(is_own[row])[-1], panel.newest[row]
        for week in range(last + 1, newest + 1):
            if np.isnan(log[row, week]):
                log[row, week] = max(log[row, week - 1] + growth[row, week], np.log(OFFSET))
        doubt[row] = panel.doubt[row, last] + FILLED_DOUBT * (newest - last)
    return log, doubt


def _other_seasons(panel: Panel, log: Floats) -> tuple[Floats, Floats]:
    """For each cell, the 95th percentile and the mean of the series in the seasons around it.

    Its own season is left out: tonight's peak is not known, so no past week may know its own.
    """
    seasons = pl.select(seasons_of(pl.lit(pl.Series(panel.saturdays)))).to_series().to_numpy()
    peak, mean = np.full((2, *log.shape), np.nan)
    for season in np.unique(seasons):
        others = np.sort(log[:, (seasons != season) & (abs(seasons - season) <= NEAR_SEASONS)])
        count = np.isfinite(others).sum(axis=1)
        rows = np.flatnonzero(count >= MIN_WEEKS_TO_COMPARE)
        cells = np.ix_(rows, seasons == season)
        peak[cells] = others[rows, (0.95 * (count[rows] - 1)).round().astype(int), None]
        mean[cells] = (np.nansum(others[rows], axis=1) / count[rows])[:, None]
    return peak, mean
