"""A night reduced to what one reader is told: the pages and the email share it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from briefs.digest.alerts import Alert, open_alerts
from briefs.digest.figures import ARROWS, Trend
from briefs.digest.places import every_standing
from briefs.digest.rules import Status, rules_of
from briefs.digest.scope import REGIONS_IN_FULL, Scope, countable, scope_of, wholes
from briefs.digest.series import Place
from briefs.digest.standing import Standing
from briefs.digest.totals import Total, total_of, whole_among
from briefs.night import Night, results_of
from briefs.results import Results, SourceStatus
from surveillance.pathogens import pathogen
from surveillance.tables.excerpt import PLACE
from surveillance.wording.messages import ids_in, say
from surveillance.wording.text import one_line

SOURCE_STOPPED = "notice.source_stopped"


@dataclass(frozen=True)
class Outlook:
    """One pathogen, in the reader's regions."""

    night: Results
    pathogen: str
    places: Mapping[str, Standing]
    alerts: tuple[Alert, ...]
    scope: Scope

    @property
    def name(self) -> str:
        """The pathogen's, as in the middle of a sentence."""
        return say(pathogen(self.pathogen).name)

    @cached_property
    def own(self) -> list[Standing]:
        """Its places, less those that are there only for context."""
        return [place for place in self.places.values() if place.region not in self.scope.beside]

    @cached_property
    def silent(self) -> list[Standing]:
        """The regions that would be counted if they were current."""
        return [place for place in countable(self.own) if not place.current]

    @cached_property
    def current(self) -> list[Standing]:
        """The regions that are counted, without those that would count their members twice."""
        return countable(place for place in self.own if place.current)

    @cached_property
    def featured(self) -> list[Standing]:
        """The places that get a row: the one that leads, and those that stand for the rest."""
        lead = [place for place in self.own if place.region == self.scope.lead]
        if lead and self.scope.focused:
            return lead
        rest = [place for place in self._standing_for_all() if place.region != self.scope.lead]
        return [place for place in lead if place.state != "ended"] + rest

    def _standing_for_all(self) -> list[Standing]:
        """Largest first: all of a few places, or else those that hold them."""
        live = [place for place in self.own if place.state != "ended"]
        if len(live) <= REGIONS_IN_FULL:
            return largest_first(live)
        nations = [place for place in live if place.nation]
        if any(nation.current for nation in nations) or not self.current:
            return largest_first(nations)
        if holding := wholes([place for place in live if place.current]):
            return largest_first(holding)
        if len(self.current) <= REGIONS_IN_FULL:
            return largest_first(self.current)
        whole = whole_among(self.current)
        return [whole] if whole else []

    @property
    def featured_now(self) -> list[Standing]:
        """Those of them that are current."""
        return [place for place in self.featured if place.current]

    @cached_property
    def total(self) -> Total | None:
        """The sum of the regions, where no place stands for them."""
        return None if self.featured else total_of(self.current)

    @cached_property
    def tally(self) -> list[tuple[Trend, int]]:
        """How many regions go each way, from growing to not estimated."""
        found = Counter(place.verdict.direction for place in self.current)
        return [(Trend(direction), found[direction]) for direction in ARROWS]

    @cached_property
    def late(self) -> list[Standing]:
        return largest_first(place for place in self.places.values() if place.state == "stale")

    @cached_property
    def last_report(self) -> date | None:
        return max(filter(None, (p.last_report for p in self.own)), default=None)


