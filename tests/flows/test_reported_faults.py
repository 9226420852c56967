"""Small files of flat series with one fault each, through a whole night."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.homes import night, rows

DAYS, LAST = 90, date(2020, 11, 18)
# What each fault does to the cases and tests of the last days.
FAULTS = {
    "Sound": (0, lambda cases, tests: (cases, tests)),
    "Frozen negatives": (10, lambda cases, tests: (cases, cases + 20)),
    "Tests as cases": (3, lambda cases, tests: (tests, tests)),
    "Collapsed": (10, lambda cases, tests: (cases // 40, tests)),
    "Copied": (20, lambda cases, tests: (310, 3020)),
}


@pytest.mark.slow
def test_no_fault_gives_a_direction_an_alert_or_a_wrong_headline(tmp_path):
    random, lines = np.random.default_rng(8), ["region,date,cases,tests,population"]
    for region, (days, fault) in FAULTS.items():
        for ago in reversed(range(DAYS)):
            counts = random.poisson(300), random.poisson(3000)
            cases, tests = fault(*counts) if ago < days else counts
            lines.append(f"{region},{LAST - timedelta(ago)},{cases},{tests},1000000")
    (tmp_path / "simulated.csv").write_text("\n".join(lines))
    assert not night(tmp_path, files=(tmp_path / "simulated.csv",)).problems

    called = "FROM activity WHERE date > '2020-10-25' AND direction NOT LIKE 'not%'"
    assert not rows(tmp_path, called)
    assert not rows(tmp_path, "FROM alerts WHERE kind <> 'data_stale'")
    warned = rows(tmp_path, "SELECT DISTINCT region FROM findings WHERE severity = 'warning'")
    assert {region for (region,) in warned} == FAULTS.keys() - {"Sound"}
    newest = (
        "SELECT region, value FROM estimates WHERE estimator = 'tracker' AND date = '2020-11-11'"
    )
    headline = dict(rows(tmp_path, newest))
    assert headline["Frozen negatives"] is None
    assert all(0.9 < value / headline["Sound"] < 1.1 for value in headline.values() if value)
