"""The news: regions that move together are one story, and only the first few stories are told."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from briefs.digest.alerts import AGREES, Alert
from briefs.digest.reader import Digest, Outlook
from briefs.digest.standing import LOW, Standing

MOST_STORIES = 5
# A story's weight is in levels: ten times the people weigh as much as one level more.
GROWTH_WEIGHT = 2.0
NEW_WEIGHT = 1.0
SLIGHT_SHARE = 0.01
SEVERITY_WEIGHTS = {"error": 4.0, "warning": 0.5, "info": -1.0}


@dataclass(frozen=True)
class Story:
    """Places of one pathogen, most pressing first, with the recent alerts that they share.

    `topic` says where they stand: `growing`, or `high` or `widespread`, with or without
    `_and_growing`. It is `alert` for a story that only their alerts tell. `new` holds the places
    whose alert opened since the reader's last brief.
    """

    outlook: Outlook
    topic: str
    places: tuple[Standing, ...]
    alerts: tuple[Alert, ...]
    new: tuple[Standing, ...]

    @property
    def opposed(self) -> bool:
        return self.topic == "alert" and self.alerts[0].opposed

    @property
    def partial(self) -> bool:
        """Whether its title is also true of places that another story tells."""
        told = {place.region for place in self.places}
        others = [place for place in self.outlook.current if place.region not in told]
        return (
            (self.topic == "growing" and any(place.verdict.up for place in others))
            or (self.topic == "high" and any(place.high for place in others))
            or (self.topic == "widespread" and any(place.widespread for place in others))
        )

    @property
    def slight(self) -> bool:
        """Whether it is only for information, and about low levels or few people."""
        if self.topic != "alert" or self.opposed or any(a.severity != "info" for a in self.alerts):
            return False
        everyone = sum(place.people for place in self.outlook.current)
        low = all(place.activity_level in LOW for place in self.places)
        return low or sum(place.people for place in self.places) < SLIGHT_SHARE * everyone

    @property
    def weight(self) -> float:
        """From level, growth or severity, the people affected and newness."""
        people = sum(place.people for place in self.places)
        level = sum(place.level_step * place.people for place in self.places) / people
        if self.topic == "alert":
            urgency = max(SEVERITY_WEIGHTS.get(alert.severity, 0) for alert in self.alerts)
            level = min(level, 2)  # a high level has a story of its own
        else:
            urgency = GROWTH_WEIGHT * self.places[0].verdict.up
        return level + urgency + math.log10(people) + NEW_WEIGHT * bool(self.new)


def stories_of(digest: Digest) -> tuple[list[Story], list[Story]]:
    """The stories to tell, weightiest first, and those left over.

    The weightiest story of signals in opposite directions is always told.
    """
    found = [story for outlook in digest.outlooks for story in _stories(outlook)]
    found.sort(key=lambda story: -story.weight)
    opposed = next((story for story in found if story.opposed), None)
    chosen = sorted(range(len(found)), key=lambda rank: found[rank] is not opposed)
    told = [rank for rank in chosen if not found[rank].slight][:MOST_STORIES]
    rest = [story for rank, story in enumerate(found) if rank not in told]
    return [found[rank] for rank in sorted(told)], rest


def _stories(outlook: Outlook) -> Iterator[Story]:
    in_rows = {place.region for place in outlook.featured}
    topics = {place.region: topic for place in outlook.current if (topic := _topic(place))}
    behind: dict[str, list[Alert]] = defaultdict(list)
    alone: dict[tuple[str, str], list[Alert]] = defaultdict(list)
    for alert in outlook.alerts:
        if not alert.recent and not alert.opposed:
            continue
        if alert.kind in AGREES and alert.place.region in topics:
            behind[topics[alert.place.region]].append(alert)
        elif alert.kind not in AGREES or not alert.place.nation or len(outlook.places) == 1:
            alone[alert.kind, alert.clause].append(alert)

    for topic in dict.fromkeys(topics.values()):
        places = [outlook.places[region] for region in topics if topics[region] == topic]
        # What the rows above already show is news only when an alert has just said so.
        if behind[topic] or any(place.region not in in_rows for place in places):
            yield _story(outlook, topic, places, behind[topic])
    for alerts in alone.values():
        yield _story(outlook, "alert", [alert.place for alert in alerts], alerts)


def _topic(place: Standing) -> str | None:
    if place.widespread:
        return "widespread_and_growing" if place.verdict.up else "widespread"
    if place.verdict.up:
        return "high_and_growing" if place.high else "growing"
    return "high" if place.high else None


def _story(outlook: Outlook, topic: str, places: list[Standing], alerts: Sequence[Alert]) -> Story:
    heard_before = outlook.night.previous_as_of is not None
    new = {alert.place.region for alert in alerts if alert.new and heard_before}
    ranked = sorted(places, key=lambda p: -(p.concern + NEW_WEIGHT * (p.region in new)))
    if topic.startswith("widespread"):
        ranked.sort(key=lambda place: -place.infected)
    fresh = tuple(place for place in ranked if place.region in new)
    return Story(outlook, topic, tuple(ranked), tuple(alerts), fresh)
