"""The sentences at the top of a brief: the finding, the age of the data, and what failed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from briefs.digest.reader import Digest, Outlook, commonest, countable, digest_of
from briefs.digest.standing import LOW, Standing
from briefs.night import Night
from briefs.prose.labels import is_archived, label_prefix, labels_of
from briefs.prose.notes import source_title
from briefs.prose.rows import tally
from surveillance.pathogens import pathogen
from surveillance.wording.dates import short_date
from surveillance.wording.messages import ids_in, say, tell
from surveillance.wording.places import in_places
from surveillance.wording.text import capitalised, listed

NAMES_IN_A_SENTENCE = 3


@dataclass(frozen=True)
class Summary:
    """`headline` has no full stop, since it is also a heading and a subject."""

    headline: str
    detail: str
    freshness: str
    notices: tuple[str, ...]


def bottom_line(night: Night) -> str:
    """The night's main finding in a sentence or two, after its labels."""
    summary = summarise(digest_of(night))
    return f"{label_prefix(labels_of(night))}{summary.headline}. {summary.detail}".strip()


def summarise(digest: Digest) -> Summary:
    """The summary, in the language being spoken. It leads with the most pressing pathogen."""
    if not digest.live:
        headline, detail = _nothing_current(digest)
    else:
        lead, *others = most_pressing_first(digest)
        headline = capitalised(_headline(lead, others))
        detail = tally(lead) if len(lead.current) > 1 and _featured(lead) else ""
    return Summary(headline, detail, _freshness(digest), _notices(digest))


def most_pressing_first(digest: Digest) -> list[Outlook]:
    """The pathogens with current data, by the level and growth that their rows show."""

    def concern(outlook: Outlook) -> float:
        places = _featured(outlook) or outlook.current
        people = sum(place.people for place in places)
        return sum(place.pressure * place.people for place in places) / people

    return sorted(digest.live, key=lambda outlook: -concern(outlook))


def state_of(place: Standing) -> str:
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


def _featured(outlook: Outlook) -> list[Standing]:
    return [place for place in outlook.featured if place.current]


def _headline(lead: Outlook, others: Sequence[Outlook]) -> str:
    tense = "was" if is_archived(lead.night) else "is"
    places = [place for place in _featured(lead) if state_of(place)]
    finding = _by_name(lead, places, others) if places else _by_number(lead)
    if not places and (high := [place for place in lead.current if place.high]):
        top = all(place.activity_level == "very_high" for place in high)
        high.sort(key=lambda place: -place.concern)
        worst = _state_in(tell("level.very_high" if top else "level.high"), high, limit=2)
        finding = tell("summary.and", first=worst, second=finding) if finding else worst
    if not finding:
        return tell("summary.unknown", pathogen=lead.name)
    return tell(f"summary.{tense}", pathogen=lead.name, finding=finding)


def _by_name(lead: Outlook, places: list[Standing], others: Sequence[Outlook]) -> str:
    """The first place's state, and then the one thing that a reader of only that would miss."""
    if not all(place.nation for place in places):
        places = sorted(places, key=lambda place: -place.pressure)
    first = places[0]
    alike = [place for place in places if state_of(place) == state_of(first)]
    rest = [place for place in places if place not in alike]
    opening = _state_in(state_of(first), alike)

    if not first.verdict.up and (rising := _rising(lead, rest)):
        growth = _state_in(_growth(rising), rising, limit=2)
        if first.high and not first.verdict.down:
            level = _state_in(tell(f"level.{first.activity_level}"), alike)
            return tell("summary.and", first=level, second=growth)
        return tell("summary.but", first=opening, second=growth)
    there = (outlook.places.get(first.region) for outlook in others)
    if first.verdict.up and (too := [place for place in there if place and place.verdict.up]):
        names = [pathogen(place.pathogen).name for place in too]
        return tell("summary.also", first=opening, pathogens=names, state=_growth(too))
    worst = sorted((p for p in lead.current if p.widespread), key=lambda p: -p.infected)
    if worst and first not in lead.current:
        most = _state_in(tell("summary.most_widespread"), worst[:NAMES_IN_A_SENTENCE])
        return tell("summary.and", first=opening, second=most)
    if rest:
        state = state_of(rest[0])
        second = _state_in(state, [place for place in rest if state_of(place) == state])
        return tell("summary.and", first=opening, second=second)
    return opening


