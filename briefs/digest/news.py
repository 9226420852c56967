"""Which alerts are open, and which opened or closed since the last brief."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from alerts.ranking import rank
from briefs.digest.places import WEEK, Standing
from briefs.night import Night
from surveillance.wording.text import capitalised, one_line

EPISODE = ["region", "kind", "started_on"]
SEVERITY_WORDS = {"error": "Urgent", "warning": "Warning", "info": "For information"}


@dataclass(frozen=True)
class Alert:
    """`message` describes the day the episode opened, so it leads only while that is `recent`."""

    place: Standing
    kind: str
    started_on: date
    severity: str
    headline: str
    message: str
    new: bool
    recent: bool

    @property
    def severity_words(self) -> str:
        return SEVERITY_WORDS.get(self.severity, self.severity)

    @property
    def clause(self) -> str:
        """The headline as it reads after a region's name and a colon."""
        return self.headline[:1].lower() + self.headline[1:]


@dataclass(frozen=True)
class News:
    """Each list is ranked, most important first. `since` is None in a first brief."""

    since: date | None
    open: tuple[Alert, ...]
    closed: tuple[Alert, ...]

    @property
    def opened(self) -> tuple[Alert, ...]:
        return tuple(alert for alert in self.open if alert.new)

    def split(self, in_full: int) -> tuple[list[Alert], list[Alert]]:
        """The alerts to tell in full, and the rest. Old ones never crowd out the new."""
        ranks = sorted(range(len(self.open)), key=lambda rank: not self.open[rank].new)
        told, rest = sorted(ranks[:in_full]), sorted(ranks[in_full:])
        return [self.open[rank] for rank in told], [self.open[rank] for rank in rest]


def news_of(night: Night, places: Mapping[str, Standing]) -> News:
    """The alerts of those places. A series that has ended raises none."""
    live = [region for region, place in places.items() if place.state != "ended"]
    is_open = pl.col("ended_on").is_null() & pl.col("region").is_in(live)
    now, before = night.alerts.filter(is_open), night.previous_alerts.filter(is_open)
    first_brief = night.previous_as_of is None
    known = set(before[EPISODE].rows())

    def ranked(alerts: pl.DataFrame) -> tuple[Alert, ...]:
        return tuple(
            Alert(
                place=places[row["region"]],
                kind=row["kind"],
                started_on=row["started_on"],
                severity=row["severity"],
                headline=capitalised(one_line(row["headline"])).rstrip("."),
                message=one_line(row["message"]),
                new=(new := tuple(row[column] for column in EPISODE) not in known),
                recent=night.as_of - row["started_on"] <= WEEK or (new and not first_brief),
            )
            for row in rank(alerts, night.regions).iter_rows(named=True)
        )

    closed = before.join(now, on=["region", "kind"], how="anti")
    if night.problems and night.alerts.is_empty():
        closed = closed.clear()  # Alerts lost to a failed stage are not alerts that have ended.
    return News(night.previous_as_of, ranked(now), ranked(closed))


def by_headline(alerts: Sequence[Alert]) -> dict[str, list[Alert]]:
    """Alerts that say the same thing, together and still in rank order."""
    groups: dict[str, list[Alert]] = defaultdict(list)
    for alert in alerts:
        groups[alert.headline].append(alert)
    return dict(groups)
