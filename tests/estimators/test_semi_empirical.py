from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from estimators import analyst
from estimators.framework.panel import build_panel
from estimators.inputs import inputs_from
from estimators.registry import run_all
from estimators.semi_empirical.calibration import calibrate_or_reuse
from estimators.semi_empirical.evidence import local_evidence
from estimators.semi_empirical.posterior import PUBLISHED, Shared, surveyed_draws
from estimators.settings import EstimatorSettings
from tests.estimators.made_up import (
    chiu_world,
    counts_of,
    day,
    newest,
    parameters_of,
    steady,
    surveys_of,
)

pytestmark = pytest.mark.slow

TRUTH = {
    "n": 0.52,
    "n_spread": 0.15,
    "offset": 0.01,
    "offset_spread": 0.8,
    "duration": 13,
    "sigma": 0.15,
}
SETTINGS = EstimatorSettings()
TOO_SHORT = EstimatorSettings(calibration_sweeps=30)


@pytest.fixture(scope="module")
def world():
    counts, surveys, truth = chiu_world(1, TRUTH)
    return inputs_from(pl.concat([counts, steady("unsurveyed", 200)]), surveys=surveys), truth


@pytest.fixture(scope="module")
def stored(world):
    return calibrate_or_reuse(world[0], SETTINGS)


@pytest.fixture(scope="module")
def results(world, stored):
    return run_all(world[0], SETTINGS, stored, ["semi_empirical"])


@pytest.mark.parametrize("name", TRUTH)
def test_calibration_recovers_the_parameters(results, name):
    fitted = parameters_of(results)[name]
    assert fitted["lower"] < TRUTH[name] < fitted["upper"]


@pytest.mark.parametrize("measure", ["prevalence", "cumulative_incidence"])
def test_intervals_cover_the_truth(world, results, measure):
    rows = results.estimates.filter(date=day(192), measure=measure)
    rows = rows.join(world[1], on=["region", "measure"])
    assert rows.height == 30
    assert rows.select(pl.col("truth").is_between("lower", "upper").mean()).item() >= 0.85
    assert (rows["upper"] / rows["lower"]).median() < 4


def test_a_converged_fit_is_ok_and_says_where_it_borrows(results):
    diagnostics = parameters_of(results)
    assert diagnostics["r_hat"]["value"] <= 1.01
    assert diagnostics["ess"]["value"] >= 400
    assert newest(results, region="r00", measure="prevalence")["status"] == "ok"
    borrowed = newest(results, region="unsurveyed", measure="prevalence")
    assert borrowed["status"] == "ok"
    assert "no local antibody survey" in borrowed["note"]


def test_a_fit_that_fails_its_checks_is_never_ok(world):
    results = run_all(world[0], TOO_SHORT, None, ["semi_empirical"])
    assert parameters_of(results)["ess"]["value"] < 400
    assert "ok" not in results.estimates["status"]
    assert "convergence" in newest(results, region="r00", measure="prevalence")["note"]


def test_an_implausible_duration_is_replaced_by_its_prior():
    counts, surveys, _ = chiu_world(2, TRUTH | {"n": 0.85, "duration": 1.2, "sigma": 0.02})
    settings = EstimatorSettings(calibration_sweeps=400)
    fitted = parameters_of(analyst.semi_empirical(counts, surveys, settings=settings))
    assert fitted["rejected_duration"]["value"] < 7
    assert fitted["duration"]["value"] == pytest.approx(14, abs=0.1)
    assert fitted["duration"]["std_error"] == pytest.approx(3.5, abs=0.1)


def test_the_calibration_outlasts_new_days_and_unsurveyed_regions(world, stored):
    inputs = world[0]
    assert len(stored) < 60_000
    others = inputs.screened.filter(pl.col("region") != "unsurveyed").reverse()
    pending = surveys_of("r00", [199], [0.5]).with_columns(end_date=day(205))
    surveys = pl.concat([inputs.surveys, pending], how="diagonal")
    earlier = replace(inputs, as_of=day(198), screened=others, surveys=surveys)
    assert calibrate_or_reuse(earlier, SETTINGS, stored) is stored


