"""Any signal in words: by its own sentence where the catalogues have one, or else by its kind."""

from datetime import date

from briefs.digest.figures import Figure
from briefs.digest.standing import Standing
from surveillance.populations import people_in
from surveillance.signals import METRICS, signal
from surveillance.wording import rounding
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import Message, message, say, tell
from surveillance.wording.numbers import number, significant
from surveillance.wording.text import capitalised, one_line


def _concentration(value: float | None) -> str:
    """Units differ between sources by many powers of ten, so small figures keep their digits."""
    if value is None or value >= 100:
        return rounding.count(value)
    return number(value, ".1f") if value >= 1 else number(significant(value, 2), "g")


# How a figure is written, by its signal's kind.
WRITTEN = {
    "count": rounding.count,
    "census": rounding.count,
    "share": rounding.percent,
    "rate": rounding.rate,
    "concentration": _concentration,
}


def signal_title(code: str, sentinel: bool = False) -> str:
    """`Hospital admissions`. A `sentinel` feed's cases are only its positive tests."""
    return capitalised(
        _own_words("chart.title", "positives" if sentinel and code == "cases" else code)
    )


def written(value: float | None, code: str) -> str:
    """A figure of that signal, or a dash."""
    return WRITTEN[signal(code).kind](value)


def per_100k(
    value: float | None, code: str, place: Standing, day: date, about: bool = False
) -> str:
    """`7.2 per 100,000`, for a count that covers the place's whole population. Else nothing."""
    people = people_in(place.region, place.population, day)
    partial = place.sentinel and code in METRICS
    if value is None or not people or partial or signal(code).trait("noise") != "events":
        return ""
    rate = 100_000 * value / people
    figure = "<" + rounding.rate(0.1) if 0 < rate < 0.05 else rounding.rate(rate)
    return tell("week.per_100k", figure=tell("row.about", figure=figure) if about else figure)


def basis(code: str) -> str:
    """What a direction or a level is judged from, in the middle of a sentence."""
    return _own_words("basis", code)


def unit_of(code: str) -> Message:
    """What a week's figure is, under a chart's title."""
    own = f"chart.unit.{code}"
    return message(own if is_known(own) else f"kind.{signal(code).kind}.unit")


def with_unit(code: str, figure: str, week: Figure) -> str:
    """`590 admissions`, `4.1% of emergency visits`."""
    pattern = f"row.{code}" if is_known(f"row.{code}") else f"kind.{signal(code).kind}.figure"
    return tell(pattern, figure=figure, count=round(week.best), what=_name(code))


def _own_words(prefix: str, code: str) -> str:
    return tell(f"{prefix}.{code}") if is_known(f"{prefix}.{code}") else _name(code)


def _name(code: str) -> str:
    return one_line(say(signal(code).name))
