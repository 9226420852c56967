"""Cases and tests to date, and the limits of the methods that take each test for a new person."""

from dataclasses import dataclass

import numpy as np

from estimators.framework import flags
from estimators.framework.flags import Rules, flag
from estimators.framework.nation_means import Tally
from estimators.framework.panel import Panel
from estimators.framework.series import EPOCH, Floats, Integers, Mask, Series, day_number
from estimators.settings import EstimatorSettings
from surveillance.calendar import WEEK_DAYS, week_end

TESTS_EXCEED_PEOPLE = flag("withheld", "tests_exceed_people")
MANY_RETESTED = flag("caution", "many_retested")
_SUNDAY = (day_number(week_end(EPOCH)) + 1) % WEEK_DAYS


@dataclass(frozen=True)
class Totals:
    """Cases and tests to date, per head. `keep` marks the days that deserve a row."""

    cases: Floats
    tests: Floats
    rules: Rules
    keep: Mask


def totals_of(series: Series, panel: Panel, settings: EstimatorSettings) -> Totals:
    """A region's totals on each day of its series, with the rules for them."""
    cases, tests = series.cumulative_cases, series.cumulative_tests
    tested = panel.reported_total(series.region, "tests", series.days) / series.population
    enough = tests >= settings.minimum_tests
    rules: Rules = [
        (TESTS_EXCEED_PEOPLE, tested > 1),
        (flags.MISSES_OMICRON, flags.home_testing(series.days)),
        (flags.NO_TESTS, np.isnan(cases + tests)),
        (flags.TOO_FEW_TESTS, ~enough),
        (flags.MORE_CASES_THAN_TESTS, cases > tests),
        (flags.TESTS_STALLED, _stalled(series, settings)),
        flags.out_of_era(series.days, settings),
        (MANY_RETESTED, tested > settings.caution_share_tested),
        (flags.ONLY_POSITIVES, cases > flags.MAXIMUM_POSITIVITY * tests),
        (flags.LATE_START, flags.starts_late(series.days[0]) and not cases[0] > series.cases[0]),
    ]
    keep = series.live & np.logical_or.accumulate(enough)
    return Totals(cases / series.population, tests / series.population, rules, keep)


def national_rules(tally: Tally, panel: Panel) -> Rules:
    """A nation is past the limit when its tests are, even if most members are not."""
    members = panel.members[tally.nation]
    tests = sum(panel.reported_total(region, "tests", tally.days) for region in members)
    return [(TESTS_EXCEED_PEOPLE, tests > sum(members.values())), *tally.rules()]


def without_filler(keep: Mask, rules: Rules) -> Mask:
    """Past the limit nothing more can be said, so keep only the first such row and the newest."""
    final = [rule for rule in rules if rule[0] in (TESTS_EXCEED_PEOPLE, flags.MISSES_OMICRON)]
    past = keep & flags.rows_with("withheld", final, len(keep))
    kept = keep.copy()
    kept[np.flatnonzero(past)[1:-1]] = False
    return kept


def weekly_and_last(days: Integers, live: Mask) -> Mask:
    """Sundays, which stay the same from night to night, and the newest day."""
    chosen = days % WEEK_DAYS == _SUNDAY
    chosen[np.flatnonzero(live)[-1:]] = True
    return chosen & live


def _stalled(series: Series, settings: EstimatorSettings) -> Mask:
    """Days by which cases have gone on for weeks without any new tests beside them."""
    moved = np.diff(series.cumulative_tests, prepend=0) != 0
    since = np.maximum.accumulate(np.where(moved, np.arange(len(moved)), 0))
    more_cases = series.cumulative_cases > series.cumulative_cases[since]
    return more_cases & (np.arange(len(moved)) - since > 2 * settings.max_silence_days)
