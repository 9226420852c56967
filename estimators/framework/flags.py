"""Why an estimate is not `ok`. The reasons that several methods share are here."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from estimators.framework.series import Integers, Mask, day_number
from estimators.settings import EstimatorSettings

Status = Literal["ok", "caution", "withheld"]


@dataclass(frozen=True)
class Flag:
    """A status and its note. A note holds nothing that changes from night to night."""

    status: Status
    note: str


# Each flag with the rows that it applies to, the most important first.
Rules = list[tuple[Flag, Mask | bool]]

CRASHED = Flag("withheld", "The calculation failed. The operator's report gives the cause.")
NOT_A_NUMBER = Flag("withheld", "These counts give no usable number with this method.")
NO_TESTS = Flag("withheld", "This method needs counts of both cases and tests, and has too few.")
NO_CASES_YET = Flag("withheld", "No cases have been reported, so there is nothing to scale up.")
TOO_FEW_TESTS = Flag("withheld", "Too few tests were reported to estimate from.")
MORE_CASES_THAN_TESTS = Flag("withheld", "More cases than tests were reported.")
OVER_EVERYONE = Flag(
    "withheld", "The estimate exceeds the whole population, so the method is outside its range."
)
AT_REPORTED_CASES = Flag(
    "caution", "The method gives fewer infections than reported cases, so the cases are shown."
)
NO_LOCAL_SURVEY = Flag(
    "caution", "There is no local antibody survey, so this borrows from other regions."
)
TESTS_STALLED = Flag("withheld", "The test counts are stale: cases are reported, but no new tests.")
ONLY_POSITIVES = Flag("caution", "Positivity is so high that negative tests are probably missing.")
LATE_START = Flag("caution", "The counts begin late, so earlier infections may be missing.")

# No state kept up a higher positivity while it reported its negative tests.
MAXIMUM_POSITIVITY = 0.6
# The methods allow for infections before testing began, not for a first wave that a file omits.
FIRST_WAVE_END = date(2020, 6, 15)


def starts_late(first_day: int) -> bool:
    return bool(first_day > day_number(FIRST_WAVE_END))


def out_of_era(days: Integers, settings: EstimatorSettings) -> tuple[Flag, Mask]:
    note = (
        "This date is outside the method's range: it was made for 2020, before vaccines, home "
        "tests and rationed testing, and can now be wrong several times over."
    )
    return Flag("caution", note), days > day_number(settings.in_range_until)


def rows_with(status: Status, rules: Rules, length: int) -> Mask:
    found = np.zeros(length, dtype=bool)
    for flag, applies in rules:
        if flag.status == status:
            found |= applies
    return found


def on_rows(rules: Rules, rows: Mask) -> Rules:
    return [(flag, np.broadcast_to(applies, len(rows))[rows]) for flag, applies in rules]


def verdict(flags: list[Flag]) -> tuple[Status, str | None]:
    """The first reason to withhold; failing that, every caution and remark."""
    for flag in flags:
        if flag.status == "withheld":
            return "withheld", flag.note
    cautious = any(flag.status == "caution" for flag in flags)
    return "caution" if cautious else "ok", " ".join(flag.note for flag in flags) or None
