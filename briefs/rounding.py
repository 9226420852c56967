"""Figures rounded to what their intervals support."""

import math
from dataclasses import dataclass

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
    if not value or max(value, upper or 0) > 1 / COMMONEST_ONE_IN:
        return as_percent(value, lower, upper)
    if lower is None or upper is None:
        return Rounded(_one_in(value, 0), "")
    width = 1 / max(lower, 1 / RAREST_ONE_IN) - 1 / max(upper, 1 / RAREST_ONE_IN)
    return Rounded(_one_in(value, width), _between(_one_in(upper, width), _one_in(lower, width)))


def as_percent(value: float | None, lower: float | None, upper: float | None) -> Rounded:
    """`11%` with `10% to 12%`."""
    if lower is None or upper is None:
        return Rounded("" if value is None else _share(value, 0), "")
    width = upper - lower
    return Rounded(
        "" if value is None else _share(value, width),
        _between(_share(lower, width), _share(upper, width)),
    )


def chance(probability: float) -> str:
    """A whole percentage that never claims certainty."""
    if probability > 0.99:
        return ">99%"
    return "<1%" if probability < 0.01 else f"{probability:.0%}"


def percent(share: float | None) -> str:
    """An observed share, such as positivity."""
    if share is None:
        return MISSING
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def count(number: float | None) -> str:
    return MISSING if number is None else f"{round(number):,}"


def rate(per_100k: float | None) -> str:
    return f"{per_100k:.1f}" if per_100k and per_100k < 9.95 else count(per_100k)


def change(fraction: float) -> str:
    whole = round(fraction * 100)
    return f"{whole:+,}%".replace("-", "−") if whole else "0%"


def _between(first: str, second: str) -> str:
    return first if first == second else f"{first} to {second}"


def _one_in(share: float, width: float) -> str:
    if share < 1 / RAREST_ONE_IN:
        return f"under 1 in {RAREST_ONE_IN:,}"
    return f"1 in {round(_supported(1 / share, width)):,}"


def _share(share: float, width: float) -> str:
    if share < 1 / RAREST_ONE_IN:
        return f"under {1 / RAREST_ONE_IN:.3%}" if share else "0%"
    return f"{_supported(100 * share, 100 * width):g}%"


def _supported(number: float, width: float) -> float:
    """Two significant digits, or fewer where the interval is too wide to bear them."""
    unit = 10.0 ** math.floor(math.log10(number))
    coarsest = min(width, number) / FEWEST_STEPS
    step = next((step for step in (unit, unit / 2) if step <= coarsest), unit / 10)
    return round(number / step) * step
