"""What a trend alert says.

A message is written once, from the day on which its episode opened. It names that week and keeps
to the past tense, so it is still true when the episode has been open for a month.
"""

from alerts.continuity import FEW_EVENTS, Day, Text
from alerts.kinds.trend_rules import SUPPORTING
from estimators.growth.daily.nation_sums import FULL_COVERAGE
from surveillance.tables.verdicts import DIRECTIONS
from surveillance.wording.messages import Message, joined, message
from surveillance.wording.numbers import significant

# Below this many tests a week, one screening campaign coming to an end makes a steep fall.
FEW_TESTS = 1_000
# From this change up, a percentage is harder to read than a multiple.
MANIFOLD = 2
COUNT_DIGITS = 3


def describe(day: Day, steady: float) -> Text:
    """`day` is the evidence, with a `kind`. A change smaller than `steady` is called steady."""
    kind = day["kind"]
    cases, tests = _counts(day, "cases", steady), _counts(day, "tests", steady)
    moves = {"cases": cases, "positivity": _positivity(day, steady)}
    week = message("alert.sentinel_week" if day["sentinel"] else "alert.week", day=day["week_end"])
    infections = _infections(day)
    turn = [
        message("alert.cases_and_positivity", week=week, **moves),
        message("alert.testing", tests=tests),
        infections,
    ]
    severity, headline = "info" if kind == "turned_down" else "warning", kind
    sentences: list[Message | None]

    if kind.startswith("turned") and day["infections"] is None:
        headline = f"cases_{kind}"
        sentences = [message("alert.cases", week=week, cases=cases), message("alert.no_tests")]
    elif kind == "turned_up":
        sentences = [*turn]
    elif kind == "turned_down":
        doubt = _doubt(day, steady)
        headline = kind if doubt else "decline_confirmed"
        sentences = [*turn, message(f"alert.doubt.{doubt}" if doubt else "alert.confirmed")]
    elif kind == "testing_falling":
        # Less testing is expected while an epidemic recedes.
        if (day["positivity"] or 0) < 0 or day["tests_before"] < FEW_TESTS:
            severity = "info"
        sentences = [
            message("alert.testing_in_week", week=week, tests=tests),
            message("alert.meanwhile", **moves) if day["positivity_before"] else None,
            message("alert.fewer_tests"),
            infections if day["infections"] is not None else None,
        ]
    else:
        if kind == "cases_up_positivity_down" and (day["infections"] or 0) <= 0:
            severity = "info"
        sentences = [
            message("alert.opposed", week=week, **moves),
            message(f"alert.gap.{_explanation(day, steady)}", tests=tests),
            infections,
        ]
    caution = _caution(day, "tests" if kind == "testing_falling" else "cases")
    said = joined([*sentences, _coverage(day), caution])
    return Text(severity, message(f"alert.headline.{headline}"), said, caution)


def _caution(day: Day, name: str) -> Message | None:
    few = max(day[f"{name}_now"] or 0, day[f"{name}_before"] or 0) < FEW_EVENTS
    sudden = day[f"{name}_doubt"] or (name == "cases" and day["infections_doubt"])
    reasons = {"alert.caution.few": few, "trend.sudden_change": sudden}
    return joined(message(reason) for reason, applies in reasons.items() if applies)


def _counts(day: Day, name: str, steady: float) -> Message:
    change = day[f"{name}_change"]
    if change is None:
        return message("alert.counts.unknown")
    totals = message(
        "alert.totals.about" if day[f"{name}_guessed"] else "alert.totals",
        before=round(significant(day[f"{name}_before"], COUNT_DIGITS)),
        now=round(significant(day[f"{name}_now"], COUNT_DIGITS)),
    )
    if abs(change) < steady:
        return message("alert.counts.steady", totals=totals)
    if change >= MANIFOLD:
        return message("alert.counts.multiplied", times=round(1 + change, 1), totals=totals)
    way = "rose" if change > 0 else "fell"
    return message(f"alert.counts.{way}", change=round(100 * abs(change)) / 100, totals=totals)


def _positivity(day: Day, steady: float) -> Message:
    change, now = day["positivity_change"], day["positivity_now"]
    if change is None:
        return message("alert.positivity.unknown")
    if abs(change) < steady:
        return message("alert.positivity.steady", now=_told_apart(now, 1)[0])
    before, now = _told_apart(day["positivity_before"], now)
    return message(f"alert.positivity.{'rose' if change > 0 else 'fell'}", before=before, now=now)


def _told_apart(*shares: float) -> list[Message]:
    """Two shares as percentages, with the fewest decimals that tell them apart."""
    for decimals in (1, 2, 3):
        first, second = (round(100 * share, decimals) for share in shares)
        if first != second and min(shares) >= 10 ** -(decimals + 1):
            break
    return [
        message(f"alert.percent.{decimals}", share=round(points / 100, decimals + 2))
        for points in (first, second)
    ]


def _explanation(day: Day, steady: float) -> str:
    """Whether testing accounts for cases and positivity parting, and for the move in cases."""
    tests, cases = day["tests_change"], day["cases_change"]
    if tests is None:
        return "unknown"
    if abs(tests) < steady or tests * cases < 0:
        return "unexplained"
    if cases * (day["infections"] or 0) > 0:
        return "part_of_rise" if cases > 0 else "part_of_drop"
    return "explained"


def _infections(day: Day) -> Message:
    call, growing = day["infections"], day["infections_p"]
    if call is None:
        return message("alert.infections.not_estimated")
    chance = round(1 - growing if call < 0 else growing, 2)
    return message(f"alert.infections.{DIRECTIONS[call + 2]}", chance=chance)


def _doubt(day: Day, steady: float) -> str | None:
    """Why a decline is not confirmed: cases and positivity must both fall, and testing not."""
    if day["filling_in"]:
        return "filling_in"
    if day["tests"] is None or day["tests_change"] is None:
        return "testing_unknown"
    if day["tests_change"] <= -steady:
        return "testing_fell"
    if day["tests"] < 0:
        return "testing_falling"
    for name in ("cases", "positivity"):
        fell = day[f"{name}_change"] <= -steady and day[f"{name}_z"] <= -SUPPORTING
        if day[name] >= 0 or not fell:
            return name
    return None


def _coverage(day: Day) -> Message | None:
    share = day["covered"] or 1
    if share >= FULL_COVERAGE:
        return None
    return message("alert.part_of_nation", share=round(100 * share) / 100)
