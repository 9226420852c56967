"""The news: regions that move together are one story, and only the first few stories are told."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from briefs.digest.alerts import AGREES, SILENCE, THRESHOLD, Alert
from briefs.digest.claims import DECLINING, GROWING, Claim, claim_of, claims
from briefs.digest.reader import Digest, Outlook
from briefs.digest.series import Place
from briefs.digest.standing import HIGH, LOW, Standing
from surveillance.tables.verdicts import LEVELS

MOST_STORIES = 5
# A story's weight is in levels: ten times the people weigh as much as one level more.
GROWTH_WEIGHT = 2.0
NEW_WEIGHT = 1.0
DOUBT_WEIGHT = -2.0
SLIGHT_SHARE = 0.01
SEVERITY_WEIGHTS = {"error": 4.0, "warning": 0.5, "info": -1.0}
ALARMING = Claim(HIGH[0], GROWING)


class Circle(IntEnum):
    """Whose news it is, in the order of telling. `UNCOUNTED` places overlap the `COUNTED`."""

    WHOLE, COUNTED, BESIDE, UNCOUNTED = range(4)


@dataclass(frozen=True)
class Story:
    """Places of one pathogen, most pressing first, of which one `claim` is true tonight.

    A story with `alerts` takes its title from them. `new` holds the places of which the claim was
    not true in the reader's last brief, or without a claim those whose alert has opened since.
    Of those, `turned` were already as high, and are new for their direction alone.
    """

    outlook: Outlook
    circle: Circle
    claim: Claim
    places: tuple[Standing, ...]
    alerts: tuple[Alert, ...]
    new: tuple[Standing, ...]
    turned: tuple[Standing, ...]

    @property
    def opposed(self) -> bool:
        return bool(self.alerts) and self.alerts[0].opposed

    @property
    def alarming(self) -> bool:
        """Whether some place has just become both high, or widespread, and growing."""
        burdened = bool(self.claim.level) or self.claim.widespread
        return bool(self.new) and burdened and self.claim.direction == GROWING

    @property
    def partial(self) -> bool:
        """Whether its title is also true of places that another story tells."""
        told = {place.region for place in self.places}
        others = (place for place in self.outlook.current if place.region not in told)
        return not self.alerts and any(self.claim.follows_from(claim_of(p)) for p in others)

    @property
    def slight(self) -> bool:
        """Whether it is only for context, or for information about low levels or few people."""
        if self.circle is Circle.UNCOUNTED or (self.circle is Circle.BESIDE and not self.new):
            return True
        low = all(place.activity_level in LOW for place in self.places)
        if self.opposed:
            return low and not any(place.verdict.up for place in self.places)
        if not self.alerts or any(alert.severity != "info" for alert in self.alerts):
            return False
        everyone = sum(place.people for place in self.outlook.current)
        return low or sum(place.people for place in self.places) < SLIGHT_SHARE * everyone

    @property
    def weight(self) -> float:
        """From level, growth or severity, the people affected and newness."""
        people = sum(place.people for place in self.places)
        level = sum(place.level_step * place.people for place in self.places) / people
        if self.alerts:
            urgency = max(SEVERITY_WEIGHTS.get(alert.severity, 0) for alert in self.alerts)
            # A high level has a story of its own, but one group that is hit hard has no other.
            level = len(LEVELS) - 1 if self.alerts[0].kind == "age_high" else min(level, 2)
        else:
            urgency = GROWTH_WEIGHT * (self.claim.direction == GROWING)
        doubt = DOUBT_WEIGHT * all(place.may_be_a_fault for place in self.places)
        return level + urgency + math.log10(people) + NEW_WEIGHT * bool(self.new) + doubt


def stories_of(digest: Digest) -> tuple[list[Story], list[Story]]:
    """The stories to tell, in order, and those left over.

    The `alarming` ones have the first right to be told, and then the weightiest of signals that
    move in opposite directions.
    """
    lead, noticed = digest.scope.lead, digest.told_by_a_notice
    found = [story for outlook in digest.outlooks for story in _stories(outlook, noticed)]
    found.sort(key=lambda s: (s.circle, s.places[0].region != lead, -s.weight))
    ranks = [rank for rank, story in enumerate(found) if not story.slight]
    opposed = next((rank for rank in ranks if found[rank].opposed), None)
    ranks.sort(
        key=lambda r: (found[r].circle > Circle.COUNTED, not found[r].alarming, r != opposed)
    )
    told = sorted(ranks[:MOST_STORIES])
    return [found[r] for r in told], [story for r, story in enumerate(found) if r not in told]


def _stories(outlook: Outlook, noticed: set[Place]) -> Iterator[Story]:
    circles = _circles(outlook)
    standing: dict[tuple[Circle, Claim], list[Standing]] = defaultdict(list)
    for place in outlook.places.values():
        claim = claim_of(place)
        if claim.level or claim.widespread or claim.direction == GROWING:
            standing[circles[place.region], replace(claim, level=claim.level and HIGH[0])] += [
                place
            ]
    told = {place.region for places in standing.values() for place in places}
    announced = [alert for alert in outlook.alerts if alert.recent and alert.kind in AGREES]
    in_rows = {place.region for place in outlook.featured if not outlook.scope.focused}

    for (circle, claim), places in standing.items():
        story = _story(outlook, circle, claim, places, (), announced)
        if circle is Circle.UNCOUNTED:
            if claim == ALARMING and story.new:
                yield replace(story, places=story.new)
        # What the rows above already show is news only when it has just come about.
        elif story.new or any(
            place.region not in in_rows or any(alert.place is place for alert in announced)
            for place in places
        ):
            yield story

    alone: dict[tuple[Circle, str, str], list[Alert]] = defaultdict(list)
    for alert in outlook.alerts:
        circle = circles[alert.place.region]
        if alert.kind in AGREES and (alert.place.region in told or circle is Circle.UNCOUNTED):
            continue
        if alert.kind == SILENCE and alert.place.current and alert.place.key in noticed:
            continue
        # A threshold has a line of its own above, for as long as it is on.
        if (alert.recent or alert.opposed) and (alert.new or alert.kind != THRESHOLD):
            nation = alert.place.nation and circle is Circle.UNCOUNTED
            alone[Circle.COUNTED if nation else circle, alert.kind, alert.clause].append(alert)
    for (circle, kind, _), alerts in alone.items():
        claim = Claim(direction=DECLINING if kind in AGREES else None)
        yield _story(outlook, circle, claim, [alert.place for alert in alerts], alerts, alerts)


def _circles(outlook: Outlook) -> dict[str, Circle]:
    scope = outlook.scope
    circles = dict.fromkeys(outlook.places, Circle.UNCOUNTED)
    circles |= {place.region: Circle.WHOLE for place in outlook.featured if not place.nation}
    circles |= {p.region: Circle.COUNTED for p in [*outlook.current, *outlook.silent]}
    circles |= dict.fromkeys(scope.beside, Circle.BESIDE)
    return circles | dict.fromkeys(scope.own[: scope.focused], Circle.WHOLE)


def _story(
    outlook: Outlook,
    circle: Circle,
    claim: Claim,
    places: list[Standing],
    alerts: Sequence[Alert],
    behind: Sequence[Alert],
) -> Story:
    """Where the last brief had no verdicts to compare with, the alerts `behind` say what is new."""
    if claim.level and all(place.activity_level == HIGH[-1] for place in places):
        claim = replace(claim, level=HIGH[-1])
    previous = outlook.night.previous
    new, turned = set(), set()
    if previous and claim and (heard := claims(previous)) is not None:
        before = {place.region: heard.get(place.key, Claim()) for place in places}
        new = {region for region, then in before.items() if not claim.follows_from(then)}
        if claim.level or claim.widespread:
            turned = {r for r in new if replace(claim, direction=None).follows_from(before[r])}
    elif previous:
        new = {alert.place.region for alert in behind if alert.new}

    def rank(place: Standing) -> tuple[bool, bool, bool, float]:
        worth = place.infected if claim.widespread else place.concern
        eased = place.region in turned and claim.direction == DECLINING
        return place.region != outlook.scope.lead, place.region not in new, eased, -worth

    ranked = tuple(sorted(places, key=rank))
    fresh, just_turned = (tuple(p for p in ranked if p.region in some) for some in (new, turned))
    return Story(outlook, circle, claim, ranked, tuple(alerts), fresh, just_turned)
