"""The `[[rules]]` tables of the settings, each of which is one of a department's thresholds."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field, field_validator, model_validator

from surveillance.pathogens import code_of
from surveillance.settings import SettingsTable
from surveillance.signals import known
from surveillance.wording.text import one_line

PERCENT, PER_100K = "%", "per 100k"
# How each kind of signal's threshold may be written, the usual way first.
_UNITS = {
    "count": ("", PER_100K),
    "census": ("", PER_100K),
    "share": (PERCENT,),
    "rate": (PER_100K, ""),
    "concentration": ("",),
}
_AMOUNT = re.compile(r"(\d+\.?\d*|\.\d+)\s*(%|(?:per|/)\s*100[ ,]?(?:k|000))?", re.IGNORECASE)


class Amount(NamedTuple):
    """A threshold's number, with a percentage as a fraction, and the unit that it was given in."""

    value: float
    unit: str


def amount(given: float | str) -> Amount:
    """Raises ValueError unless it is a number, a percentage, or a number per 100,000."""
    if not isinstance(given, str):
        if math.isfinite(given) and given >= 0:
            return Amount(float(given), "")
    elif found := _AMOUNT.fullmatch(given.strip()):
        if found[2] == PERCENT:
            return Amount(float(f"{found[1]}e-2"), PERCENT)
        return Amount(float(found[1]), PER_100K if found[2] else "")
    raise ValueError(f'{given!r} is not a threshold; write it like 50, "2.5%" or "10 per 100k"')


class Threshold(SettingsTable):
    """One `[[rules]]` table."""

    name: str = Field(description="What readers see, such as Hospital masking.")
    pathogen: str = Field(description="Such as influenza, or `any` for bed occupancy.")
    signal: str = Field(description="A built-in or declared signal, such as emergency_visits.")
    regions: tuple[str, ...] = Field(min_length=1, description="The codes of the regions to watch.")
    above: float | str = Field(description='As in 50, "2%" or "10 per 100k".')
    weeks: int = Field(default=1, ge=1, le=52, description="Weeks in a row above it, to turn on.")
    off_below: float | str | None = Field(default=None, description="By default, `above`.")
    off_weeks: int = Field(
        default=1, ge=1, le=52, description="Weeks in a row under it, to turn off."
    )

    @property
    def on(self) -> Amount:
        """What turns it on."""
        return amount(self.above)

    @property
    def off(self) -> Amount:
        """What turns it off."""
        return amount(self.above if self.off_below is None else self.off_below)

    @property
    def per_100k(self) -> bool:
        """Whether it compares a figure per 100,000 people."""
        return self.on.unit == PER_100K or known()[self.signal].kind == "rate"

    @field_validator("name", "pathogen")
    @classmethod
    def _not_blank(cls, text: str, field: Any) -> str:
        if tidy := (one_line if field.field_name == "name" else code_of)(text):
            return tidy
        raise ValueError("it cannot be blank")

    @field_validator("above", "off_below", mode="before")
    @classmethod
    def _is_amount(cls, given: Any) -> Any:
        if given is not None:
            amount(given if type(given) in (int, float) else str(given))
        return given

    @model_validator(mode="after")
    def _off_is_no_higher(self) -> "Threshold":
        if self.on.unit != self.off.unit:
            raise ValueError(f"write above and off_below of {self.name!r} in the same unit")
        if self.off.value > self.on.value:
            raise ValueError(f"off_below of {self.name!r} is over its above; lower it or remove it")
        return self


def check_signals(rules: Iterable[Threshold]) -> None:
    """Raise ValueError for a rule whose signal is not `known`, or whose unit does not suit it."""
    for rule in rules:
        if rule.signal not in known():
            advice = nearest(rule.signal, list(known())) or f"choose from {', '.join(known())}"
            raise ValueError(f"the rule {rule.name!r}: {rule.signal!r} is not a signal; {advice}")
        kind, (value, unit) = known()[rule.signal].kind, rule.on
        if unit not in _UNITS[kind]:
            number = 100 * value if unit == PERCENT or (kind == "share" and value < 1) else value
            ways = [f'"{number:g}{" " * (way == PER_100K)}{way}"' for way in _UNITS[kind]]
            raise ValueError(
                f"the rule {rule.name!r}: {rule.signal} is a {kind}, so above = {rule.above!r} has "
                f"the wrong unit; write it like {' or '.join(ways)}"
            )
        if unit == PERCENT and value >= 1:
            raise ValueError(f"the rule {rule.name!r}: a share is never above {rule.above}")


def nearest(given: str, choices: Sequence[str] | Mapping[str, str]) -> str | None:
    """The question that offers the choice most like a wrong name, if any is like it.

    A mapping gives, for each spelling, what to offer.
    """
    offers = choices if isinstance(choices, Mapping) else {choice: choice for choice in choices}
    by_case = {spelling.casefold(): offer for spelling, offer in offers.items()}
    near = difflib.get_close_matches(given.casefold(), by_case, n=1)
    return f"did you mean {by_case[near[0]]}?" if near else None


def _named_apart(rules: tuple[Threshold, ...]) -> tuple[Threshold, ...]:
    watched = [(rule.name, rule.pathogen, code) for rule in rules for code in set(rule.regions)]
    for name, pathogen, region in watched:
        if watched.count((name, pathogen, region)) > 1:
            raise ValueError(f"two rules for {pathogen} in {region} are named {name!r}; rename one")
    return rules


Thresholds = Annotated[tuple[Threshold, ...], AfterValidator(_named_apart)]
