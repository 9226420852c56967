"""A night reduced to what one reader is told: the pages and the email share it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from briefs.digest.figures import DIRECTIONS, SIGNALS, Trend
from briefs.digest.news import News, news_of
from briefs.digest.places import Standing, standings
from briefs.night import Night, SourceStatus
from surveillance.wording.text import one_line


@dataclass(frozen=True)
class Digest:
    """`without_data` holds the regions that the reader asked for and this night does not have."""

    night: Night
    places: Mapping[str, Standing]
    news: News
    without_data: tuple[str, ...]

    @cached_property
    def nations(self) -> list[Standing]:
        nations = [place for place in self.places.values() if place.nation and place.current]
        return largest_first(nations)

    @cached_property
    def current(self) -> list[Standing]:
        """The regions that are counted. Nations would count their members twice."""
        regions = [place for place in self.places.values() if place.current and not place.nation]
        return regions or self.nations

    @cached_property
    def late(self) -> list[Standing]:
        return largest_first([place for place in self.places.values() if place.state == "stale"])

    @cached_property
    def ended(self) -> list[tuple[str, list[Standing]]]:
        """Ended series under the title of their last source."""
        groups: dict[str, list[Standing]] = defaultdict(list)
        for place in self.places.values():
            if place.state == "ended":
                groups[self.source_title(place.source)].append(place)
        return sorted(groups.items(), key=lambda group: (-len(group[1]), group[0]))

    @cached_property
    def signal(self) -> str:
        """Infections, unless no region has that trend, as in a file without tests."""
        for signal in ("infections", "positivity", "cases"):
            if any(place.trends[signal].estimated for place in self.current):
                return signal
        return "infections"

    @property
    def signal_name(self) -> str:
        return SIGNALS[self.signal]

    @cached_property
    def tally(self) -> list[tuple[Trend, int]]:
        """How many regions go each way, from growing to not estimated."""
        found = Counter(self.trend(place).direction for place in self.current)
        return [(Trend(direction), found[direction]) for direction in DIRECTIONS]

    @cached_property
    def data_to(self) -> date | None:
        """The date that most current regions have reached."""
        return commonest([place.last_report for place in self.current])

    @cached_property
    def failed_sources(self) -> list[SourceStatus]:
        """Failures that cost this reader something. One behind an ended series does not."""
        live = {place.source for place in self.places.values() if place.state != "ended"}
        return [
            source
            for source in self.night.sources
            if source.problem and (source.name in live or source.newest_date is None)
        ]

    def trend(self, place: Standing) -> Trend:
        return place.trends[self.signal]

    @cached_property
    def trend_date(self) -> date | None:
        trends = map(self.trend, self.current)
        return commonest([trend.date for trend in trends if trend.estimated])

    def source_title(self, name: str | None) -> str:
        if self.night.simulated:
            return "A simulated feed"
        titles = (source.title for source in self.night.sources if source.name == name)
        return one_line(next(titles, name or "Totals of regions"))


def digest_of(night: Night, regions: Sequence[str] = ()) -> Digest:
    """The digest for those regions, or for all of them when none is named."""
    wanted = list(dict.fromkeys(regions))
    places = standings(night, wanted or None)
    absent = tuple(one_line(region) for region in wanted if region not in places)
    return Digest(night, places, news_of(night, places), absent)


def largest_first(places: Sequence[Standing]) -> list[Standing]:
    return sorted(places, key=lambda place: -(place.population or 0))


def commonest(days: Sequence[date | None]) -> date | None:
    """The most frequent date. A tie goes to the earlier, so as not to flatter the data."""
    found = Counter(day for day in days if day)
    return min(found, key=lambda day: (-found[day], day), default=None)
