"""Figures rounded to what their intervals support."""

import math
from dataclasses import dataclass

from surveillance.wording.messages import Message, message, say, tell
from surveillance.wording.numbers import number, significant

MISSING = "–"
# Rarer than this, a share says more about the method than about the population.
RAREST_ONE_IN = 100_000
# Above this share "1 in 3" and "1 in 4" are too far apart, and percentages take over.
COMMONEST_ONE_IN = 5
# A figure and its interval each span this many rounding steps, so rounding distorts neither.
FEWEST_STEPS = 4


@dataclass(frozen=True)
class Rounded:
    """An estimate in words. A part that the method does not give is empty."""

    value: str
    interval: str


def as_one_in(value: float | None, lower: float | None, upper: float | None) -> Rounded:
    """`1 in 140` with `1 in 90 to 1 in 230`."""
    if not value or _is_common(value, upper):
        return as_percent(value, lower, upper)
    figure = say(one_in_message(value, lower, upper))
    if lower is None or upper is None:
        return Rounded(figure, "")
    width = _people_between(lower, upper)
    return Rounded(figure, _between(_one_in(upper, width), _one_in(lower, width)))


def as_percent(value: float | None, lower: float | None, upper: float | None) -> Rounded:
    """`11%` with `10% to 12%`."""
    figure = "" if value is None else say(percent_message(value, lower, upper))
    if lower is None or upper is None:
        return Rounded(figure, "")
    return Rounded(figure, _between(_share(lower, upper - lower), _share(upper, upper - lower)))


def one_in_message(value: float, lower: float | None, upper: float | None) -> Message:
    """The figure of `as_one_in`, to be stored and said later in any language."""
    if not value or _is_common(value, upper):
        return percent_message(value, lower, upper)
    return _one_in(value, 0 if lower is None or upper is None else _people_between(lower, upper))


def percent_message(value: float, lower: float | None, upper: float | None) -> Message:
    """The figure of `as_percent`, to be stored and said later in any language."""
    return _share(value, 0 if lower is None or upper is None else upper - lower)


def chance(probability: float) -> str:
    """A whole percentage that never claims certainty."""
    if probability > 0.99:
        return ">" + number(0.99, ".0%")
    return "<" + number(0.01, ".0%") if probability < 0.01 else number(probability, ".0%")


def percent(share: float | None) -> str:
    """An observed share, such as positivity."""
    if share is None:
        return MISSING
    return "<" + number(0.001, ".1%") if 0 < share < 0.0005 else number(share, ".1%")


def count(value: float | None) -> str:
    """A whole number, with its thousands set apart."""
    return MISSING if value is None else number(round(value), ",")


def rate(per_100k: float | None) -> str:
    """A rate per 100,000 people, with a decimal only when it is below 10."""
    return number(per_100k, ".1f") if per_100k and per_100k < 9.95 else count(per_100k)


def _is_common(value: float, upper: float | None) -> bool:
    return max(value, upper or 0) > 1 / COMMONEST_ONE_IN


def _people_between(lower: float, upper: float) -> float:
    return 1 / max(lower, 1 / RAREST_ONE_IN) - 1 / max(upper, 1 / RAREST_ONE_IN)


def _between(first: Message, last: Message) -> str:
    return say(first) if first == last else tell("text.range", first=say(first), last=say(last))


def _one_in(share: float, width: float) -> Message:
    if share < 1 / RAREST_ONE_IN:
        return message("figure.under", figure=message("figure.one_in", people=RAREST_ONE_IN))
    return message("figure.one_in", people=round(_supported(1 / share, width)))


def _share(share: float, width: float) -> Message:
    if share and share < 1 / RAREST_ONE_IN:
        return message("figure.under", figure=_share(1 / RAREST_ONE_IN, 0))
    points = _supported(100 * share, 100 * width) if share else 0
    return message("figure.percent", points=significant(points, 6))


def _supported(value: float, width: float) -> float:
    """Two significant digits, or fewer where the interval is too wide to bear them."""
    unit = 10.0 ** math.floor(math.log10(value))
    coarsest = min(width, value) / FEWEST_STEPS
    step = next((step for step in (unit, unit / 2) if step <= coarsest), unit / 10)
    return round(value / step) * step
