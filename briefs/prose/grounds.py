"""What a region's direction, level and estimate rest on."""

import math
from datetime import date

from briefs.detail.signals import Details
from briefs.digest.standing import Standing
from briefs.prose.rows import amount
from briefs.prose.signals import WRITTEN, basis
from surveillance.calendar import WEEK
from surveillance.pathogens import pathogen
from surveillance.signals import signal
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised, sentence


def grounds(place: Standing, details: Details) -> list[str]:
    """The sentences that open a pathogen's part of a region's page."""
    if not place.current:
        return [place.silence]
    lines = [*_direction(place), _level(place, details)] * pathogen(place.pathogen).has_verdict
    for code, day in place.overdue:
        lines.append(tell("grounds.overdue", signal=signal(code).name, day=day))
    if place.prevalence:
        lines.append(sentence(place.prevalence.note))
    elif pathogen(place.pathogen).has_prevalence and not place.counts_in_full:
        lines.append(tell("row.no_prevalence", why=place.why_no_prevalence))
    return [capitalised(line) for line in lines if line]


def _direction(place: Standing) -> list[str]:
    verdict = place.verdict
    if not verdict.estimated:
        return [sentence(verdict.note)]
    signals, words = [basis(code) for code in place.judged_from], verdict.words
    if verdict.chance:
        words = tell("grounds.chance", direction=words, chance=verdict.chance)
    judged = tell("grounds.direction", direction=words, signals=signals, day=verdict.date)
    return [judged, sentence(verdict.note)]


def _level(place: Standing, details: Details) -> str:
    code, (value, day, note) = place.level_signal, details.level
    if not place.activity_level:
        return sentence(note) or tell("grounds.no_level")
    if not code:
        return ""
    level = tell(f"level.{place.activity_level}")
    lines = [tell("grounds.level", level=level, signal=basis(code))]
    if value is not None and day:
        figure = _figure(place, code, value, day)
        lines.append(tell("grounds.level_figure", figure=figure, day=day))
        lines.append(_band(code, place.activity_level, value, details))
    return " ".join(filter(None, [*lines, sentence(note)]))


def _figure(place: Standing, code: str, value: float, day: date) -> str:
    """The week as the page's table has it, or else the estimate that the level was judged on."""
    reading, write = place.readings.get(code), WRITTEN[signal(code).kind]
    week = reading and {reading.date: reading.now, reading.date - WEEK: reading.before}.get(day)
    if week and (write(value) == write(week.best) or (week.corrected and _near(value, week.best))):
        return amount(code, week)
    return tell("grounds.estimated", figure=write(value))


def _near(value: float, other: float) -> bool:
    return math.isclose(value, other, rel_tol=0.01)


def _band(code: str, level: str, value: float, details: Details) -> str:
    """Where the level begins and ends. Last season's week may have been placed by other bands."""
    if code not in details.bands:
        return ""
    step, edges = LEVELS.index(level), (0, *details.bands[code], math.inf)
    start, end = edges[step : step + 2]
    first, last = (WRITTEN[signal(code).kind](x) if x < math.inf else "" for x in (start, end))
    if not start <= value <= end or first == last or "<" in first + last:
        return ""
    kind = "under" if not step else "between" if last else "from"
    return tell(f"grounds.band_{kind}", first=first, last=last)
