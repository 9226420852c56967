"""Flat series, each with one reporting fault, as a publisher would report them."""

import numpy as np
import polars as pl

from surveillance.tables.reported import COUNTS, REGIONS
from tests.alerts.made_up import day, noisy

DAYS = 91


def hold_back(counts, first, released):
    counts[..., released] += counts[..., first:released].sum(axis=-1)
    counts[..., first:released] = 0


def rhythm(silent_days):
    def fault(counts, on):
        for first in range(on, DAYS - silent_days, 7):
            hold_back(counts, first, first + silent_days)

    return fault


def scaled(metrics, factor, days=DAYS):
    def fault(counts, on):
        counts[metrics, on : on + days] = np.rint(factor * counts[metrics, on : on + days])

    return fault


def stalled(counts, on):
    counts[1, on + 5] += (counts[1, on : on + 5] - counts[0, on : on + 5]).sum()
    counts[1, on : on + 5] = counts[0, on : on + 5]


CASES, TESTS, BOTH = [0], [1], [0, 1]
FAULTS = {
    "no_report": lambda counts, on: hold_back(counts, on, on + 3),
    "missing_day": lambda counts, on: hold_back(counts, on, on + 3),
    "long silence": lambda counts, on: hold_back(counts, on, on + 12),
    "days lost": scaled(BOTH, 0, 3),
    "stale": scaled(BOTH, 0),
    "weekends off": rhythm(2),
    "weekly": rhythm(6),
    "drop in cases": scaled(CASES, -5, 1),
    "drop in tests": scaled(TESTS, -5, 1),
    "backlog of cases": scaled(CASES, 10, 1),
    "small backlog of cases": scaled(CASES, 2.8, 1),
    "backlog of tests": scaled(TESTS, 39, 1),
    "backlog of both": scaled(BOTH, 6, 1),
    "tests_stalled": stalled,
    "incomplete_day": scaled(BOTH, 0.15, 1),
    "tests step up": scaled(TESTS, 1.6),
    "tests step down": scaled(TESTS, 0.5),
    "cases step up": scaled(CASES, 1.6),
    "cases step down": scaled(CASES, 0.5),
    "source_change": scaled(BOTH, 1.7),
}


def faulty_counts(seed, scatter):
    """COUNTS and REGIONS. Each region is named after its fault, and all share the same noise."""
    on = 40 + seed % 7
    parts = []
    for name, fault in {**FAULTS, "none": scaled(BOTH, 1)}.items():
        counts = np.array(
            [noisy(np.full(DAYS, mean), [seed, mean], scatter) for mean in (400, 9000)]
        )
        fault(counts, on)
        totals = counts.cumsum(axis=1)
        rows = pl.DataFrame(
            {
                "region": name,
                "date": [day(number) for number in range(DAYS)],
                "days": 1,
                "source": [
                    "ctp" if name == "source_change" and n < on else "custom" for n in range(DAYS)
                ],
                "cases": counts[0],
                "tests": counts[1],
                "cumulative_cases": totals[0],
                "cumulative_tests": totals[1],
            },
            schema=COUNTS,
        )
        absent = pl.col("date").is_between(day(on), day(on + 2)) & (name == "missing_day")
        parts.append(rows.filter(~absent))
    names = [{"region": name, "name": name, "population": 10**6} for name in [*FAULTS, "none"]]
    return pl.concat(parts), pl.DataFrame(names, schema=REGIONS)
