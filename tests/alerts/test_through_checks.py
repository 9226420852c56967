"""Trends and alerts on generated counts, through the real checks."""

import polars as pl
import pytest

from benchmarks.direction import simulated
from benchmarks.direction.faults import FAULTS, LAST_DAY, faulty_counts
from benchmarks.direction.path import follow
from sources.simulation.outbreak import simulate
from tests.alerts.made_up import day


@pytest.fixture(scope="module")
def faulty():
    """Every fault on every weekday in noisy counts, and on some in calm ones."""
    counts, regions = faulty_counts(enumerate([0.1] * 7 + [0.01] * 3))
    return follow(counts, LAST_DAY, regions)


def with_fault(rows, fault):
    return rows.filter(pl.col("region").str.starts_with(f"{fault}/"))


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_reporting_fault_alone_raises_no_trend_alert(faulty, fault):
    assert with_fault(faulty.trends, fault)["probability_growing"].count() > 0
    assert set(with_fault(faulty.alerts, fault)["kind"]) <= {"data_stale"}


@pytest.mark.parametrize("fault", ["weekends off", "no_report", "missing_day", "weekly"])
def test_routine_gaps_leave_the_trend_standing(faulty, fault):
    trends = with_fault(faulty.trends, fault).filter(pl.col("date") >= day(14))
    assert "not_estimated" not in trends["direction"]


def test_a_total_that_stops_moving_is_stale_and_no_decline(faulty):
    alerts = with_fault(faulty.alerts, "stale")
    assert (alerts.height, alerts["ended_on"].null_count()) == (10, 10)
    tonight = with_fault(faulty.trends, "stale").filter(date=LAST_DAY)
    assert set(tonight["direction"]) == {"not_estimated"}


@pytest.fixture(scope="module")
def outbreak():
    outbreak = simulate()
    night = follow(outbreak.counts, outbreak.last_day, outbreak.regions)
    return night, simulated.true_growth(outbreak)


@pytest.mark.slow
def test_probabilities_are_calibrated_on_the_simulated_outbreak(outbreak):
    night, truth = outbreak
    bands = simulated.reliability(simulated.forecasts(night.trends, truth))
    error = (bands["stated"] - bands["grew"]).abs()
    assert bands["grew"].is_sorted()
    assert error.max() < 0.05


def test_simulated_rises_are_caught_soon_with_few_false_alarms(outbreak):
    night, truth = outbreak
    rises = simulated.delays(night.trends, night.alerts, truth)
    assert rises["call"].is_not_null().mean() > 0.9
    assert rises["call"].median() <= 8
    assert rises["alert"].median() <= 10
    assert simulated.turns(night.alerts, truth)["false"].mean() < 0.03
