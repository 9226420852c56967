"""What an alert about a verdict says. It is written once, in the past tense."""

import math
from typing import Any

from alerts.continuity import FEW_EVENTS, Day, Text
from estimators.growth.weekly.traits import INFECTIONS, entry, named
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import Message, joined, message
from surveillance.wording.numbers import significant


def announce(week: Day, steady: float) -> Text:
    """The words for a row of `Verdicts.judged` with a `kind`. A change under `steady` is none."""
    kind, growing = week["kind"], week["probability_growing"]
    facts: dict[str, Any] = {}
    if kind == "signals_opposed":
        facts = {name: named(entry(week[name])) for name in ("rising", "falling")}
    elif kind.startswith("level"):
        facts = {"signal": named(entry(week["level_signal"]))}
    caution = message("alert.caution.few") if (week["most"] or 0) < FEW_EVENTS else None
    if week["doubted"]:
        caution = joined([caution, message("activity.doubted")])
    sentences = [
        message(f"activity.alert.{kind}", day=week["started_on"], **facts),
        *(_move(move, steady) for move in week["moves"] or ()),
        message(week["why"]) if kind == "signals_opposed" else None,
        None if growing is None else message("activity.chance", growing=growing),
        caution,
    ]
    calm = kind == "turned_down" or (kind == "signals_opposed" and growing <= 0.5)
    headline = message(f"activity.headline.{kind}", **(facts if kind == "signals_opposed" else {}))
    return Text("info" if calm else "warning", headline, joined(sentences), caution)


def _move(move: Day, steady: float) -> Message:
    """One signal's figures for the week and the week before, in its own words or its kind's."""
    signal, change = entry(move["signal"]), math.expm1(move["change"])
    before, now = (_figure(signal.kind, move[name]) for name in ("before", "value"))
    same = abs(change) < steady or (signal != INFECTIONS and before == now)
    verb = "steady" if same else "rose" if change > 0 else "fell"
    if signal == INFECTIONS:
        return message(f"activity.infections.{verb}", change=round(abs(change), 2))
    if is_known(own := f"activity.{signal.code}.{verb}"):
        return message(own, before=before, now=now)
    before_said, now_said = (message(f"activity.unit.{signal.kind}", x=x) for x in (before, now))
    return message(f"activity.move.{verb}", signal=named(signal), before=before_said, now=now_said)


def _figure(kind: str, value: float) -> float:
    """A share to two significant digits, in percent, and anything else to three."""
    if kind == "share":
        return significant(100 * value, 2)
    return round(significant(value, 3)) if kind in ("count", "census") else significant(value, 3)
