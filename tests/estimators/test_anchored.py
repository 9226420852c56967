import numpy as np
import polars as pl
import pytest

from estimators import analyst
from tests.estimators.made_up import (
    PEOPLE,
    counts_of,
    day,
    epidemic,
    newest,
    parameters_of,
    steady,
    surveys_of,
)

RATIO, DAYS = 4.0, 220


@pytest.fixture(scope="module")
def world():
    """Forty regions with about four infections a case, surveyed until forty days before the end."""
    rng = np.random.default_rng(0)
    counts, surveys, truths = [], [], []
    for region in map(str, range(40)):
        positivity, testing = epidemic(rng, DAYS)
        cases = positivity * testing * 2
        counts.append(counts_of(region, cases * PEOPLE, testing * 2 * PEOPLE))
        truth = np.r_[np.zeros(7), cases.cumsum()[:-7]] * RATIO * rng.lognormal(0, 0.2)
        when = np.arange(60, 181, 20)
        surveys.append(surveys_of(region, when, truth[when] * rng.lognormal(0, 0.1, len(when))))
        truths += [(region, day(number), truth[number]) for number in (110, DAYS - 1)]
    truth_rows = pl.DataFrame(truths, ["region", "date", "truth"], orient="row")
    return analyst.anchored(pl.concat(counts), pl.concat(surveys)), truth_rows


def test_it_learns_a_ratio_far_from_its_prior(world):
    ratio = parameters_of(world[0])["infections_per_new_case"]["value"]
    assert ratio == pytest.approx(RATIO, rel=0.15)


@pytest.mark.parametrize("number", [110, DAYS - 1])
def test_it_beats_a_single_survey_between_and_after_them(world, number):
    rows = world[0].estimates.filter(date=day(number)).join(world[1], on=["region", "date"])
    assert set(rows["status"]) == {"ok"}
    assert (rows["value"] / rows["truth"]).log().abs().mean() < 0.1
    assert rows.select(pl.col("truth").is_between("lower", "upper").mean()).item() >= 0.9


def test_it_follows_a_lasting_fall_in_the_surveys_and_says_that_antibodies_fade():
    surveys = surveys_of("town", [40, 55, 70, 85], [0.2, 0.2, 0.1, 0.1], error=0.05)
    row = newest(analyst.anchored(steady(days=90), surveys))
    assert row["value"] == pytest.approx(0.1, rel=0.1)
    assert row["status"] == "caution"
    assert "fade" in row["note"]


def test_it_grows_less_sure_after_the_last_survey():
    rows = analyst.anchored(steady(days=200), surveys_of("town", [50], [0.006])).estimates
    near, far = (rows.filter(date=day(number)).row(0, named=True) for number in (50, 199))
    assert far["upper"] / far["lower"] > near["upper"] / near["lower"]
    assert (near["status"], far["status"]) == ("ok", "caution")


def test_since_omicron_it_needs_a_recent_survey():
    counts = steady(days=1000)
    rows = analyst.anchored(counts, surveys_of("town", [640], [0.08])).estimates
    statuses = [rows.filter(date=day(number))["status"].item() for number in (660, 700, 800)]
    assert statuses == ["ok", "caution", "withheld"]
    assert newest(analyst.anchored(counts, surveys_of("town", [950], [0.7])))["status"] == "ok"


def test_a_survey_counts_once_and_only_after_it_has_ended():
    counts, early = steady(days=60), surveys_of("town", [30], [0.01])
    running = surveys_of("town", [50], [0.3]).with_columns(end_date=day(61))
    repeated = analyst.anchored(counts, pl.concat([early, early, running]))
    assert repeated.estimates.equals(analyst.anchored(counts, early).estimates)


def test_it_needs_no_tests_and_no_surveys():
    row = newest(analyst.anchored(steady(tests=np.nan)))
    assert row["value"] == pytest.approx(2.2 * 53 * 50 / PEOPLE, rel=0.01)
    assert "no antibody surveys" in row["note"]