def _rising(outlook: Outlook, featured: Sequence[Standing]) -> list[Standing]:
    """The featured places that are growing, then the regions that none of those stands for."""
    rising = [place for place in featured if place.verdict.up]
    covered = {place.country for place in rising if place.nation}
    regions = (p for p in outlook.current if p.verdict.up and p.country not in covered)
    return rising + sorted((p for p in regions if p not in rising), key=lambda p: -p.concern)


def _growth(places: Sequence[Standing]) -> str:
    firm = all(place.verdict.direction == "growing" for place in places)
    return tell("state.growing" if firm else "state.likely_growing")


def _state_in(state: str, places: Sequence[Standing], limit: int = NAMES_IN_A_SENTENCE) -> str:
    """`growing in Ohio, Texas and 5 more regions`. One left over is named, not counted."""
    named = places if len(places) <= limit + 1 else places[:limit]
    where = in_places([place.given_name for place in named], len(places) - len(named))
    return tell("summary.state_in", state=state, where=say(where))


def _by_number(outlook: Outlook) -> str:
    """For regions that no place stands for."""
    trends = [place.verdict for place in outlook.current]
    up, down = sum(trend.up for trend in trends), sum(trend.down for trend in trends)
    known = sum(trend.estimated for trend in trends)
    if not known:
        return ""
    if up and down:
        kind = "mostly_up" if up >= down else "mostly_down"
        return tell(f"summary.{kind}", up=up, down=down, count=len(trends))
    state = "likely_growing" if up else "likely_declining" if down else "not_changing"
    some = up or down or known
    kind = "summary.in_all" if some == len(trends) else "summary.in_some"
    return tell(kind, state=tell(f"state.{state}"), some=some, count=len(trends))


def _nothing_current(digest: Digest) -> tuple[str, str]:
    reports = [outlook.last_report for outlook in digest.outlooks if outlook.last_report]
    if not reports:
        return tell("summary.no_data"), tell("summary.no_data_detail")
    late = any(outlook.late for outlook in digest.outlooks)
    return (
        tell("summary.nothing_current", day=max(reports)),
        tell("summary.overdue" if late else "summary.all_ended"),
    )


def _freshness(digest: Digest) -> str:
    current = countable(place for place in digest.places if place.current)
    if (data_to := commonest(place.last_report for place in current)) is None:
        return tell("fresh.none")
    as_of = digest.night.as_of
    kind = "weekly" if all(place.weekly for place in current) else "daily"
    reach = tell(f"fresh.{kind}", day=short_date(data_to, as_of))
    if any(place.last_report != data_to for place in current):
        reach = tell("fresh.for_most", reach=reach)
    if (age := (as_of - data_to).days) > 1:
        reach = tell("fresh.age", reach=reach, count=age)
    stopped = digest.stopped_sources
    if stopped and all(stopped.issuperset(place.sources) for place in current):
        return f"{reach.removesuffix('.')}. {tell('fresh.stopped')}"
    silent = countable(place for place in digest.places if not place.current)
    states = Counter(place.state for place in silent)
    parts = [tell("fresh.current", count=len(current))]
    parts += [tell(f"fresh.{s}", count=states[s]) for s in ("stale", "ended") if states[s]]
    return f"{reach.removesuffix('.')}. {', '.join(parts)}."


def _notices(digest: Digest) -> tuple[str, ...]:
    """What went wrong tonight, as far as it changes how the brief should be read."""
    night, notices, unread = digest.night, [], []
    for source in digest.failed_sources:
        title = source_title(night, source.name)
        if not source.newest_date:
            unread.append(title)
        # A problem that is no message was written for the operator.
        elif ids_in(source.problem):
            kind = "stopped" if source.name in digest.stopped_sources else "because"
            why, day = source.problem, source.newest_date
            notices.append(tell(f"failure.source_{kind}", source=title, why=why, day=day))
        else:
            notices.append(tell("failure.source", source=title, day=source.newest_date))
    if unread:
        notices.append(tell("failure.unread", sources=listed(unread, NAMES_IN_A_SENTENCE)))
    if night.problems:
        notices.append(tell("failure.stage"))
    absent = [*digest.without_data, *(say(pathogen(p).name) for p in digest.without_pathogens)]
    if absent:
        notices.append(tell("failure.absent", names=listed(absent, NAMES_IN_A_SENTENCE)))
    return tuple(dict.fromkeys(notices))
