"""A department's threshold in words: whether it is on, where, and by what figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from briefs.digest.figures import Figure
from briefs.digest.rules import Status
from briefs.prose.news import named
from briefs.prose.rows import week_to
from briefs.prose.signals import with_unit
from surveillance.pathogens import pathogen
from surveillance.signals import signal
from surveillance.wording.dates import short_date
from surveillance.wording.messages import say, tell
from surveillance.wording.numbers import number, percentage, significant
from surveillance.wording.places import in_places
from surveillance.wording.text import capitalised, one_line, sentence

NAMES = 3


@dataclass(frozen=True)
class RuleLine:
    """A rule `is_on` if it is on anywhere, and `new` if its answer anywhere has just changed."""

    name: str
    is_on: bool
    new: bool
    state: str
    figures: str


def rule_line(statuses: Sequence[Status], as_of: date) -> RuleLine:
    """The figures are those of the first region that changed, or else of the first."""
    states = []
    for is_on, word in ((True, "on"), (False, "off")):
        if alike := [status for status in statuses if status.is_on == is_on]:
            alike.sort(key=lambda status: not status.changed)
            since = alike[0].since if len(alike) == 1 else None
            pattern = f"rule.{word}_since" if since else f"rule.{word}"
            day = since and short_date(since, as_of)
            states.append(tell(pattern, where=_where(alike), day=day))
    example = next((status for status in statuses if status.changed), statuses[0])
    return RuleLine(
        one_line(example.rule),
        statuses[0].is_on,
        example.changed,
        " ".join(states),
        _figures(example, as_of, with_name=len(statuses) > 1),
    )


def _where(statuses: Sequence[Status]) -> str:
    names = [one_line(status.given_name) for status in statuses[: named(statuses, NAMES)]]
    return say(in_places(names, len(statuses) - len(names)))


def _figures(status: Status, as_of: date, with_name: bool) -> str:
    virus = pathogen(status.pathogen)
    about = [say(virus.name)] * virus.has_verdict + [week_to(status.date, as_of)]
    subject = ", ".join(about) + f", {_where([status])}" * with_name
    limit = _exactly(status, status.off_below if status.is_on else status.above)
    said = [sentence(status.note), tell(f"rule.turns_{'off' if status.is_on else 'on'}", x=limit)]
    if status.value is None:
        return capitalised(tell("text.colon", first=subject, second=" ".join(said).strip()))
    figure = _exactly(status, status.value)
    if status.per_100k and signal(status.signal).kind != "rate":
        figure = tell("rule.per_100k", what=say(signal(status.signal).name), figure=figure)
    else:
        figure = with_unit(status.signal, figure, Figure(status.value))
    first = sentence(tell("text.colon", first=subject, second=figure))
    return " ".join(filter(None, [first, *said]))


def _exactly(status: Status, value: float) -> str:
    """With digits enough that a figure just over a threshold does not read as equal to it."""
    limits = {status.above, status.off_below} - {value}
    digits = next((n for n in (3, 4, 5) if significant(value, n) not in limits), 6)
    if signal(status.signal).kind == "share":
        return percentage(significant(100 * value, digits))
    return number(value) if value >= 10**digits else number(significant(value, digits), ",g")
