import numpy as np
import pytest
from scipy import stats

from estimators import analyst
from estimators.bias_analysis.method import corrected
from estimators.bias_analysis.priors import BASELINE, SCENARIOS, BiasDraws, melded_draws
from estimators.bias_analysis.quantiles import linear_quantiles
from estimators.framework.results import QUANTILES
from tests.estimators.made_up import day, newest, states, steady


@pytest.fixture(scope="module")
def results():
    return analyst.bias_analysis(steady(days=20, cases=100, tests=1000))


@pytest.mark.parametrize("name", ["symptomatic", "mild_positivity", "sensitivity", "specificity"])
def test_truncated_priors_match_scipy(name):
    prior = getattr(BASELINE, name)
    whole = stats.beta(prior.shape_1, prior.shape_2)
    levels = np.array([0.025, 0.3, 0.5, 0.9])
    low, high = whole.cdf([prior.low, prior.high])
    exact = whole.ppf(low + levels * (high - low))
    assert prior.quantile(levels) == pytest.approx(exact, abs=1e-4 * (prior.high - prior.low))


def test_a_scenario_moves_the_mean_and_keeps_the_deviation():
    before, after = BASELINE.mild_positivity, SCENARIOS["scenario_5"].mild_positivity
    moved = stats.beta(after.shape_1, after.shape_2)
    assert moved.mean() == pytest.approx(0.25)
    assert moved.std() == pytest.approx(stats.beta(before.shape_1, before.shape_2).std())


def test_known_biases_give_back_the_true_infections():
    infected, sensitivity, false_rate, cases = 0.03, 0.8, 1e-4, 0.002
    positives = infected * sensitivity + (1 - infected) * false_rate
    draws = BiasDraws(*np.float32([[0.1], [sensitivity], [false_rate]]))
    incidence, share = corrected(np.array([cases]), np.array([(positives - cases) / 0.1]), draws)
    assert incidence[0, 0] == pytest.approx(infected, rel=1e-5)
    assert share[0, 0] == pytest.approx((infected - positives) / (infected - cases), rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_setting_draws_aside_changes_no_quantile(seed):
    rng = np.random.default_rng(seed)
    points, draws = rng.lognormal(0, 1, (900, 3)), rng.normal(0, 1, (3, 1000)).round(seed + 1)
    expected = np.quantile(points @ draws, QUANTILES, axis=1)
    np.testing.assert_allclose(linear_quantiles(points, draws), expected, atol=1e-12)


def test_intervals_cover_truths_drawn_from_the_priors(results):
    other = melded_draws(BASELINE, seed=1)
    positives = 0.002 + (1 - 0.02) * 0.1 * other.untested_positivity
    truths = (positives - other.false_positive_rate) / (
        other.sensitivity - other.false_positive_rate
    )
    row = newest(results, measure="cumulative_incidence")
    assert np.mean((truths > row["lower"]) & (truths < row["upper"])) == pytest.approx(
        0.95, abs=0.01
    )


def test_scenarios_cover_the_last_day_and_move_as_their_priors_do(results):
    rows = results.estimates.filter(measure="infections")
    assert rows.filter(variant="default")["date"].to_list() == [day(0), day(7), day(14), day(19)]
    last = dict(rows.filter(date=day(19)).select("variant", "value").rows())
    assert rows.height == 4 + len(SCENARIOS)
    assert last["scenario_2"] < last["scenario_1"] < last["default"] == last["scenario_3"]
    assert last["scenario_5"] > 1.5 * last["default"]
    for unmoved in ("scenario_4", "scenario_6", "scenario_7"):
        assert last[unmoved] == pytest.approx(last["default"], rel=0.05)


def test_bounds_follow_their_formula_and_have_no_value():
    row = newest(analyst.bounds(steady(days=10, cases=200, tests=1000)))
    assert row["value"] is None
    assert (row["lower"], row["upper"]) == pytest.approx((0.01 * (0.2 + 0.08), 0.2 + 0.32))


@pytest.mark.parametrize("method", [analyst.bias_analysis, analyst.bounds])
@pytest.mark.parametrize(("days", "status"), [(9, "ok"), (50, "caution"), (150, "withheld")])
def test_they_give_up_as_tests_approach_the_population(method, days, status):
    results = method(steady(days=days, cases=1500, tests=10_000))
    row = newest(results, measure="cumulative_incidence")
    assert (row["date"], row["status"]) == (day(days - 1), status)
    history = results.estimates.filter(variant="default", measure="cumulative_incidence")
    assert history.filter(status="withheld").height <= 2


def test_a_nations_infections_are_the_sum_of_its_members():
    results = analyst.bias_analysis(states(12, days=10))
    rows = results.estimates.filter(variant="default", measure="infections", date=day(9))
    nation = rows.filter(region="US")["value"].item()
    assert rows["value"].sum() - nation == pytest.approx(nation, rel=1e-3)


@pytest.mark.parametrize(("cases", "status"), [(100, "ok"), (90, "caution"), (30, "caution")])
def test_the_lower_bound_is_doubted_once_it_has_tests_missing_most_infections(cases, status):
    row = newest(analyst.bounds(steady(days=10, cases=cases, tests=1000)))
    assert row["status"] == status
    assert ("lower bound does not hold" in (row["note"] or "")) == (status == "caution")
