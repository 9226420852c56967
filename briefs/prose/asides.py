"""The short lines under a pathogen's rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from briefs.digest.reader import Digest, Outlook, largest_first
from briefs.digest.standing import Standing
from briefs.prose.news import named
from briefs.prose.rows import Row, row_of, tally, week_to
from surveillance.calendar import mmwr_week, week_end
from surveillance.populations import people_in
from surveillance.signals import signal
from surveillance.wording import rounding
from surveillance.wording.messages import say, tell
from surveillance.wording.places import in_places
from surveillance.wording.text import listed, sentence

NAMES = 3


@dataclass(frozen=True)
class Asides:
    """The focus's rate, its regions' directions, where cases and positivity part, and context."""

    rate: str
    tally: str
    parting: str
    beside: Sequence[Row]

    @property
    def context(self) -> str:
        """`Ohio: high, growing. United States: low, declining.`"""
        states = ((row.name, row.state or row.status) for row in self.beside)
        return " ".join(
            sentence(tell("text.colon", first=name, second=state[:1].lower() + state[1:]))
            for name, state in states
        )


def asides_of(outlook: Outlook) -> Asides:
    """In the language being spoken. A line with nothing to say is empty."""
    in_rows = {place.region for place in outlook.featured}
    behind = (
        in_rows
        and len(outlook.current) > 1
        and any(place.region not in in_rows for place in outlook.current)
    )
    return Asides(
        _rate(outlook.featured_now[0]) if outlook.scope.focused and outlook.featured_now else "",
        tally(outlook) if behind else "",
        _parting(outlook),
        [row_of(outlook.places[r]) for r in outlook.scope.beside if r in outlook.places],
    )


def level_notes(digest: Digest) -> list[str]:
    """Why a row has no level, or what its level rests on. Each reason is given once."""
    rows = [(o, place) for o in digest.live for place in o.featured_now]
    notes: dict[str, list[tuple[Outlook, Standing]]] = defaultdict(list)
    for outlook, place in rows:
        if place.level_note:
            notes[sentence(place.level_note)].append((outlook, place))
    said = []
    for note, noted in notes.items():
        regions = {place.region for _, place in noted}
        every_row = len(noted) == sum(place.region in regions for _, place in rows)
        names = (p.name if every_row else f"{p.name} ({o.name})" for o, p in noted)
        said.append(tell("text.colon", first=listed(list(dict.fromkeys(names))), second=note))
    return said


def _rate(place: Standing) -> str:
    """`MMWR week 7: about 14 admissions per 100,000.` A sentinel feed gives no rate."""
    lead = place.lead
    if not lead or lead.kind != "count" or (lead.measure == "cases" and place.sentinel):
        return ""
    if not (people := people_in(place.region, place.population, lead.date)):
        return ""
    figure = rounding.rate(100_000 * lead.now.best / people)
    if lead.now.estimated:
        figure = tell("row.about", figure=figure)
    rate = tell("rule.per_100k", figure=figure, what=say(signal(lead.measure).name))
    week = week_to(lead.date, lead.date)
    if lead.date == week_end(lead.date):
        week = tell("row.mmwr_week", week=mmwr_week(lead.date)[1])
    return sentence(tell("text.colon", first=week, second=rate))


def _parting(outlook: Outlook) -> str:
    """For full counts alone: a sentinel feed's cases follow which laboratories reported."""
    shown = {place.region: place for place in [*outlook.featured_now, *outlook.current]}
    compared = largest_first(
        place
        for place in shown.values()
        if place.counts_in_full
        if place.trends["cases"].estimated and place.trends["positivity"].estimated
    )
    if not compared:
        return ""
    lines = [
        tell(f"row.{kind}", where=_where(places))
        for kind in ("cases_down_positivity_up", "cases_up_positivity_down")
        if (places := [place for place in compared if place.parting == kind])
    ]
    return " ".join(lines) or tell("row.no_parting", count=len(compared))


def _where(places: Sequence[Standing]) -> str:
    first = sorted(places, key=lambda place: place.cases_in_doubt)[: named(places, NAMES)]
    sound = [place for place in first if not place.cases_in_doubt]
    names = [place.given_name for place in sound or first]
    where = say(in_places(names, len(places) - len(names)))
    return where if sound else f"{where} {tell('news.may_be_a_fault')}"
