"""The one sentence that a brief opens with."""

from collections.abc import Sequence

from briefs.digest.alerts import AGREES
from briefs.digest.reader import Digest, Outlook
from briefs.digest.standing import LOW, Standing
from briefs.prose.labels import is_archived
from surveillance.pathogens import pathogen
from surveillance.wording.messages import say, tell
from surveillance.wording.places import in_places

NAMES_IN_A_SENTENCE = 3
# Vital statistics call a rate unreliable below this many events.
FEWEST_FOR_A_HEADLINE = 20


def most_pressing_first(digest: Digest) -> list[Outlook]:
    """The pathogens with current data, by the level and growth that their rows show.

    While one is known to be high, those of which nobody knows how much there is come last.
    """

    def shown(outlook: Outlook) -> list[Standing]:
        places = outlook.featured_now or outlook.current
        return [place for place in places if place.region == digest.scope.lead] or places

    def rank(outlook: Outlook) -> tuple[bool, float]:
        places = shown(outlook)
        unknown = not any(place.activity_level or place.infected for place in places)
        people = sum(place.people for place in places)
        return high and unknown, -sum(place.pressure * place.people for place in places) / people

    high = any(place.high for outlook in digest.live for place in shown(outlook))
    return sorted(digest.live, key=rank)


def headline_of(lead: Outlook, others: Sequence[Outlook]) -> str:
    """The finding for the most pressing pathogen, without a capital or a full stop."""
    tense = "was" if is_archived(lead.night) else "is"
    places = [place for place in lead.featured_now if _state_of(place)]
    finding = _by_name(lead, places, others) if places else _by_number(lead)
    if not places and (high := [place for place in lead.current if place.high]):
        top = all(place.activity_level == "very_high" for place in high)
        high.sort(key=lambda place: -place.concern)
        worst = _state_in(tell("level.very_high" if top else "level.high"), high, limit=2)
        finding = tell("summary.and", first=worst, second=finding) if finding else worst
    if not finding and lead.scope.focused and lead.featured:
        return tell("summary.unknown_in", pathogen=lead.name, where=_where(lead.featured))
    if not finding:
        return tell("summary.unknown", pathogen=lead.name)
    return tell(f"summary.{tense}", pathogen=lead.name, finding=finding)


def _by_name(lead: Outlook, places: list[Standing], others: Sequence[Outlook]) -> str:
    """The first place's state, and then the one thing that a reader of only that would miss."""
    if not all(place.nation for place in places):
        places = sorted(places, key=lambda p: (p.region != lead.scope.lead, -p.pressure))
    first = places[0]
    alike = [place for place in places if _state_of(place) == _state_of(first)]
    rest = [place for place in places if place not in alike]
    opening = _state_in(_state_of(first), alike)

    rising = [] if first.verdict.up else _rising(lead, rest)
    cautioned = {a.place.region for a in lead.alerts if a.caution and a.kind in AGREES}
    fit = [p for p in rising if p.region not in cautioned and _fit_for_a_headline(p)]
    if sound := [place for place in rising if place in rest or place in fit]:
        growth = _state_in(_growth(rising), sound, limit=2, unnamed=len(rising) - len(sound))
        if first.high and not first.verdict.down:
            opening = _state_in(tell(f"level.{first.activity_level}"), alike)
        return tell("summary.and" if first.high else "summary.but", first=opening, second=growth)
    if first.verdict.up and (too := _growing_in_all(alike, others)):
        names = [pathogen(code).name for code in dict.fromkeys(place.pathogen for place in too)]
        return tell("summary.also", first=opening, pathogens=names, state=_growth(too))
    worst = sorted((p for p in lead.current if p.widespread), key=lambda p: -p.infected)
    if worst and first not in lead.current:
        most = _state_in(tell("summary.most_widespread"), worst[:NAMES_IN_A_SENTENCE])
        return tell("summary.and", first=opening, second=most)
    if rest:
        state = _state_of(rest[0])
        second = _state_in(state, [place for place in rest if _state_of(place) == state])
        return tell("summary.and", first=opening, second=second)
    return opening


def _growing_in_all(places: Sequence[Standing], others: Sequence[Outlook]) -> list[Standing]:
    """The standings there of those other pathogens that are growing in every one of the places."""
    found: list[Standing] = []
    for outlook in others:
        there = [outlook.places.get(place.region) for place in places]
        rising = [p for p in there if p and p.verdict.up and not p.may_be_a_fault]
        found += rising if len(rising) == len(places) else []
    return found


def _rising(outlook: Outlook, featured: Sequence[Standing]) -> list[Standing]:
    """The featured places that are growing, then the regions that none of those stands for."""
    rising = [place for place in featured if place.verdict.up]
    covered = {place.region for place in rising}
    regions = (p for p in outlook.current if p.verdict.up and covered.isdisjoint(p.parents))
    return rising + sorted((p for p in regions if p not in rising), key=lambda p: -p.concern)


def _growth(places: Sequence[Standing]) -> str:
    firm = all(place.verdict.direction == "growing" for place in places)
    return tell("state.growing" if firm else "state.likely_growing")


def _fit_for_a_headline(place: Standing) -> bool:
    """A rise that may be a fault, or is of a handful, is left to the news, which can say so."""
    lead = place.lead
    few = lead is not None and lead.kind == "count" and lead.now.best < FEWEST_FOR_A_HEADLINE
    return not few and not place.may_be_a_fault


def _state_in(
    state: str, places: Sequence[Standing], limit: int = NAMES_IN_A_SENTENCE, unnamed: int = 0
) -> str:
    """`growing in Ohio, Texas and 5 more regions`. One left over is named, not counted."""
    named = places if len(places) + unnamed <= limit + 1 else places[:limit]
    where = _where(named, len(places) + unnamed - len(named))
    words = tell("summary.state_in", state=state, where=where)
    doubted = any(place.may_be_a_fault for place in named)
    return f"{words} {tell('news.may_be_a_fault')}" if doubted else words


def _where(places: Sequence[Standing], more: int = 0) -> str:
    return say(in_places([place.given_name for place in places], more))


def _by_number(outlook: Outlook) -> str:
    """For regions that no place stands for."""
    trends = [place.verdict for place in outlook.current]
    up, down = sum(trend.up for trend in trends), sum(trend.down for trend in trends)
    known = sum(trend.estimated for trend in trends)
    if not known:
        return ""
    if len(trends) == 1:
        return _state_in(_state_of(outlook.current[0]), outlook.current)
    if up and down:
        kind = "mostly_up" if up >= down else "mostly_down"
        return tell(f"summary.{kind}", up=up, down=down, count=len(trends))
    state = "likely_growing" if up else "likely_declining" if down else "not_changing"
    some = up or down or known
    kind = "summary.in_all" if some == len(trends) else "summary.in_some"
    return tell(kind, state=tell(f"state.{state}"), some=some, count=len(trends))


def _state_of(place: Standing) -> str:
    """`high and growing`, `low but growing`, or whichever of the two is known."""
    trend, level = place.verdict, place.activity_level
    direction = tell(f"state.{trend.direction}") if trend.estimated else ""
    if not level or not direction:
        return tell(f"level.{level}") if level else direction
    if not trend.up and not trend.down:
        return tell("state.level_only", level=tell(f"level.{level}"))
    at_odds = (place.high and trend.down) or (level in LOW and trend.up)
    pattern = "state.but" if at_odds else "state.and"
    return tell(pattern, level=tell(f"level.{level}"), direction=direction)
