"""Reporting faults, put into true counts. Each is named for the finding that should catch it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sources.simulation.epidemic import Integers
from surveillance.calendar import WEEK_DAYS

# Faults are kept apart, so that each has ordinary days around it and one right answer.
QUIET_START_DAYS = 42
SLOT_DAYS = 28
SHARE_OF_SLOTS = 0.2
REGIONS_PER_LASTING_FAULT = 5
ENDED_DAYS_AGO = 130
SATURDAY = 5


@dataclass(frozen=True)
class Fault:
    """The affected days, a catch-up day included. `metric` is None when both are affected."""

    kind: str
    days: Sequence[int]
    metric: str | None = None


@dataclass(frozen=True)
class Feed:
    """One region's daily reports, which faults change in place. `listed` days have a row."""

    cases: Integers
    tests: Integers
    listed: NDArray[np.bool_]
    weekdays: Integers

    def hold_back(self, first: int, released: int) -> None:
        """Report nothing from `first`, and all of it on `released` if that day ever comes."""
        for counts in (self.cases, self.tests):
            counts[released : released + 1] += counts[first:released].sum()
            counts[first:released] = 0


Injector = Callable[[np.random.Generator, Feed, int], Fault]


def inject(rng: np.random.Generator, feeds: Sequence[Feed]) -> list[list[Fault]]:
    """Damage the feeds, given from the least to the most populous, and list each one's faults."""
    lasting = _assign_lasting(rng, len(feeds))
    passing_so_far = 0
    injected = []
    for index, feed in enumerate(feeds):
        faults = []
        clear_until = days = len(feed.cases)
        if index in lasting:
            injector, days_ago = lasting[index]
            if days - days_ago >= QUIET_START_DAYS:
                clear_until = days - days_ago
                faults.append(injector(rng, feed, clear_until))
        for slot in range(QUIET_START_DAYS, clear_until - SLOT_DAYS + 1, SLOT_DAYS):
            if rng.random() < SHARE_OF_SLOTS:
                injector = _PASSING[passing_so_far % len(_PASSING)]
                faults.append(injector(rng, feed, slot + int(rng.integers(SLOT_DAYS // 2))))
                passing_so_far += 1
        injected.append(faults)
    return injected


def _assign_lasting(rng: np.random.Generator, regions: int) -> dict[int, tuple[Injector, int]]:
    """Faults that run to the last day, and how many days before the end each begins."""
    chosen = rng.permutation(np.arange(1, regions))[: regions // REGIONS_PER_LASTING_FAULT]
    lasting: dict[int, tuple[Injector, int]] = {}
    for turn, index in enumerate(chosen):
        injector, fewest, most = _LASTING[turn % len(_LASTING)]
        lasting[int(index)] = injector, int(rng.integers(fewest, most + 1))
    if len(chosen) >= len(_LASTING):
        lasting[0] = _source_ended, ENDED_DAYS_AGO
    return lasting


def _missing_day(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    back = day + int(rng.integers(1, 4))
    feed.hold_back(day, back)
    feed.listed[day:back] = False
    return Fault("missing_day", range(day, back + 1))


def _no_report(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    back = day + int(rng.integers(1, 4))
    feed.hold_back(day, back)
    return Fault("no_report", range(day, back + 1))


def _cumulative_drop(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    metric, counts = _either_metric(rng, feed, day)
    counts[day] = -np.ceil(counts[:day].sum() * rng.uniform(0.01, 0.06))
    return Fault("cumulative_drop", [day], metric)


def _backlog_dump(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    metric, counts = _either_metric(rng, feed, day)
    usual_day = max(counts[day - WEEK_DAYS : day].mean(), 10)
    counts[day] += round(usual_day * rng.uniform(4, 10))
    return Fault("backlog_dump", [day], metric)


def _tests_stalled(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    back = day + int(rng.integers(1, 6))
    feed.tests[back] += (feed.tests[day:back] - feed.cases[day:back]).sum()
    feed.tests[day:back] = feed.cases[day:back]
    return Fault("tests_stalled", range(day, back + 1), "tests")


def _level_shift(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    feed.tests[day:] = np.rint(feed.tests[day:] * rng.uniform(1.5, 2))
    return Fault("level_shift", [day], "tests")


def _weekends_off(_: np.random.Generator, feed: Feed, day: int) -> Fault:
    return _schedule_change(feed, day, silent_days=2)


def _weekly(_: np.random.Generator, feed: Feed, day: int) -> Fault:
    return _schedule_change(feed, day, silent_days=6)


def _schedule_change(feed: Feed, day: int, silent_days: int) -> Fault:
    days = len(feed.cases)
    affected: list[int] = []
    for saturday in range(day + (SATURDAY - int(feed.weekdays[day])) % WEEK_DAYS, days, WEEK_DAYS):
        feed.hold_back(saturday, saturday + silent_days)
        affected += range(saturday, min(saturday + silent_days + 1, days))
    return Fault("schedule_change", affected)


def _stale(_: np.random.Generator, feed: Feed, day: int) -> Fault:
    feed.hold_back(day, len(feed.cases))
    return Fault("stale", range(day, len(feed.cases)))


def _source_ended(_: np.random.Generator, feed: Feed, day: int) -> Fault:
    feed.listed[day:] = False
    return Fault("source_ended", [day])


def _incomplete_day(rng: np.random.Generator, feed: Feed, day: int) -> Fault:
    arrived = rng.uniform(0.05, 0.2)
    for counts in (feed.cases, feed.tests):
        counts[day] = np.ceil(counts[day] * arrived)
    return Fault("incomplete_day", [day])


def _either_metric(rng: np.random.Generator, feed: Feed, day: int) -> tuple[str, Integers]:
    if rng.random() < 0.5 and feed.cases[:day].any():
        return "cases", feed.cases
    return "tests", feed.tests


_PASSING: tuple[Injector, ...] = (
    _no_report,
    _missing_day,
    _backlog_dump,
    _cumulative_drop,
    _tests_stalled,
)
_LASTING: tuple[tuple[Injector, int, int], ...] = (
    (_level_shift, 30, 120),
    (_weekends_off, 40, 110),
    (_incomplete_day, 1, 1),
    (_stale, 9, 14),
    (_weekly, 40, 90),
    (_level_shift, 30, 120),
)
