"""What earlier releases and other signals say about one week's prints."""

import numpy as np

from estimators.nowcast.habit import SHARED_NIGHTS, in_the_habit
from estimators.nowcast.posterior import Evidence
from estimators.nowcast.priors import Prior
from estimators.nowcast.triangle import Floats, Triangle

# A feed's prior counts as this many weeks of revisions, and the feed as this many of a region's.
PRIOR_WEIGHT = 3
FEED_WEIGHT = 2
# After this a known feed's revisions are resubmissions, which only widen the interval.
HABITS_END_DAYS = 14
# A print far above what is implied is more often the end of a hole than a mistake. In logs.
LARGEST_EXCESS = 0.3
# A resubmission must not widen a region's intervals for months: no miss counts for more, in logs.
LARGEST_MISS = 0.4
# A revision to a smaller count is mostly rounding, and says little about the feed.
SMALL_COUNT = 20
# The median growth of fewer regions than this is no guide to another's.
MIN_PEERS = 5
# The hospitals that will report in the end are those that did in the best of these weeks before.
COVERAGE_WEEKS = 3


def weigh(
    week: int, prints: Triangle, settled: Floats, guide: Floats, prior: Prior | None
) -> Evidence:
    """The evidence on `week`. Its spread is NaN with neither a prior nor several earlier releases.

    `settled` has the best figures for the weeks before. `guide` is the week's growth, in logs, in
    a signal that moves with this one and is complete sooner, or NaN.
    """
    then = prints.earlier[week] if prior else _habitual(prints, week, settled)
    usual, spread = _usual_revision(then, settled, prior.at(prints.ages[week]) if prior else None)
    foretold = prior is None or prints.ages[week] < HABITS_END_DAYS
    if prior:
        usual = foretold * np.maximum(usual, 0)
    before = np.log1p(settled[..., week - 1])
    lifted = np.log1p(prints.reported[..., week]) + usual
    implied = before + _mean(np.stack([guide, _peers(lifted - before, before)]), axis=0)
    count = np.expm1(np.fmax(_mean(np.stack([lifted, implied]), axis=0), 0))
    return Evidence(
        usual=np.broadcast_to(usual, count.shape),
        spread=np.broadcast_to(spread, count.shape),
        count=count,
        absent=_unusually_absent(week, prints),
        missing=np.where(foretold, absent_share(prints.coverage)[..., week], np.nan),
        shortfall=np.where(foretold, np.maximum(implied - lifted, -LARGEST_EXCESS), np.nan),
    )


def absent_share(coverage: Floats) -> Floats:
    """The log of the hospitals that lately reported over those that did in each week, or NaN."""
    return np.log(_lately(coverage) / np.where(coverage > 0, coverage, np.nan))


def _lately(coverage: Floats) -> Floats:
    weeks = [np.roll(coverage, back, axis=-1) for back in range(COVERAGE_WEEKS + 1)]
    full = np.fmax.reduce(weeks)
    return np.where(full > 0, full, np.nan)


def _habitual(prints: Triangle, week: int, settled: Floats) -> Floats:
    """An own file's earlier prints, as if a region with no habit of revising had been right."""
    then = prints.earlier[week]
    if np.isfinite(then).any(axis=(0, 1)).sum() < SHARED_NIGHTS:
        return np.full_like(then, np.nan)
    telling = np.nansum(prints.reported[..., -3:], axis=(0, 2)) >= 3 * SMALL_COUNT
    late = in_the_habit(prints.revised, telling)
    return np.where(late[:, None] | np.isnan(then), then, settled)


def median(values: Floats, axis: int) -> Floats:
    """The median of what is not NaN along an axis, and NaN where all is."""
    ordered, known = np.sort(values, axis), np.isfinite(values).sum(axis, keepdims=True)
    middle = (np.take_along_axis(ordered, np.maximum(known - k, 0) // 2, axis) for k in (0, 1))
    return (sum(middle, np.zeros(known.shape)) / 2).squeeze(axis)


def _usual_revision(
    then: Floats, now: Floats, prior: tuple[float, float] | None
) -> tuple[Floats, Floats]:
    """Each region's median revision and its spread, with pathogens pooled, shrunk to the feed's."""
    both = np.isfinite(then) & np.isfinite(now)
    total_then, total_now = (np.where(both, x, 0).sum(axis=0) for x in (then, now))
    revisions = np.where(total_now > 0, np.log1p(total_now) - np.log1p(total_then), np.nan)
    telling = total_now >= min(SMALL_COUNT, total_now.max() / 2)
    weight = PRIOR_WEIGHT if prior else 0
    usual, spread = prior or (np.nan, np.nan)

    def pooled(values: Floats) -> Floats:
        return np.where(telling, values, np.nan).ravel()

    seen, own = np.isfinite(revisions).any(axis=0).sum(), np.isfinite(revisions).sum(axis=1)
    of_feed = _blend(median(pooled(revisions), 0), seen, usual, weight)
    of_region = _blend(median(revisions, 1), own, of_feed, FEED_WEIGHT)
    misses = np.minimum(np.abs(revisions - of_region[:, None]), LARGEST_MISS)
    # A median lies close to the few revisions that it was taken from.
    feed_spread = _blend(_mean(pooled(misses), 0), seen / 2, spread, weight)
    # Without a prior, the first few revisions say little about the next.
    untried = 0 if prior else np.abs(of_region) / (15 * max(seen, 1))
    return of_region, _blend(_mean(misses, 1), own, feed_spread, 2 * FEED_WEIGHT) + untried


def _unusually_absent(week: int, prints: Triangle) -> Floats:
    """The log of the share of hospitals that is missing, beyond the region's usual one, or 0."""
    earlier = np.where(prints.earlier_coverage[week] > 0, prints.earlier_coverage[week], np.nan)
    absent = absent_share(prints.coverage)[..., week]
    past = np.log(_lately(prints.coverage) / earlier).clip(0)
    typical = median(absent, 1)[:, None] if absent.shape[1] >= MIN_PEERS else np.zeros(1)
    usual = _blend(median(past, 2), np.isfinite(past).sum(axis=2), typical, FEED_WEIGHT)
    return np.nan_to_num(absent - usual)


def _peers(growth: Floats, log_count: Floats) -> Floats:
    """The median growth of each pathogen's regions, leaving out small counts."""
    telling = np.where(log_count >= np.log(SMALL_COUNT / 2), growth, np.nan)
    enough = np.isfinite(telling).sum(axis=1) >= MIN_PEERS
    return np.broadcast_to(np.where(enough, median(telling, 1), np.nan)[:, None], growth.shape)


def _blend(own: Floats, seen: Floats | float, other: Floats | float, weight: float) -> Floats:
    """A weighted mean in which a NaN has no weight."""
    seen, others = seen * np.isfinite(own), weight * np.isfinite(other)
    total = seen * np.nan_to_num(own) + others * np.nan_to_num(other)
    return total / np.where(seen + others > 0, seen + others, np.nan)


def _mean(values: Floats, axis: int) -> Floats:
    known = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(known > 0, known, np.nan)
