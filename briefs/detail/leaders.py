"""Which group is hit hardest, and which subtype dominates, where chance does not explain it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from briefs.detail.groups import Group, Split
from sources.strata.labels import UNSUBTYPED

# A rate from fewer events is unreliable, by the US National Center for Health Statistics.
FEWEST_EVENTS = 20
# A lead of this many standard errors is beyond chance.
BEYOND_CHANCE = 1.96
# The share of unknown group at which a page warns, and that at which it ranks nobody.
MANY_UNKNOWN, MOSTLY_UNKNOWN = 0.1, 0.5


class Contest(NamedTuple):
    """Types, or the subtypes `within` one, each with its recent count, most frequent first."""

    within: str | None
    counts: list[tuple[str, float]]
    hidden: bool

    @property
    def total(self) -> float:
        return sum(count for _, count in self.counts)

    @property
    def dominant(self) -> str | None:
        """The one with more than half of them, beyond chance."""
        name, count = self.counts[0]
        clear = count - self.total / 2 > BEYOND_CHANCE * math.sqrt(self.total) / 2
        return name if clear and self.total >= FEWEST_EVENTS else None


def comparable(split: Split) -> bool:
    """Whether there are several known groups, and each has a figure for all the recent weeks."""
    return len(split.known) > 1 and all(group.recent.value is not None for group in split.known)


def hardest_hit(split: Split) -> list[Group]:
    """The group with the highest rate, then any that may be level with it. None on small counts.

    The `split` is one of counts that are `comparable`. Without populations the counts are compared.
    """
    scored = [(g, g.recent.value or 0, split.shown(g, 1)) for g in split.known]
    (top, events, weight), *others = sorted(scored, key=lambda row: -row[1] * row[2])
    if events < FEWEST_EVENTS:
        return []

    def level_with(count: float, own_weight: float) -> bool:
        # With equal rates, each of the pair's events falls to the top group with this chance.
        chance, both = own_weight / (weight + own_weight), events + max(count, 0)
        return events - both * chance < BEYOND_CHANCE * math.sqrt(both * chance * (1 - chance))

    return [top, *(group for group, *rest in others if level_with(*rest))]


def contests(split: Split) -> list[Contest]:
    """Among the types, and then among each type's subtypes, of a split that is `comparable`.

    `A` holds `A(H1N1)`, but only some of A is subtyped, so the two are never set side by side.
    """
    counts = {group.name: max(group.recent.value or 0, 0) for group in split.known}
    types: dict[str, dict[str, float]] = {}
    for name, count in counts.items():
        holder, bracket, _ = name.partition("(")
        types.setdefault(holder.strip() or name, {}).update({name: count} if bracket else {})
    hidden = any(group.recent.hidden for group in split.groups)

    def contest(within: str | None, among: Mapping[str, float]) -> Contest:
        rivals = [(name, count) for name, count in among.items() if name != UNSUBTYPED]
        return Contest(within, sorted(rivals, key=lambda pair: -pair[1]), hidden)

    first = contest(None, {t: counts.get(t, sum(own.values())) for t, own in types.items()})
    found = [first, *(contest(name, types[name]) for name, count in first.counts if count)]
    return [contest for contest in found if len(contest.counts) > 1]
