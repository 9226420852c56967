"""Why an estimate is not `ok`. The reasons that several methods share are here."""

from datetime import date
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from estimators.framework.series import Integers, Mask, day_number
from estimators.settings import EstimatorSettings
from surveillance.wording.messages import Message, joined, message

Status = Literal["ok", "caution", "withheld"]


class Flag(NamedTuple):
    """A status and its note. A note holds nothing that changes from night to night."""

    status: Status
    note: Message


def flag(status: Status, name: str, **arguments: Any) -> Flag:
    """The flag whose note is `estimate.<name>` in the catalogue."""
    return Flag(status, message(f"estimate.{name}", **arguments))


# Each flag with the rows that it applies to, the most important first.
Rules = list[tuple[Flag, Mask | bool]]

CRASHED = flag("withheld", "crashed")
NOT_A_NUMBER = flag("withheld", "not_a_number")
NO_TESTS = flag("withheld", "no_tests")
NO_CASE_COUNTS = flag("withheld", "no_week_of_cases")
NO_CASES_YET = flag("withheld", "no_cases_yet")
TOO_FEW_TESTS = flag("withheld", "too_few_tests")
MORE_CASES_THAN_TESTS = flag("withheld", "more_cases_than_tests")
OVER_EVERYONE = flag("withheld", "over_everyone")
AT_REPORTED_CASES = flag("caution", "at_reported_cases")
ODD_TESTING = flag("caution", "odd_testing_rate")
COLLAPSED = flag("withheld", "testing_collapsed")
MISSES_OMICRON = flag("withheld", "misses_omicron")
TESTS_STALLED = flag("withheld", "tests_stalled")
ONLY_POSITIVES = flag("caution", "only_positives")
OUT_OF_ERA = flag("caution", "out_of_era")
LATE_START = flag("caution", "late_start")

# No state kept up a higher positivity while it reported its negative tests.
MAXIMUM_POSITIVITY = 0.6
# The methods allow for infections before testing began, not for a first wave that a file omits.
FIRST_WAVE_END = date(2020, 6, 15)
# From then on Omicron outran the laboratories and people tested at home. Within four months the
# counts implied under half of the infections that Canada's antibody surveys found.
HOME_TESTING_START = date(2022, 1, 1)


def home_testing(days: Integers) -> Mask:
    """The days from HOME_TESTING_START on."""
    return days >= day_number(HOME_TESTING_START)


def starts_late(first_day: int) -> bool:
    """Whether a series that begins on that day has missed the first wave."""
    return bool(first_day > day_number(FIRST_WAVE_END))


def out_of_era(days: Integers, settings: EstimatorSettings) -> tuple[Flag, Mask]:
    """The rule for days after those that the methods of 2020 were built for."""
    return OUT_OF_ERA, days > day_number(settings.in_range_until)


def rows_with(status: Status, rules: Rules, length: int) -> Mask:
    """The rows to which a flag of that status applies."""
    found = np.zeros(length, dtype=bool)
    for each, applies in rules:
        if each.status == status:
            found |= applies
    return found


def on_rows(rules: Rules, rows: Mask) -> Rules:
    """The same rules for just those rows."""
    return [(each, at[rows] if isinstance(at, np.ndarray) else at) for each, at in rules]


@lru_cache(maxsize=4096)
def verdict(*flags: Flag) -> tuple[Status, Message | None]:
    """The first reason to withhold; failing that, every caution and remark."""
    for each in flags:
        if each.status == "withheld":
            return "withheld", each.note
    cautious = any(each.status == "caution" for each in flags)
    return "caution" if cautious else "ok", joined(each.note for each in flags)
