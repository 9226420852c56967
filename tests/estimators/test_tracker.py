"""`tracker` on simulated counts and surveys."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from estimators import analyst
from estimators.inputs import inputs_from
from estimators.registry import run_all
from estimators.settings import EstimatorSettings
from sources.files import read_file
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.errors import InputError
from tests.estimators.made_up import PEOPLE, counts_of, day, newest, states, steady, surveys_of

# The formula, for 200 cases in 4,000 tests a day.
USUAL = 0.05 * 0.004**0.47 + 15 * 200 / PEOPLE


def town(region="town", days=100, **options):
    return steady(region, days, **{"cases": 200, "tests": 4000, **options})


def swabs(region, days, values):
    return surveys_of(region, days, values, error=0.03).with_columns(kind=pl.lit("pcr"))


def collapsing(region="town"):
    """Cases and tests both fall to a fifth on day 100."""
    scale = np.where(np.arange(220) < 100, 1, 0.2)
    return counts_of(region, 200 * scale, 4000 * scale)


def on(results, number, region="town"):
    return results.estimates.filter(region=region, date=day(number)).row(0, named=True)


def width(row):
    return row["upper"] / row["lower"]


def test_it_adds_the_diagnosed_to_the_undiagnosed_a_week_back():
    row = newest(analyst.tracker(town()))
    assert (row["date"], row["measure"]) == (day(99 - 7), "prevalence")
    assert row["value"] == pytest.approx(USUAL, rel=1e-4)
    assert (row["status"], row["note"]) == ("ok", None)


def test_weekly_rows_give_the_same_as_daily_ones():
    weekly = town(days=10, cases=1400, tests=28_000, start=day(6), step=7)
    assert_frame_equal(analyst.tracker(weekly).estimates, analyst.tracker(town(days=70)).estimates)


def test_cases_alone_or_few_cases_widen_the_interval():
    whole, alone, few = (
        newest(analyst.tracker(counts))
        for counts in (town(days=200), town(days=200).drop("tests"), town(days=200, cases=0.2))
    )
    assert (alone["value"], alone["status"]) == (pytest.approx(USUAL, rel=1e-4), "ok")
    assert "cases alone" in alone["note"]
    assert width(alone) > 1.4 * width(whole)
    assert width(few) > 3 * width(whole)


def test_surveys_pull_their_own_region_most_and_others_a_little():
    counts = pl.concat([town(), town("other")])
    before, after = (
        analyst.tracker(counts),
        analyst.tracker(counts, swabs("town", [88], [2 * USUAL])),
    )
    assert on(after, 92)["value"] == pytest.approx(2 * USUAL, rel=0.12)
    assert width(on(after, 92)) < width(on(before, 92))
    assert 1.1 < on(after, 92, "other")["value"] / USUAL < 1.4
    assert on(after, 87) == on(before, 87)


def test_each_kind_of_survey_moves_only_its_own_methods():
    antibodies, pcr = surveys_of("town", [50], [0.1]), swabs("town", [60], [0.02])
    both = pl.concat([antibodies, pcr], how="diagonal")
    assert analyst.tracker(town(), both).estimates.equals(analyst.tracker(town(), pcr).estimates)
    for method in (analyst.anchored, analyst.semi_empirical):
        assert method(town(), both).estimates.equals(method(town(), antibodies).estimates)
    with pytest.raises(InputError, match="'pcr' or 'antibody'"):
        analyst.tracker(town(), pcr.with_columns(kind=pl.lit("saliva")))


@pytest.mark.parametrize("seed", range(4))
def test_each_days_row_is_what_its_own_night_would_have_said(seed):
    rng = np.random.default_rng(seed)
    counts = pl.concat([collapsing(), town("other", 220)])
    counts = counts.with_columns(pl.col("cases") * rng.lognormal(0, 0.3, counts.height))
    surveys = pl.concat(
        swabs(region, rng.choice(200, 8, replace=False), USUAL * rng.lognormal(0, 0.4, 8))
        for region in ("town", "other")
    ).with_columns(pl.col("end_date") + pl.duration(days=pl.Series(rng.integers(0, 30, 16))))
    night = int(rng.integers(60, 200))
    then = analyst.tracker(counts, surveys, as_of=day(night)).estimates
    whole = analyst.tracker(counts, surveys).estimates
    assert_frame_equal(whole.filter(pl.col("date") <= day(night - 7)), then, rel_tol=2e-4)


def test_a_collapse_in_testing_withholds_it_but_the_end_of_a_wave_does_not():
    results = analyst.tracker(collapsing())
    assert on(results, 92)["status"] == "ok"
    assert set(results.estimates.filter(pl.col("date") > day(110))["status"]) == {"withheld"}
    assert "under half" in newest(results)["note"]
    ebb = np.exp(-np.maximum(np.arange(220) - 100, 0) / 80)
    assert set(
        analyst.tracker(counts_of("town", 200 * ebb**2, 4000 * ebb)).estimates["status"]
    ) == {"ok"}


def test_only_a_recent_local_survey_from_after_the_collapse_holds_it_up():
    counts = pl.concat([collapsing(), collapsing("other")])
    results = analyst.tracker(counts, swabs("town", [90, 140], [USUAL, USUAL]))
    statuses = [on(results, number)["status"] for number in (115, 150, 200)]
    assert statuses == ["withheld", "ok", "withheld"]
    assert on(results, 150)["value"] == pytest.approx(USUAL, rel=0.15)
    assert on(results, 150, "other")["status"] == "withheld"


@pytest.mark.parametrize(
    ("start", "tests", "status"),
    [
        (date(2021, 8, 1), 1000, "ok"),
        (date(2021, 11, 1), np.nan, "caution"),
        (date(2023, 1, 1), 4000, "caution"),
        (date(2023, 1, 1), 1000, "withheld"),
        (date(2023, 1, 1), np.nan, "withheld"),
    ],
)
def test_a_file_that_begins_after_mass_testing_is_not_taken_at_its_word(start, tests, status):
    assert newest(analyst.tracker(town(start=start, tests=tests)))["status"] == status


def test_a_nation_is_its_members_mean_and_follows_nation_coverage():
    counts = states(12).with_columns(cases=pl.col("cases") * (pl.col("region") != "US-CA"))
    inputs, settings = inputs_from(counts), EstimatorSettings()
    assert newest(run_all(inputs, settings, methods=["tracker"]), region="US")["value"] is None
    results = run_all(replace(inputs, nation_coverage=0.55), settings, methods=["tracker"])
    nation, texas = (newest(results, region=region) for region in ("US", "US-TX"))
    people = dict(counts.select("region", "population").rows())
    with_cases = 1 - people["US-CA"] / sum(people.values())
    assert nation["value"] == pytest.approx(texas["value"] * with_cases, rel=1e-3)
    assert width(texas) ** 0.8 < width(nation) < width(texas)


def test_scarce_testing_widens_the_interval_and_leaves_the_estimate_alone():
    plenty, scarce = (newest(analyst.tracker(town(cases=50, tests=n))) for n in (4000, 500))
    assert scarce["value"] == pytest.approx(0.1 * 0.0005**0.47 + 15 * 50 / PEOPLE, rel=1e-4)
    assert width(scarce) > 5 * width(plenty)


def test_indianas_random_survey_is_inside_the_interval_though_far_from_the_estimate(real_data):
    """Menachemi et al., MMWR 69 (29): 1.74% tested positive on 25 to 29 April 2020."""
    (file,) = (real_data / "mirror" / "ctp" / "2020-05-05").iterdir()
    settings = SourceSettings()
    counts = load_sources(settings, real_data)["ctp"].parse([read_file(file, settings)]).counts
    estimates = analyst.tracker(counts.filter(region="US-IN")).estimates
    row = estimates.filter(region="US-IN", date=date(2020, 4, 27)).row(0, named=True)
    assert row["value"] < 0.0174 / 2
    assert row["lower"] < 0.0174 < row["upper"]
