from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.direction.backtest import canadian_outcomes, opposed_episodes, us_outcomes
from benchmarks.direction.path import follow, read_snapshots
from benchmarks.direction.rules import simple_rules
from benchmarks.direction.score import calls_of, score

pytestmark = pytest.mark.slow


def night(data, source, day):
    return follow(read_snapshots(data, {source: day}), date.fromisoformat(day))


@pytest.fixture(scope="module")
def states(real_data):
    return night(real_data, "ctp", "2021-03-07")


@pytest.fixture(scope="module")
def provinces(real_data):
    return night(real_data, "ccodwg", "2022-05-03")


def raised(alerts, region, kind, first, last):
    return alerts.filter(pl.col("started_on").is_between(first, last), region=region, kind=kind)


def test_the_score_reproduces_a_simple_rule(states, real_data):
    calls = simple_rules(states.counts)["Cases week over week, ±10%"]
    expected = {"right": 0.80, "recall": 0.78, "changes": 6.0}
    assert score(calls, us_outcomes(real_data)) == pytest.approx(expected, rel=0.01)


def test_infections_lead_hospital_occupancy_in_the_states(states, real_data):
    result = score(calls_of(states.trends), us_outcomes(real_data))
    assert result["right"] >= 0.85
    assert result["recall"] >= 0.85
    assert result["changes"] <= 2.0


def test_infections_lead_hospital_occupancy_in_two_provinces(provinces, real_data):
    result = score(calls_of(provinces.trends), canadian_outcomes(real_data))
    assert result["right"] >= 0.86
    assert result["recall"] >= 0.86
    assert result["changes"] <= 2.3


@pytest.mark.parametrize("region", ["US-MN", "US-VA", "US-WI"])
def test_more_testing_in_may_2020_is_told_from_more_infection(states, region):
    may = date(2020, 5, 1), date(2020, 5, 31)
    assert raised(states.alerts, region, "cases_up_positivity_down", *may).height >= 1


def test_wisconsins_fall_in_testing_in_august_2020(real_data):
    alerts = night(real_data, "ctp", "2020-09-08").alerts
    august = date(2020, 8, 16), date(2020, 8, 31)
    (message,) = raised(alerts, "US-WI", "cases_down_positivity_up", *august)["message"]
    assert "Testing fell" in message


def test_opposite_direction_episodes_are_few(states, real_data):
    assert 3 <= opposed_episodes(states.alerts, us_outcomes(real_data)) <= 200


@pytest.mark.parametrize("region", ["CA", "CA-ON", "CA-QC"])
def test_the_rise_of_december_2021_is_growing(provinces, region):
    december = pl.col("date").is_between(date(2021, 12, 12), date(2021, 12, 28))
    trends = provinces.trends.filter(december, region=region, signal="infections")
    assert trends["direction"].to_list() == ["growing"] * 17


def test_cutting_the_counts_changes_no_earlier_row(states):
    cut = date(2020, 7, 5)
    early = follow(states.counts, cut)
    assert_frame_equal(early.trends, states.trends.filter(pl.col("date") <= cut), check_exact=True)
    trend_alert = pl.col("kind") != "data_stale"
    assert_frame_equal(
        early.alerts.filter(trend_alert).drop("ended_on"),
        states.alerts.filter(trend_alert, pl.col("started_on") <= cut).drop("ended_on"),
    )


def test_sentinel_weeks_are_trends_by_the_week(real_data):
    trends = night(real_data, "rvdss", "2025-02-20").trends
    alberta = trends.filter(region="CA-AB", signal="positivity")
    assert set(alberta["date"].diff().drop_nulls().dt.total_days()) == {7}
    assert alberta["probability_growing"].null_count() == 1


def test_michigans_rise_of_march_2021_has_an_open_alert(states):
    assert states.alerts.filter(region="US-MI", kind="turned_up")["ended_on"].null_count() == 1
