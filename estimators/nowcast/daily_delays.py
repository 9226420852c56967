"""How a daily feed fills in: the share of a day's count that is in at each age.

It is a chain ladder. What earlier releases printed for a day is set against what the day is now
expected to settle at, from the oldest age to the newest, so a few releases give the whole curve.
Arrays are regions by age, and age is in days before the latest release.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimators.nowcast.habit import SHARED_NIGHTS, in_the_habit

Floats = NDArray[np.float64]

# A day this old counts as settled.
SETTLED_DAYS = 42
# Delays change with the season and the load, so a release's weight halves in this many days.
HALF_LIFE_DAYS = 10
# A region's share on one day strays about this much beyond chance.
SHARE_SCATTER = 0.15
# The feed's own share counts for as much, in each region, as one release of large counts.
POOLED_WEIGHT = 1 / SHARE_SCATTER**2
# Until releases show otherwise, the log odds of being late vary this much from day to day. The
# guess counts as this many releases.
PRIOR_SPREAD, PRIOR_RELEASES = 0.6, 6
# With this few earlier releases, the share's own error is as large as that.
FEW_RELEASES = 2
# A release whose days from this age on have since moved by this share was rewritten, not filled in.
OLD_DAYS, REWRITTEN = 28, 0.1
# The spread is learnt only from days of which this much is in by now.
MOSTLY_IN = 0.8
# A release brought late reports if it added this share to the newest days of the one before.
NEWEST_DAYS, LEAST_GAIN = 14, 0.005
# Fewer events in those days than this may gain none by chance.
TELLING_COUNT = 200
# A gain that is this share above three times the region's usual one is a correction.
CORRECTION = 0.1
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class Delays:
    """`share` is the part of a day that is in. `spread` is the sd of its log odds, for each age.

    `usual` is the whole feed's share in the median release, or 1 where none has shown it.
    """

    share: Floats
    spread: Floats
    usual: Floats


def late_releases(
    reported: Floats, printed: dict[int, Floats]
) -> tuple[dict[int, Floats], NDArray[np.bool_]]:
    """What can be learnt from in `printed`, and which regions' reports come late as a habit."""
    if len(printed) < SHARED_NIGHTS:
        return {}, np.zeros(len(reported), bool)
    agos = sorted(printed, reverse=True)
    earlier = [printed[ago] for ago in agos]
    gains, sizes = np.zeros((2, len(agos), len(reported)))
    for step, (ago, then, later) in enumerate(
        zip(agos, earlier, [*earlier[1:], reported], strict=True)
    ):
        then, later = (counts[:, ago : ago + NEWEST_DAYS] for counts in (then, later))
        sizes[step] = np.nansum(later, axis=1)
        gains[step] = np.nansum(later - then, axis=1) / sizes[step].clip(1)
    nights, telling = (gains >= LEAST_GAIN).sum(axis=0), np.median(sizes, axis=0) >= TELLING_COUNT
    late = in_the_habit(np.where(telling & (3 * nights < len(agos)), 0, nights), telling)
    corrected = telling & (gains > 3 * np.median(gains, axis=0).clip(0) + CORRECTION)
    # Every release before a correction lacks it, and would pass it off as delay.
    unfit = ~late | np.logical_or.accumulate(corrected[::-1])[::-1]
    kept = (
        np.where(out[:, None], np.nan, counts) for out, counts in zip(unfit, earlier, strict=True)
    )
    return dict(zip(agos, kept, strict=True)), late


def learn_delays(reported: Floats, printed: dict[int, Floats]) -> Delays:
    """From tonight's counts, and those of each earlier release by how many days before it came.

    All have the same days in their columns, and NaN for no count.
    """
    printed = {ago: _comparable(counts, reported, ago) for ago, counts in printed.items()}
    share = np.ones_like(reported)
    spread, usual = np.full(SETTLED_DAYS, PRIOR_SPREAD), np.ones(SETTLED_DAYS)
    for age in reversed(range(SETTLED_DAYS)):
        share[:, age] = share[:, age + 1]
        ago = np.array([ago for ago in printed if age + ago < reported.shape[1]])
        then = np.column_stack([printed[back][:, age + back] for back in ago])
        settled = reported[:, age + ago] / share[:, age + ago]
        seen = (then >= 0) & (settled > 0)
        if not seen.any():
            continue
        then, settled = np.where(seen, then, 0), np.where(seen, settled, 1)
        found = np.minimum(then / settled, 1)
        size = settled / (1 + SHARE_SCATTER**2 * settled)
        weight = seen * size * 0.5 ** (ago / HALF_LIFE_DAYS)
        # Chance puts a share above 1 as often as below, so only the mean is limited.
        own = (weight * np.minimum(then / settled, 2)).sum(axis=1)
        pooled = own.sum() / weight.sum()
        own = (own + POOLED_WEIGHT * pooled) / (weight.sum(axis=1) + POOLED_WEIGHT)
        share[:, age] = own.clip(_LEAST_SHARE, 1)
        releases = seen.any(axis=0)
        usual[age] = np.median(then.sum(axis=0)[releases] / (seen * settled).sum(axis=0)[releases])
        known = seen & (share[:, age + ago] >= MOSTLY_IN)
        spread[age] = _spread(found * settled, settled, share[:, [age]], known)
    # The share is itself an estimate, and a poor one from few releases.
    return Delays(share, spread * np.sqrt(1 + FEW_RELEASES / len(printed)), usual)


def _comparable(printed: Floats, reported: Floats, ago: int) -> Floats:
    """A release's counts, without the regions whose history has been rewritten since."""
    then, now = printed[:, ago + OLD_DAYS :], reported[:, ago + OLD_DAYS :]
    moved, total = np.nansum(now - then, axis=1), np.nansum(then, axis=1)
    rewritten = np.abs(moved) > REWRITTEN * total + np.sqrt(total.clip(0))
    return np.where(rewritten[:, None], np.nan, printed)


def _spread(then: Floats, settled: Floats, share: Floats, known: NDArray[np.bool_]) -> float:
    """The sd of the log odds of being late, beyond chance."""
    early, late = share * settled + 0.5, (1 - share) * settled + 0.5
    errors = np.log((settled - then + 0.5) / late) - np.log((then + 0.5) / early)
    chance = 1 / early + 1 / late
    weight = known * (PRIOR_SPREAD**2 / (PRIOR_SPREAD**2 + chance)) ** 2
    # Regions are late together, so a release counts once however many it has.
    weight = weight / np.maximum(weight.sum(axis=0), 1)
    excess = max((weight * (errors**2 - chance)).sum(), 0)
    prior = PRIOR_RELEASES * PRIOR_SPREAD**2
    return float(np.sqrt((excess + prior) / (weight.sum() + PRIOR_RELEASES)))
