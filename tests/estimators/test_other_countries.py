"""The estimators against surveys and published results from outside the United States."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from benchmarks.estimates import antibodies, papers
from benchmarks.estimates.prevalence import PUBLICATION_DAYS, by_period, counts_in, with_counts
from benchmarks.estimates.scores import scores, surveys_in
from estimators import analyst
from tests.estimators.made_up import newest


@pytest.fixture(scope="module")
def uk(real_data):
    return counts_in(real_data, "uk_counts")


@pytest.fixture(scope="module")
def swabs(real_data):
    return surveys_in(real_data, "uk_pcr_surveys")


def published_late(surveys):
    """Lengthened at both ends, they keep their middle days and can only be used later."""
    delay = pl.duration(days=PUBLICATION_DAYS)
    return surveys.with_columns(pl.col("start_date") - delay, pl.col("end_date") + delay)


@pytest.mark.parametrize(
    ("surveyed", "limits"), [(False, (0.45, 0.30, 0.25)), (True, (0.40, 0.27, 0.13, 0.20))]
)
def test_tracker_agrees_with_the_pcr_surveys(uk, swabs, surveyed, limits):
    estimates = analyst.tracker(uk, published_late(swabs) if surveyed else None).estimates
    found = by_period(estimates, with_counts(swabs, uk))
    for score, limit, count in zip(found.values(), limits, (175, 134, 26, 33), strict=False):
        assert score["answered"] == count
        assert score["error"] <= limit
    assert 0.88 <= found["All"]["covered"] <= 0.98
    validated = estimates.filter(pl.col("date").is_between(date(2020, 5, 1), date(2021, 12, 31)))
    assert (validated["status"] == "ok").mean() > 0.99


@pytest.mark.slow
@pytest.mark.parametrize("name", ["uk_community_counts", "uk_cases_only"])
def test_tracker_holds_on_other_counts(real_data, swabs, name):
    counts = counts_in(real_data, name)
    for surveys, limit in ((None, 0.42), (published_late(swabs), 0.33)):
        estimates = analyst.tracker(counts, surveys).estimates
        score = by_period(estimates, with_counts(swabs, counts))["All"]
        assert score["error"] <= limit
        assert 0.88 <= score["covered"] <= 0.98


def test_england_after_mass_testing_has_a_figure_only_with_surveys(uk, swabs):
    england = uk.filter(region="England")
    alone = analyst.tracker(england).estimates.filter(pl.col("date") >= date(2022, 3, 1))
    assert set(alone["status"]) == {"withheld"}
    ended = swabs.filter(pl.col("end_date") <= date(2022, 7, 2))
    assert 12 < 1 / newest(analyst.tracker(england, ended, as_of=date(2022, 7, 15)))["value"] < 30


@pytest.mark.parametrize("measure", ["prevalence", "cumulative_incidence"])
def test_semi_empirical_gives_the_authors_results_for_14_countries(real_data, measure):
    ratios = papers.country_ratios(real_data, measure)
    assert ratios["region"].n_unique() == 14
    assert 0.9 < ratios["ratio"].quantile(0.05) < ratios["ratio"].quantile(0.95) < 1.12


@pytest.mark.slow
def test_ontario_in_april_2022_has_a_figure_only_from_anchored_with_surveys(real_data):
    inputs, surveys = antibodies.canada(real_data)
    inputs = replace(inputs, screened=inputs.screened.filter(region="CA-ON"))
    april = surveys.filter(pl.col("end_date").dt.strftime("%Y-%m") == "2022-04", region="CA-ON")
    for method in antibodies.METHODS:
        assert scores(antibodies.compared(inputs, april, method))["answered"] == 0
    earlier = replace(inputs, surveys=surveys.filter(pl.col("end_date") < date(2022, 4, 1)))
    assert scores(antibodies.compared(earlier, april, "semi_empirical"))["answered"] == 0
    assert scores(antibodies.compared(earlier, april, "anchored"))["error"] < 0.3
