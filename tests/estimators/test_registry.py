"""What holds for every estimator, whatever the counts."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from estimators.catalogue import METHODS
from estimators.framework.results import SHARES
from estimators.inputs import inputs_from
from estimators.registry import run_all
from estimators.semi_empirical import method as semi_empirical
from estimators.settings import EstimatorSettings
from flows.reuse.store import ResultStore
from surveillance.errors import InputError
from surveillance.reuse import reusing
from surveillance.tables.estimated import ESTIMATES, PARAMETERS
from tests.estimators.made_up import (
    benatia_world,
    counts_of,
    day,
    newest,
    states,
    steady,
    surveys_of,
)

pytestmark = pytest.mark.slow

SETTINGS = EstimatorSettings()
KEY = ["estimator", "variant", "region", "date", "measure"]


def run(counts, **options):
    inputs = inputs_from(counts, **options)
    results = run_all(inputs, SETTINGS)
    assert_sound(results, inputs)
    return results


def assert_sound(results, inputs):
    rows = results.estimates
    assert results.failures == ()
    assert (rows.schema, results.parameters.schema) == (ESTIMATES, PARAMETERS)
    assert not rows.select(KEY).is_duplicated().any()
    withheld, value = pl.col("status") == "withheld", pl.col("value")
    reported = inputs.reported.join(inputs.regions, on="region").select(
        "region", "date", reported=pl.col("cumulative_cases") / pl.col("population")
    )
    faults = {
        "no note": (pl.col("status") != "ok") & pl.col("note").is_null(),
        "withheld number": withheld & pl.coalesce("value", "lower", "upper").is_not_null(),
        "no interval": ~withheld
        & ~(pl.col("lower") + pl.col("upper")).is_finite().fill_null(False),
        "out of order": ~value.is_between("lower", "upper") | (pl.col("lower") > pl.col("upper")),
        "negative": pl.col("lower") < 0,
        "over one": pl.col("measure").is_in(list(SHARES)) & (pl.col("upper") > 1),
        "below the cases": (pl.col("measure") == "cumulative_incidence")
        & (pl.col("lower") < pl.col("reported")),
        "in the future": pl.col("date") > inputs.as_of,
    }
    found = rows.join(reported, on=["region", "date"], how="left")
    assert [name for name, fault in faults.items() if found.filter(fault).height] == []
    explained = rows.filter(variant="default").select("estimator", "region").unique()
    assert explained.height == len(METHODS) * rows["region"].n_unique()
    assert set(inputs.screened["region"]) <= set(rows["region"])


@pytest.fixture(scope="module")
def ordinary():
    counts = benatia_world(0, (6, -9, 6.5, -1200), 0.1, days=30)
    counts = counts.filter(pl.col("population") > 6e6)
    return counts, surveys_of("US-TX", [12, 20], [0.004, 0.006])


@pytest.fixture(scope="module")
def tonight(ordinary):
    return run(ordinary[0], surveys=ordinary[1])


COUNT = st.one_of(st.just(np.nan), st.sampled_from([-50, 0, 1, 30, 400, 5000, 10**7]))
STRETCHES = st.lists(st.tuples(COUNT, COUNT, st.integers(1, 20)), min_size=1, max_size=5)


@settings(max_examples=12)
@given(STRETCHES, st.sampled_from([1, 7]), st.sampled_from([50, 10**5, 10**8]))
def test_any_counts_give_sound_rows(stretches, step, population):
    cases, tests, lengths = np.array(stretches).T
    cases, tests = (np.repeat(counts, lengths.astype(int)) for counts in (cases, tests))
    counts = counts_of("US-TX", cases, tests, step=step, population=population)
    assert run(counts, surveys=surveys_of("US-TX", [0, 10], [0.01, 0.9])).estimates.height


def test_scaling_people_and_counts_together_changes_no_rate(ordinary, tonight):
    counts, surveys = ordinary
    regions = inputs_from(counts).regions.with_columns(pl.col("population") * 10)
    larger = counts.with_columns(pl.col("cases", "tests") * 10).drop("population")
    scaled = run(larger, regions=regions, surveys=surveys).estimates
    rates = tonight.estimates.filter(pl.col("measure") != "infections").drop_nulls("lower")
    both = rates.join(scaled, on=KEY)
    assert both.height == rates.height
    assert set(both["estimator"]) == set(METHODS)
    for column in ("value", "lower", "upper"):
        np.testing.assert_allclose(both[column], both[f"{column}_right"], rtol=1e-3, atol=1e-6)


def test_the_order_of_rows_does_not_matter(ordinary, tonight):
    inputs = inputs_from(ordinary[0], surveys=ordinary[1])
    frames = ("regions", "reported", "screened", "surveys")
    reversed_inputs = replace(inputs, **{name: getattr(inputs, name).reverse() for name in frames})
    assert_frame_equal(run_all(reversed_inputs, SETTINGS).estimates, tonight.estimates)


def test_a_new_day_leaves_the_history_as_it_was(ordinary, tonight):
    before = run(ordinary[0], surveys=ordinary[1], as_of=day(28)).estimates
    history = before.filter(pl.col("date") < day(28), variant="default").drop_nulls("lower")
    assert history.height > 2000
    assert history.join(
        tonight.estimates, on=history.columns, how="anti", nulls_equal=True
    ).is_empty()


def test_ended_series_are_not_estimated_again_for_a_later_date_or_a_sentinel_week(tmp_path):
    ended, store = steady("US-TX").with_columns(sentinel=False), ResultStore(tmp_path)
    for weeks in (3, 4):
        sentinel = steady("CA-ON", weeks, start=day(200), step=7).with_columns(sentinel=True)
        counts = pl.concat([ended, sentinel]).with_columns(source="region")
        with reusing(store):
            results = run(counts)
    assert store.tally["reused"] == 1
    fresh = run(counts)
    assert_frame_equal(results.estimates, fresh.estimates)
    assert_frame_equal(results.parameters, fresh.parameters)


def test_other_regions_do_not_move_a_regions_draws():
    alone = run(steady("b")).estimates
    among = run(pl.concat([steady("a", cases=90), steady("b")])).estimates
    assert_frame_equal(among.filter(region="b"), alone)


def test_no_counts_give_no_rows():
    assert run(steady().clear()).estimates.is_empty()


@pytest.mark.parametrize(
    ("counts", "options", "reason"),
    [
        (steady(days=3), {}, "too few"),
        (steady(tests=np.nan), {}, "cases and tests"),
        (steady(cases=1, tests=5), {}, "Too few tests"),
        (steady(cases=0), {}, "No test was positive"),
        (steady(cases=50, tests=40), {}, "More cases than tests"),
        (steady(population=None), {}, "population"),
        (steady(), {"as_of": date(2020, 12, 1)}, "nothing since 2020-04-29"),
    ],
)
def test_semi_empirical_says_why_it_is_withheld(counts, options, reason):
    row = newest(run(counts, **options), estimator="semi_empirical", measure="prevalence")
    assert row["status"] == "withheld"
    assert reason in row["note"]


def test_sentinel_counts_give_no_estimate_even_for_the_nation():
    results = run(steady("CA-ON", step=7).with_columns(sentinel=True))
    assert set(results.estimates["region"]) == {"CA", "CA-ON"}
    assert results.estimates["note"].str.contains("sentinel").all()
    assert results.estimates["date"].n_unique() == 2


def test_years_without_counts_have_no_rows_and_later_years_are_never_ok():
    late = date(2023, 1, 1)
    counts = pl.concat([steady(days=20), steady(days=20, start=late)])
    rows = run(counts, surveys=surveys_of("town", [12], [0.004])).estimates
    assert rows.filter(pl.col("date").is_between(day(30), date(2022, 12, 20))).is_empty()
    recent = rows.filter(pl.col("date") >= late, pl.col("status") != "withheld")
    assert set(recent["estimator"]) == {"semi_empirical"}
    assert set(recent["measure"]) == {"prevalence", "positivity_bias"}
    assert recent["note"].str.contains("outside the method's range").all()
    assert set(recent["status"]) == {"caution"}


def test_a_nation_is_its_members_weighted_mean_and_names_those_missing():
    counts = states(12).with_columns(cases=pl.col("cases") * (1 + (pl.col("region") == "US-CA")))
    rows = run(counts).estimates.filter(estimator="bounds", date=day(39))
    members = rows.join(counts.select("region", "population").unique(), on="region")
    nation = rows.filter(region="US").row(0, named=True)
    weighted = np.average(members["upper"], weights=members["population"])
    assert nation["upper"] == pytest.approx(weighted, rel=1e-4)
    assert nation["status"] == "caution"
    assert "Missing from this figure: Washington, Arizona" in nation["note"]


def test_a_nation_with_few_members_is_withheld():
    row = newest(run(states(1)), region="US", estimator="semi_empirical", measure="prevalence")
    assert row["status"] == "withheld"
    assert "missing" in row["note"]


def test_a_crash_in_one_region_or_method_stops_nothing_else(monkeypatch):
    real = semi_empirical.trailing_windows
    monkeypatch.setattr(
        semi_empirical, "trailing_windows", lambda s: 1 / 0 if s.region == "a" else real(s)
    )
    monkeypatch.setattr("estimators.bounds.Nations", None)
    results = run_all(inputs_from(pl.concat([steady("a"), steady("b")])), SETTINGS)
    assert [failure.split(",")[0] for failure in results.failures] == ["semi_empirical", "bounds"]
    assert "a: ZeroDivisionError" in results.failures[0]
    failed = results.estimates.filter(pl.col("note").str.contains("calculation failed"))
    assert set(failed.select("estimator", "region").rows()) == {
        ("semi_empirical", "a"),
        ("bounds", "a"),
        ("bounds", "b"),
    }
    assert newest(results, estimator="semi_empirical", region="b")["value"] > 0


def test_running_totals_serve_as_well_as_new_counts():
    counts = steady()
    totals = counts.select(
        "region",
        "date",
        "population",
        pl.col("cases", "tests").cum_sum().name.prefix("cumulative_"),
    )
    where = {"estimator": "semi_empirical", "measure": "prevalence"}
    assert newest(run(totals), **where) == newest(run(counts), **where)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (steady().drop("date"), "needs the column 'date'"),
        (steady().drop("cases"), "'cases' or 'cumulative_cases'"),
        (steady().with_columns(pl.col("date").dt.strftime("%d/%m/%Y")), "column 'date'"),
        (pl.concat([steady(), steady()]), "Keep one source"),
    ],
)
def test_an_analysts_mistake_is_named(counts, message):
    with pytest.raises(InputError, match=message):
        inputs_from(counts)
