"""Nations as population-weighted means of their members' draws."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from estimators.framework import flags
from estimators.framework.flags import Flag, Rules, flag
from estimators.framework.panel import Panel
from estimators.framework.series import Floats, Integers, Mask
from surveillance.settings import NATION_COVERAGE
from surveillance.wording.messages import message
from surveillance.wording.places import place_name

# A nation takes on any flag that most of its people's estimates carry. The papers' methods give it
# a figure if most of its people have one.
MAJORITY = 0.5
MEMBERS_NAMED = 4

TOO_FEW_MEMBERS = flag("withheld", "too_few_members")
MEMBERS_IN_DOUBT = flag("caution", "members_in_doubt")


class Tally:
    """A running sum over one nation's members, so that only one member's draws exist at a time."""

    def __init__(self, nation: str, panel: Panel, days: Integers, coverage: float) -> None:
        self.nation, self.days, self._coverage = nation, days, coverage
        members = panel.members[nation]
        self._rows = {region: row for row, region in enumerate(members)}
        self._names = [panel.names[region] for region in members]
        self._people = np.array(list(members.values()), dtype=float)
        self._counted = np.zeros((len(members), len(days)), dtype=bool)
        self._reporting = np.zeros(len(days))
        self._in_doubt = np.zeros(len(days))
        self._flagged: dict[Flag, Floats] = defaultdict(lambda: np.zeros(len(days)))
        self._sum: Floats | None = None

    def add(
        self, region: str, days: Integers, draws: Floats, rules: Rules, keep: Mask | bool = True
    ) -> None:
        """Add a member's `draws`, which have a row for each day."""
        people = self._people[self._rows[region]]
        at = np.minimum(np.searchsorted(self.days, days), len(self.days) - 1)
        present = keep & (self.days[at] == days)
        counted = present & ~flags.rows_with("withheld", rules, len(days))
        counted &= np.isfinite(draws.sum(axis=1))
        if self._sum is None:
            self._sum = np.zeros((len(self.days), draws.shape[1]), dtype=draws.dtype)
        weighted = draws * draws.dtype.type(people)
        weighted[~counted] = 0
        if len(at) and at[-1] - at[0] == len(at) - 1:
            self._sum[at[0] : at[-1] + 1] += weighted
        else:
            self._sum[at[counted]] += weighted[counted]
        self._counted[self._rows[region], at[counted]] = True
        self._reporting[at[present]] += people
        self._in_doubt[at[counted & flags.rows_with("caution", rules, len(days))]] += people
        for each, applies in rules:
            among = present if each.status == "withheld" else counted
            self._flagged[each][at[among & applies]] += people

    @property
    def is_empty(self) -> bool:
        """Whether no member has been added."""
        return self._sum is None

    @property
    def people(self) -> Floats:
        """The population of the members counted on each day."""
        return self._people @ self._counted

    @property
    def live(self) -> Mask:
        """The days on which enough members were reporting for the nation to have a row."""
        return self._reporting >= min(MAJORITY, self._coverage) * self._people.sum()

    def mean(self) -> Floats:
        """The mean of the counted members' draws, weighted by population."""
        assert self._sum is not None
        return self._sum / self.people[:, None].astype(self._sum.dtype)

    def rules(self) -> Rules:
        """The flags that the nation takes from its members, and those for missing members."""
        everyone, people = self._people.sum(), self.people
        shared: Rules = [
            (each, weight > MAJORITY * (everyone if each.status == "withheld" else people))
            for each, weight in self._flagged.items()
        ]
        explained = flags.rows_with("caution", shared, len(self.days))
        return [
            *shared,
            (TOO_FEW_MEMBERS, people < self._coverage * everyone),
            (MEMBERS_IN_DOUBT, (self._in_doubt > MAJORITY * people) & ~explained),
            *self._missing(),
        ]

    def _missing(self) -> Iterator[tuple[Flag, Mask]]:
        numbers: dict[bytes, int] = {}
        pattern_of_day = np.array(
            [numbers.setdefault(day.tobytes(), len(numbers)) for day in ~self._counted.T]
        )
        largest_first = np.argsort(-self._people, kind="stable")
        for pattern, number in numbers.items():
            missing = np.frombuffer(pattern, dtype=bool)
            share = self._people[missing].sum() / self._people.sum()
            if not 0 < share <= 1 - self._coverage + 1e-9:
                continue
            names = [self._names[member] for member in largest_first if missing[member]]
            listed = [place_name(name) for name in names[:MEMBERS_NAMED]]
            if (more := len(names) - MEMBERS_NAMED) > 0:
                listed.append(message("text.more", count=more))
            status: flags.Status = "caution" if share > 1 - NATION_COVERAGE else "ok"
            note = flag(status, "members_missing", names=listed, share=round(share, 2))
            if share < 0.01:
                note = flag(status, "small_members_missing", names=listed)
            yield note, pattern_of_day == number


class Nations:
    """The tallies of one measure, for each nation that has a member with counts.

    A nation has no figure unless members with the share `coverage` of its people have one.
    """

    def __init__(
        self,
        panel: Panel,
        lag_days: int = 0,
        days: Integers | None = None,
        coverage: float = MAJORITY,
    ) -> None:
        self._tallies: list[Tally] = []
        self._tally_of: dict[str, Tally] = {}
        for nation, members in panel.members.items():
            spans = [panel.screened[region].days for region in members if region in panel.screened]
            if spans:
                covered = np.unique(np.concatenate(spans)) - lag_days if days is None else days
                self._tallies.append(Tally(nation, panel, covered, coverage))
                self._tally_of |= dict.fromkeys(members, self._tallies[-1])

    def __contains__(self, region: str) -> bool:
        return region in self._tally_of

    def __iter__(self) -> Iterator[Tally]:
        return (tally for tally in self._tallies if not tally.is_empty)

    def add(
        self, region: str, days: Integers, draws: Floats, rules: Rules, keep: Mask | bool = True
    ) -> None:
        """Add a region to its nation's tally, if it has a nation."""
        if region in self:
            self._tally_of[region].add(region, days, draws, rules, keep)
