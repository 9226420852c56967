"""The papers' figures, from the publishers' files as a night reads and screens them."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks.estimates import inputs as nights
from benchmarks.estimates import papers
from benchmarks.estimates.papers import FIT, fit_of, run
from benchmarks.estimates.scores import forecast_surveys, r_squared_of_logs
from estimators import analyst
from estimators.framework.panel import build_panel
from estimators.selection.fit import COEFFICIENTS, log_error
from estimators.selection.method import TERRITORIES
from estimators.selection.sample import pairs_of
from estimators.selection.windows import single_window
from estimators.semi_empirical.posterior import PUBLISHED
from estimators.settings import EstimatorSettings
from tests.estimators.made_up import newest

pytestmark = pytest.mark.slow

CANADIAN_ERRORS = {
    date(2020, 4, 7): (2.090, 3.946, 2.230, 156.0),
    date(2020, 4, 21): (1.564, 3.155, 1.929, 204.3),
    date(2020, 5, 5): (1.640, 3.393, 2.096, 182.2),
}


@pytest.fixture(scope="module")
def chiu(real_data):
    return run(nights.chiu_night(real_data), "semi_empirical")


@pytest.fixture(scope="module")
def april(real_data):
    return nights.benatia_night(real_data)


@pytest.fixture(scope="module")
def benatia(april):
    return run(april, "selection")


@pytest.fixture(scope="module")
def canada(real_data):
    return {end: run(nights.canadian_night(real_data, end), "selection") for end in CANADIAN_ERRORS}


@pytest.fixture(scope="module")
def wu(real_data):
    rows = run(nights.wu_night(real_data), "bias_analysis").estimates
    return rows.filter(variant="default", date=date(2020, 4, 18))


@pytest.fixture(scope="module")
def march(real_data):
    return nights.last_us_night(real_data)


def test_chiu_parameters_lie_in_their_published_intervals(chiu):
    fit = fit_of(chiu, "default")
    assert [name for name, (_, low, high) in PUBLISHED.items() if not low < fit[name] < high] == []
    assert fit["surveys"] == 255 + 4
    assert fit["r_hat"] <= 1.01
    assert fit["ess"] >= 400


@pytest.mark.parametrize(
    ("region", "measure", "published", "tolerance"),
    [
        ("US", "prevalence", 0.014, 0.002),
        ("US", "cumulative_incidence", 0.111, 0.006),
        ("US-ME", "prevalence", 0.003, 0.0006),
        ("US-PA", "prevalence", 0.030, 0.005),
        ("US-ME", "cumulative_incidence", 0.014, 0.0025),
        ("US-NY", "cumulative_incidence", 0.22, 0.015),
    ],
)
def test_chiu_estimates(chiu, region, measure, published, tolerance):
    row = newest(chiu, region=region, measure=measure)
    assert (row["date"], row["status"]) == (date(2020, 12, 8), "ok")
    assert row["value"] == pytest.approx(published, abs=tolerance)


@pytest.mark.parametrize(("model", "published"), [("seir", 0.75), ("imperial", 0.72)])
def test_chiu_agrees_with_the_transmission_models(real_data, chiu, model, published):
    models = nights.reference(real_data, "model_prevalence_2020")
    ours = r_squared_of_logs(chiu.estimates, models, f"{model}_per_100k")
    assert ours == pytest.approx(published, abs=0.04)


@pytest.mark.parametrize("variant", ["as_reported", "under_half_positive"])
def test_benatia_coefficients(benatia, variant):
    fit, published = fit_of(benatia, variant), papers.US_FITS[variant]
    assert fit["pairs"] == published[0]
    assert [fit[name] for name in FIT] == pytest.approx(published, rel=0.005)


def test_benatia_errors_are_the_inverse_hessians(benatia):
    errors = fit_of(benatia, "as_reported", "std_error")
    assert [errors[name] for name in COEFFICIENTS] == pytest.approx(papers.US_ERRORS, rel=0.005)


def test_benatia_fixed_effects_match_without_the_shrunken_errors(benatia):
    fit, errors = (fit_of(benatia, "fixed_effects", column) for column in ("value", "std_error"))
    assert fit["pairs"] == 360
    printed = zip(papers.US_FITS["fixed_effects"][1:5], (1.448, 2.754, 1.5794, 126.33), strict=True)
    for name, (value, error) in zip(COEFFICIENTS, printed, strict=True):
        assert fit[name] == pytest.approx(value, abs=error / 2)
        assert errors[name] > 1.3 * error


def test_robust_errors_raise_new_yorks_upper_limit(april, benatia):
    reported = build_panel(april, EstimatorSettings()).reported
    pool = [series for region, series in reported.items() if region not in TERRITORIES]
    window = single_window(pairs_of(pool), len(pool), int(pool[0].days[-1]), robust=True)
    row = window.daily[[series.region for series in pool].index("US-NY"), -1]
    upper = row[0] * np.exp(1.96 * log_error(row, window.covariance[-1]))
    assert upper == pytest.approx(0.205, abs=0.002)
    where = {"region": "US-NY", "measure": "prevalence"}
    as_reported = newest(benatia, variant="as_reported", **where)["upper"]
    assert as_reported == pytest.approx(0.171, abs=0.001)
    assert newest(benatia, **where)["upper"] > as_reported


def test_benatia_state_table(real_data, benatia):
    table = nights.reference(real_data, "benatia_us_tables")
    rows = benatia.estimates.filter(variant="as_reported")
    states = table.join(rows.filter(measure="prevalence"), on=["region", "date"])
    assert states.height == 51
    assert (100 * states["value"] - states["prevalence_pct"]).abs().max() <= 0.05
    totals = table.join(rows.filter(measure="infections"), on="region")
    assert totals.height == 51
    assert (totals["value"] / totals["infections"] - 1).abs().max() <= 0.01


def test_benatia_infections_per_case(real_data, benatia):
    ratios = analyst.infections_per_case(benatia, nights.parsed(real_data, "ctp/2020-04-12").counts)
    overall = ratios["infections"].sum() / ratios["cumulative_cases"].sum()
    correlation = ratios.select(pl.corr("infections_per_case", "tests_per_head")).item()
    assert overall == pytest.approx(11.8, abs=0.1)
    assert correlation == pytest.approx(-0.51, abs=0.015)


@pytest.mark.parametrize(("end", "variant"), papers.CANADIAN_FITS)
def test_canadian_coefficients_are_within_one_error(canada, end, variant):
    fit, published = fit_of(canada[end], variant), papers.CANADIAN_FITS[end, variant]
    assert fit["pairs"] == pytest.approx(published[0], abs=1)
    for name, value, error in zip(COEFFICIENTS, published[1:5], CANADIAN_ERRORS[end], strict=True):
        assert fit[name] == pytest.approx(value, abs=error)


def test_canadian_five_day_means(canada):
    means = analyst.mean_prevalence(canada[date(2020, 4, 21)], date(2020, 4, 14), date(2020, 4, 18))
    ours = [100 * means.filter(region=region)["value"].item() for region in papers.PROVINCES]
    published = papers.CANADIAN_MEANS["as_reported"]
    assert ours == pytest.approx(published, rel=0.05)


def test_wu_totals_and_states(real_data, wu):
    table = nights.reference(real_data, "wu_2020-04-18").select("region", published="infections")
    states = table.join(wu.filter(measure="infections"), on="region")
    assert states.height == 52
    assert states["value"].sum() == pytest.approx(6_454_951, rel=0.03)
    limits = states["lower"].sum(), states["upper"].sum()
    assert limits == pytest.approx((2_240_740, 14_856_756), rel=0.06)
    far = states.filter((pl.col("value") / pl.col("published") - 1).abs() > 0.05)
    assert far["region"].to_list() == ["US-PR"]  # the paper counted its many pending tests


def test_wu_share_from_test_accuracy(wu):
    row = wu.filter(region="US", measure="share_from_test_accuracy").row(0, named=True)
    assert (row["value"], row["upper"]) == pytest.approx((0.14, 0.36), abs=0.015)
    assert row["lower"] == pytest.approx(0.003, abs=0.003)


@pytest.mark.parametrize(
    ("region", "limits"), [("US-IL", (0.001, 0.517)), ("US-NY", (0.008, 0.645))]
)
def test_manski_bounds(april, region, limits):
    row = newest(run(april, "bounds"), region=region, date=date(2020, 4, 6))
    assert (row["lower"], row["upper"]) == pytest.approx(limits, abs=0.001)


@pytest.mark.parametrize("method", ["bias_analysis", "bounds"])
def test_withheld_wherever_tests_exceed_the_population(march, method):
    last = march.reported.filter(date=march.as_of).join(march.regions, on="region")
    over = {*last.filter(pl.col("cumulative_tests") > pl.col("population"))["region"], "US"}
    rows = run(march, method).estimates.filter(date=march.as_of)
    assert len(over) > 30
    assert over == set(rows.filter(pl.col("note").str.contains("Tests exceed"))["region"])
    assert set(rows.filter(pl.col("region").is_in(over))["status"]) == {"withheld"}
    assert "ok" not in rows["status"]


def test_anchored_forecasts_four_rounds_of_surveys(march):
    score = forecast_surveys(march, last_round=7)
    assert (score.surveys, score.answered) == (202, 1)  # 198 in the states and DC
    assert score.error <= 0.16
    assert 0.90 <= score.coverage <= 0.98
