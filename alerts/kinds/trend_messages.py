"""What a trend alert says.

A message is written once, from the day on which its episode opened. It names that week and keeps
to the past tense, so it is still true when the episode has been open for a month.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from alerts.direction.nation_sums import FULL_COVERAGE
from alerts.kinds.trend_rules import SUPPORTING
from alerts.wording import count, long_date, movement, percents

Day = Mapping[str, Any]

# Below this many tests a week, one screening campaign coming to an end makes a steep fall.
FEW_TESTS = 1_000

_CALLS = {
    2: "growing",
    1: "likely growing",
    0: "not clearly changing",
    -1: "likely declining",
    -2: "declining",
}


class Text(NamedTuple):
    severity: str
    headline: str
    message: str


def describe(kind: str, day: Day, steady: float) -> Text:
    """`day` is a row of weeks and calls. A change smaller than `steady` is called steady."""
    cases, tests = _counts(day, "cases", steady), _counts(day, "tests", steady)
    positivity = _positivity(day, steady)
    place = " at sentinel laboratories" if day["sentinel"] else ""
    opening = f"In the week to {long_date(day['week_end'])}{place},"
    moves = f"{opening} cases {cases} and positivity {positivity}."
    infections = _infections(day)
    rising = (day["infections"] or 0) > 0

    if kind.startswith("turned") and day["infections"] is None:
        up = kind == "turned_up"
        severity, headline = ("warning", "cases turned up") if up else ("info", "cases turned down")
        sentences = [
            f"{opening} cases {cases}.",
            "Test counts were missing or unusable, so this may reflect testing, not infections.",
        ]
    elif kind == "turned_up":
        severity, headline = "warning", "infections turned up"
        sentences = [moves, f"Testing {tests}.", infections]
    elif kind == "turned_down":
        doubt = _doubt(day, steady)
        severity = "info"
        headline = "infections appear to have turned down" if doubt else "decline confirmed"
        verdict = f"Treat this with care: {doubt}." if doubt else "The decline is confirmed."
        sentences = [moves, f"Testing {tests}.", infections, verdict]
    elif kind == "testing_falling":
        # Less testing is expected while an epidemic recedes.
        expected = (day["positivity"] or 0) < 0
        severity = "info" if expected or day["tests_before"] < FEW_TESTS else "warning"
        headline = "testing fell"
        sentences = [
            f"{opening} testing {tests}.",
            f"Cases {cases} and positivity {positivity}." if day["positivity_before"] else "",
            "With fewer tests, cases can fall even when infections do not.",
            infections if day["infections"] is not None else "",
        ]
    else:
        up = kind == "cases_up_positivity_down"
        severity = "warning" if rising or not up else "info"
        headline = "cases rose, but positivity fell" if up else "cases fell, but positivity rose"
        sentences = [
            f"{opening} cases {cases} while positivity {positivity}.",
            f"Testing {tests}{_explanation(day, steady)}.",
            infections,
        ]
    return Text(severity, headline, " ".join(filter(None, [*sentences, _coverage(day)])))


def _counts(day: Day, name: str, steady: float) -> str:
    change = day[f"{name}_change"]
    if change is None:
        return "could not be compared with the week before"
    about = "about " if day[f"{name}_guessed"] else ""
    numbers = f"({about}{count(day[f'{name}_before'])} to {count(day[f'{name}_now'])} a week)"
    return f"{'held steady' if abs(change) < steady else movement(change)} {numbers}"


def _positivity(day: Day, steady: float) -> str:
    change = day["positivity_change"]
    if change is None:
        return "could not be compared with the week before"
    if abs(change) < steady:
        return f"held steady near {percents(day['positivity_now'], 1)[0]}"
    before, now = percents(day["positivity_before"], day["positivity_now"])
    return f"{'rose' if change > 0 else 'fell'} from {before} to {now}"


def _explanation(day: Day, steady: float) -> str:
    """Whether testing accounts for cases and positivity parting, and for the move in cases."""
    tests, cases = day["tests_change"], day["cases_change"]
    if tests is None:
        return ", so the gap is not explained"
    if abs(tests) < steady or tests * cases < 0:
        return ", which does not explain the gap"
    if cases * (day["infections"] or 0) > 0:
        move = "rise" if cases > 0 else "drop"
        return f", which explains the gap but only part of the {move} in cases"
    return ", which explains the gap"


def _infections(day: Day) -> str:
    call, growing = day["infections"], day["infections_p"]
    if call is None:
        return "The direction of infections could not be estimated."
    chance = f"{1 - growing if call < 0 else growing:.0%} chance{'' if call else ' of growth'}"
    return f"Infections were {_CALLS[call]} ({chance})."


def _doubt(day: Day, steady: float) -> str | None:
    """Why a decline is not confirmed: cases and positivity must both fall, and testing not."""
    if day["tests"] is None or day["tests_change"] is None:
        return "the trend in testing was not known"
    if day["tests_change"] <= -steady:
        return "testing fell too, which can hide cases"
    if day["tests"] < 0:
        return "testing had been falling, which can hide cases"
    for name in ("cases", "positivity"):
        fell = day[f"{name}_change"] <= -steady and day[f"{name}_z"] <= -SUPPORTING
        if day[name] >= 0 or not fell:
            return f"{name} had not clearly fallen"
    return None


def _coverage(day: Day) -> str:
    shares = [day[f"{name}_coverage"] for name in ("cases", "tests") if day[f"{name}_now"]]
    share = min((share for share in shares if share is not None), default=1)
    if share >= FULL_COVERAGE:
        return ""
    return f"Totals are from regions holding {share:.0%} of the nation's people."
