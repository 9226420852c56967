import numpy as np
import polars as pl
import pytest
import scoringrules

from estimators.scores.interval_score import interval_score
from estimators.scores.record import track_record
from surveillance.calendar import WEEK
from surveillance.tables.forecast import FORECAST_WEEKS, OUTLOOKS, QUANTILES
from tests.forecast.winters import NEWEST, series

SERIES = {"pathogen": "influenza", "region": "US-TX", "signal": "admissions"}
SETTLED = series([99, 199, 399, 199, 99])
SECOND, THIRD, FOURTH = SETTLED["date"][1:4]


def test_the_interval_score_is_that_of_scoringrules():
    random = np.random.default_rng(3)
    quantiles, outcomes = np.sort(random.gamma(2, 50, (40, 23))), random.gamma(2, 70, 40)
    theirs = scoringrules.crps_quantile(outcomes, quantiles, np.array(QUANTILES))
    assert interval_score(quantiles, outcomes) == pytest.approx(theirs)


def record(as_of):
    names = ["date", "reported_before", "reported", "nowcast", "direction"]
    said = [
        (SECOND, 99, 49, 199, "growing"),
        (THIRD, 199, 199, 199, "declining"),  # the weeks around it tie
        (FOURTH, 399, 99, None, "not_changing"),
    ]
    outlooks = [SERIES | dict(zip(names, row, strict=True), leads=True, unit=1) for row in said]
    week = SERIES | {"date": THIRD, "horizon": 0, "quantiles": [199.0] * 23, "flat_spread": 0}
    scores = track_record(
        OUTLOOKS.conform(pl.DataFrame(outlooks), ["pathogen"]),
        FORECAST_WEEKS.conform(pl.DataFrame([week]), ["pathogen"]),
        SETTLED,
        as_of,
    )
    return {row[2]: row[3:] for row in scores.rows()}


def test_a_record_worked_by_hand():
    double = np.log(2)
    expected = {
        # season, n, score, baseline, weeks, no_call, covered
        "direction": (2024, 1, 0, 1, 2, 1 / 2, None),
        "nowcast": (2024, 2, double / 2, 3 * double / 2, 3, 1 / 3, None),
        "forecast": (2024, 1, double, 3 * double, 3, 2 / 3, 0),
    }
    assert record(NEWEST + 2 * WEEK) == {
        what: pytest.approx(row, abs=1e-4) for what, row in expected.items()
    }


def test_a_week_that_is_still_filling_in_is_not_scored_against():
    assert list(record(THIRD + WEEK)) == ["nowcast"]