def test_the_calibration_follows_surveys_history_and_seed(world):
    inputs = world[0]
    first = calibrate_or_reuse(inputs, TOO_SHORT)
    rewritten = inputs.screened.with_columns(pl.col("tests") * 2)
    for changed, settings in [
        (replace(inputs, surveys=inputs.surveys.head(-1)), TOO_SHORT),
        (replace(inputs, screened=rewritten), TOO_SHORT),
        (inputs, TOO_SHORT.model_copy(update={"seed": 1})),
    ]:
        assert calibrate_or_reuse(changed, settings, first) != first
    assert calibrate_or_reuse(inputs, TOO_SHORT, "{not json") == first


def test_without_surveys_it_uses_the_published_posterior_and_says_so():
    results = analyst.semi_empirical(steady(cases=50, tests=1000))
    for name, published in PUBLISHED.items():
        row = parameters_of(results)[name]
        assert (row["value"], row["lower"], row["upper"]) == pytest.approx(published, rel=0.02)
    prevalence = newest(results, measure="prevalence")
    assert prevalence["date"] == day(59 - 7)
    assert prevalence["value"] == pytest.approx(0.05 * 0.001**0.47, rel=0.08)  # n is skewed
    assert prevalence["status"] == "ok"
    assert "published" in prevalence["note"]
    bias = newest(results, measure="positivity_bias")["value"]
    assert bias * prevalence["value"] == pytest.approx(0.05, rel=1e-3)


def test_since_omicron_it_has_no_running_total_and_no_prevalence_after_a_collapse():
    scale = np.where(np.arange(200) < 150, 1, 0.2)
    counts = counts_of("town", 200 * scale, 4000 * scale, start=date(2021, 9, 1))
    shown = analyst.semi_empirical(counts).estimates.drop_nulls("value")
    last = dict(shown.group_by("measure").agg(pl.max("date")).rows())
    assert last["cumulative_incidence"] == date(2021, 12, 31)
    assert date(2022, 1, 20) < last["prevalence"] < date(2022, 2, 5)


def test_weekly_rows_give_the_same_as_daily_ones():
    daily = analyst.semi_empirical(steady(days=70))
    weekly = analyst.semi_empirical(steady(days=10, cases=350, tests=7000, start=day(6), step=7))
    assert weekly.estimates.equals(daily.estimates)


def test_positivity_uses_only_days_with_both_counts():
    tests = np.where(np.arange(60) % 3, 1000, np.nan)
    patchy = analyst.semi_empirical(counts_of("town", np.where(np.isnan(tests), 500, 50), tests))
    whole = analyst.semi_empirical(steady())
    assert newest(patchy, measure="prevalence") == newest(whole, measure="prevalence")


def test_a_long_gap_in_the_running_total_is_noted():
    counts = pl.concat([steady(days=40), steady(days=40, start=day(100))])
    results = analyst.semi_empirical(counts)
    assert "missing" in newest(results, measure="cumulative_incidence")["note"]
    assert "missing" not in newest(results, measure="prevalence")["note"]


def test_a_regions_draws_match_its_posterior_on_a_grid():
    """A large early survey can mean a large offset or a small n: the hard case for short chains."""
    surveys = surveys_of("town", [15, 100, 180], [0.12, 0.16, 0.17], error=0.05)
    panel = build_panel(inputs_from(steady(days=200), surveys=surveys), SETTINGS)
    evidence = local_evidence(panel, "town")
    point = np.array([-0.15, np.log(0.2), -5.5, np.log(1.6), np.log(15), np.log(0.28)])
    shared = Shared(*np.repeat(point[:, None], 4000, axis=1))
    drawn = surveyed_draws(shared, evidence, np.random.default_rng(0))

    scores = [axis.ravel() for axis in np.meshgrid(*[np.linspace(-6, 6, 301)] * 2)]
    grid = [point[at] + np.exp(point[at + 1]) * s for at, s in zip((0, 2), scores, strict=True)]
    misfit = evidence.residuals(grid[0][None], grid[1][None], point[4]) ** 2
    log_density = (misfit / evidence.variance(point[5])).sum(axis=0) + np.square(scores).sum(axis=0)
    weights = np.exp(-0.5 * log_density)
    for draws, values in zip(map(expit, drawn), map(expit, grid), strict=True):
        mean = np.average(values, weights=weights)
        spread = np.average((values - mean) ** 2, weights=weights) ** 0.5
        assert draws.mean() == pytest.approx(mean, abs=0.15 * spread)
        assert draws.std() == pytest.approx(spread, rel=0.15)
