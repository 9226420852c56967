"""What an alert about a verdict says. It is written once, in the past tense."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from estimators.growth.weekly.series import SHARES
from surveillance.wording.messages import Message, joined, message
from surveillance.wording.numbers import significant

Row = Mapping[str, Any]


class Announcement(NamedTuple):
    """The columns of ALERTS that are written when an episode opens."""

    severity: str
    headline: Message
    message: Message | None


def announce(week: Row, steady: float) -> Announcement:
    """The words for a row of `Verdicts.judged` with a `kind`. A change under `steady` is none."""
    kind, growing = week["kind"], week["probability_growing"]
    facts: dict[str, Any] = {}
    if kind == "signals_opposed":
        facts = {name: _named(week[name]) for name in ("rising", "falling")}
    elif kind.startswith("level"):
        facts = {"signal": _named(week["level_signal"])}
    sentences = [
        message(f"activity.alert.{kind}", day=week["started_on"], **facts),
        *(_move(move, steady) for move in week["moves"] or ()),
        message(week["why"]) if kind == "signals_opposed" else None,
        None if growing is None else message("activity.chance", growing=growing),
    ]
    calm = kind == "turned_down" or (kind == "signals_opposed" and growing <= 0.5)
    headline = message(f"activity.headline.{kind}", **(facts if kind == "signals_opposed" else {}))
    return Announcement("info" if calm else "warning", headline, joined(sentences))


def _named(signal: str) -> Message:
    return message(f"activity.signal.{signal}")


def _move(move: Row, steady: float) -> Message:
    """One signal's figures for the week and the week before."""
    signal, change = move["signal"], math.expm1(move["change"])
    before, now = (_figure(signal, move[name]) for name in ("before", "value"))
    same = abs(change) < steady or (signal != "infections" and before == now)
    verb = "steady" if same else "rose" if change > 0 else "fell"
    if signal == "infections":
        return message(f"activity.infections.{verb}", change=round(abs(change), 2))
    return message(f"activity.{signal}.{verb}", before=before, now=now)


def _figure(signal: str, value: float) -> float:
    """A share to two significant digits, in percent, and a count to three."""
    return significant(100 * value, 2) if signal in SHARES else round(significant(value, 3))
