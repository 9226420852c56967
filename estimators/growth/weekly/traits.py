"""The signals that can be judged, best first, and their traits as columns."""

from collections.abc import Callable
from typing import Any

import polars as pl

from surveillance.signals import Signal, known, signal
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import Message, message

# What cases and tests give together: positivity at sentinel laboratories, and elsewhere infections.
CASES, POSITIVITY = signal("cases"), signal("positivity")
INFECTIONS = Signal("infections", "rate", verdict_rank=POSITIVITY.verdict_rank)


def entry(code: str) -> Signal:
    """A judged signal's entry."""
    return INFECTIONS if code == INFECTIONS.code else signal(code)


def tier(judged: Signal) -> int:
    """A signal decides only where none of a lower tier is at hand.

    Validated signals come first, then other figures about people, and concentrations last.
    """
    return 0 if judged.verdict_rank else 1 + (judged.trait("noise") == "relative")


def in_order() -> list[Signal]:
    """Every signal, in the order in which `activity.signals` names them."""
    every = {**known(), INFECTIONS.code: INFECTIONS}.values()
    return sorted(every, key=lambda each: (tier(each), each.verdict_rank or 0, each.code))


def labels() -> pl.Enum:
    """The type of the column `signal` in every frame of the method."""
    return pl.Enum([each.code for each in in_order()])


def trait(of: str | Callable[[Signal], Any], column: str = "signal") -> pl.Expr:
    """For each row, a trait of its signal, or what a function gives for it."""
    values = [each.trait(of) if isinstance(of, str) else of(each) for each in in_order()]
    return pl.lit(pl.Series(values, strict=False)).gather(pl.col(column).to_physical())


def named(judged: Signal) -> Message:
    """Its name in a note or an alert, where French gives it an article."""
    own = f"activity.signal.{judged.code}"
    return message(own) if is_known(own) else message("activity.signal.other", name=judged.name)