@dataclass(frozen=True)
class Digest:
    """`without_data` holds the regions that the reader asked for and this night does not have.

    `without_pathogens` holds the same for pathogens.
    """

    night: Results
    outlooks: tuple[Outlook, ...]
    without_data: tuple[str, ...]
    without_pathogens: tuple[str, ...]
    scope: Scope
    rules: Sequence[Sequence[Status]]

    @cached_property
    def by_region(self) -> dict[str, list[Standing]]:
        """Each region's standing for each pathogen that it has."""
        found = defaultdict(list)
        for outlook in self.outlooks:
            for region, place in outlook.places.items():
                found[region].append(place)
        return dict(found)

    @cached_property
    def places(self) -> list[Standing]:
        """Each region once, by the pathogen whose data are freshest."""
        return [freshest(places) for places in self.by_region.values()]

    @property
    def live(self) -> list[Outlook]:
        """The pathogens that have a current region."""
        return [outlook for outlook in self.outlooks if outlook.current]

    @property
    def has_new_alerts(self) -> bool:
        """A threshold that turns off counts as one too."""
        turned = any(status.changed for rule in self.rules for status in rule)
        return turned or any(alert.new for outlook in self.outlooks for alert in outlook.alerts)

    @cached_property
    def late(self) -> list[tuple[Outlook | None, list[Standing]]]:
        """The regions that are late for every pathogen, under None, and then each one's others."""
        wholly = [place for place in self.places if place.state == "stale"]
        told = {place.region for place in wholly}
        partly = [(o, [p for p in o.late if p.region not in told]) for o in self.outlooks]
        return [group for group in [(None, largest_first(wholly)), *partly] if group[1]]

    @cached_property
    def ended(self) -> list[tuple[str | None, list[Standing]]]:
        """Regions whose every series has ended, under the name of their last source."""
        groups: dict[str | None, list[Standing]] = defaultdict(list)
        for place in self.places:
            if place.state == "ended":
                groups[next(iter(place.sources), None)].append(place)
        return sorted(groups.items(), key=lambda group: (-len(group[1]), group[0] or ""))

    @cached_property
    def stopped_sources(self) -> set[str]:
        """The names of sources that have long given nothing newer."""
        return {s.name for s in self.night.sources if SOURCE_STOPPED in ids_in(s.problem)}

    @cached_property
    def told_by_a_notice(self) -> set[Place]:
        """The places whose late signals all come from sources that are said to have stopped."""
        stopped = self.stopped_sources & {source.name for source in self.failed_sources}
        if not stopped:
            return set()
        late = self.night.rows("signal_freshness").filter(state="stale")
        late = late.filter(pl.col("source").is_in(stopped).all().over(PLACE))
        return set(late.select(PLACE).rows())

    @cached_property
    def failed_sources(self) -> list[SourceStatus]:
        """Failures that cost this reader something. One behind an ended series does not."""
        places = (place for found in self.by_region.values() for place in found)
        live = {name for place in places if place.state != "ended" for name in place.sources}
        return [
            source
            for source in self.night.sources
            if source.problem and (source.name in live or source.newest_date is None)
        ]


def digest_of(
    night: Night | Results, regions: Sequence[str] = (), pathogens: Sequence[str] = ()
) -> Digest:
    """The digest for those regions and pathogens. With none named, it is the whole brief's."""
    night = results_of(night)
    return digest_within(night, scope_of(night, regions), pathogens)


def digest_within(night: Results, scope: Scope, pathogens: Sequence[str] = ()) -> Digest:
    """The digest for any scope. It is made once, however many readers want it."""
    key = (night.previous and night.previous.run_id, repr(night.settings), scope, *pathogens)
    if key not in night.kept:
        night.kept[key] = _digest(night, scope, pathogens)
    digest: Digest = night.kept[key]
    return digest


def _digest(night: Results, scope: Scope, pathogens: Sequence[str]) -> Digest:
    own, wanted = set(scope.own), {*scope.own, *scope.beside}
    outlooks = {
        code: Outlook(night, code, places, open_alerts(night, code, places), scope)
        for code, every in every_standing(night).items()
        if pathogen(code).has_verdict and (not pathogens or code in pathogens)
        if not own or not own.isdisjoint(every)
        if (places := {r: place for r, place in every.items() if not wanted or r in wanted})
    }
    known = {region for outlook in outlooks.values() for region in outlook.places}
    # Nobody named the parts of a focus, and the focus itself may have data only through them.
    named = (*scope.own[: not outlooks], *scope.beside) if scope.focused else scope.own
    return Digest(
        night,
        tuple(outlooks.values()),
        tuple(one_line(region) for region in named if region not in known),
        tuple(code for code in pathogens if code not in outlooks),
        scope,
        rules_of(night, scope, pathogens),
    )


def freshest(places: Sequence[Standing]) -> Standing:
    """Of one region's standings, a current one if there is any, with the newest report."""
    return max(places, key=lambda p: (p.current, p.state != "ended", p.last_report or date.min))


def largest_first(places: Iterable[Standing]) -> list[Standing]:
    """The places by population."""
    return sorted(places, key=lambda place: -(place.population or 0))


def commonest(days: Iterable[date | None]) -> date | None:
    """The most frequent date. A tie goes to the earlier, so as not to flatter the data."""
    found = Counter(day for day in days if day)
    return min(found, key=lambda day: (-found[day], day), default=None)
