import numpy as np
import polars as pl
import pytest

from estimators import analyst
from estimators.framework.panel import build_panel
from estimators.inputs import inputs_from
from estimators.selection.fit import COEFFICIENTS, fit_pairs, log_error
from estimators.selection.sample import pairs_of, under_70
from estimators.settings import EstimatorSettings
from tests.estimators.made_up import (
    benatia_world,
    counts_of,
    day,
    newest,
    parameters_of,
    states,
    steady,
)

CURVE = (6.0, -9.0, 6.5, -1200.0)


def panel_of(counts, age=None):
    return build_panel(inputs_from(counts, age=age), EstimatorSettings())


@pytest.fixture(scope="module")
def world():
    return benatia_world(0, CURVE, noise=1e-4, days=16)


@pytest.fixture(scope="module")
def results(world):
    return analyst.selection(world)


@pytest.mark.parametrize(
    "variant", ["default", "as_reported", "fixed_effects", "under_half_positive"]
)
def test_every_variant_recovers_the_curve_and_the_prevalence(results, variant):
    fitted = parameters_of(results, variant)
    assert [fitted[name]["value"] for name in COEFFICIENTS] == pytest.approx(CURVE, rel=0.01)
    for region in ("US", "US-TX"):
        row = newest(results, variant=variant, region=region, measure="mean_prevalence")
        assert (row["date"], row["status"]) == (day(15), "ok")
        assert row["value"] == pytest.approx(0.01, rel=0.01)


def test_infections_per_case_waits_five_days_for_its_cases(world, results):
    rows = results.estimates.filter(region="US-TX", variant="as_reported")
    ratios = rows.filter(measure="infections_per_case").sort("date")
    assert ratios.select("date", "status").rows() == [(day(10), "ok"), (day(15), "withheld")]
    texas = world.filter(region="US-TX")
    expected = 0.01 * texas["population"][0] / texas["cases"].sum()
    assert ratios["value"][0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("robust", [False, True])
def test_intervals_cover_the_truth(robust):
    base = pairs_of(list(panel_of(benatia_world(1, CURVE, noise=0)).screened.values()))
    rng, covered = np.random.default_rng(0), []
    for _ in range(120):
        pairs = type(base)(**vars(base) | {"change": base.change + rng.normal(0, 0.15, len(base))})
        fit = fit_pairs(pairs, robust=robust)
        rows = fit.prevalence(pairs[:1])
        covered.append(abs(np.log(rows[0, 0] / 0.01)) < 1.96 * log_error(rows, fit.covariance)[0])
    assert 0.88 <= np.mean(covered) <= 0.995


def test_a_day_of_only_positives_can_begin_a_pair_but_not_end_one():
    counts = counts_of("US-TX", [5, 10, 5, 0, 5, 6], [50, 10, 50, 50, 50, 10])
    (series,) = panel_of(counts).screened.values()
    assert (pairs_of([series]).day - series.days[0]).tolist() == [2, 5]
    assert (pairs_of([series], 0.5).day - series.days[0]).tolist() == [2]


@pytest.mark.parametrize(("own_total", "removed"), [(None, 20), (200, 5)])
def test_elderly_cases_leave_both_cases_and_tests(own_total, removed):
    age = pl.DataFrame({"region": "CA-ON", "date": [day(9)], "cases_70_plus": 20})
    panel = panel_of(steady("CA-ON", 10), age.with_columns(cases_all_ages=pl.lit(own_total)))
    younger = under_70(panel.reported["CA-ON"], panel.age)
    assert (younger.cases[-1], younger.tests[-1]) == (50 - removed, 1000 - removed)
    assert np.isnan(younger.cases[0])


def test_under_70_is_given_only_where_ages_are_known(world):
    age = world.filter(region="US-TX").select("region", "date", cases_70_plus=1, cases_all_ages=4)
    results = analyst.selection(world, age)
    where = {"variant": "under_70", "measure": "mean_prevalence"}
    assert newest(results, region="US-TX", **where)["value"] == pytest.approx(0.0075, rel=0.1)
    assert "by age" in newest(results, region="US-CA", **where)["note"]


def test_testing_far_from_the_papers_range_is_a_caution():
    tenfold = benatia_world(0, CURVE, 0.01).with_columns(pl.col("population") // 10)
    row = newest(analyst.selection(tenfold), region="US-TX", measure="prevalence")
    assert row["status"] == "caution"
    assert "far from the method's range" in row["note"]


@pytest.mark.parametrize(
    ("counts", "reason"),
    [(states(2), "Too few regions"), (states(20), "fit failed"), (steady(), "only to US states")],
)
def test_without_a_curve_nothing_is_published(counts, reason):
    results = analyst.selection(counts)
    assert set(results.estimates["status"]) == {"withheld"}
    assert reason in newest(results, region=counts["region"][0], measure="prevalence")["note"]


def test_counties_follow_the_line_through_the_states():
    prevalences = pl.DataFrame({"region": ["a", "b"], "value": [0.01, 0.03]})
    counties = pl.DataFrame(
        {"region": [*"aaabbb"], "population": np.exp([0, 2, 3, 3, 4, 6]), "area": 1.0}
    )
    adjusted = analyst.county_prevalence(prevalences, counties)["prevalence"].to_list()
    assert adjusted[0] is None
    assert adjusted[1:] == pytest.approx([0.01, 0.02, 0.02, 0.03, 0.05])
