from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from benchmarks.forecast.replay import with_outlooks
from benchmarks.forecast.score import WEEK_KEY, against_flat, relative, scored
from estimators.forecast.chances import HURDLES, chances, season_highs
from estimators.forecast.weeks import summed_nations, weekly_figures
from surveillance.calendar import WEEK
from surveillance.signals import Signal, declaring
from surveillance.tables.checked import SCREENED, SCREENED_MEASUREMENTS
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.forecast import MEDIAN, QUANTILES
from surveillance.wording.messages import ids_in
from tests.forecast.winters import NEWEST, NIGHT, REGIONS, STATES, made, quantiles, series, winters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STEADY = [100, 104, 97, 101, 99, 103, 98, 100]
WINTERS = winters()


def how(found, region="US-TX"):
    ((signal, method, note),) = (
        found.outlooks.filter(region=region).select("signal", "method", "note").rows()
    )
    return signal, method, *ids_in(note)


@pytest.mark.slow
def test_winters_that_it_has_not_seen_are_forecast_well_with_honest_intervals():
    nights = [
        made(WINTERS.filter(pl.col("date") <= day), day)
        for day in (NEWEST - back * WEEK for back in range(4, 56, 6))
    ]
    rows = pl.concat(with_outlooks(night.outlooks, night.weeks) for night in nights)
    found = relative(scored(against_flat(rows), WINTERS.select(*WEEK_KEY, outcome="value")))
    assert {how(night, STATES[0]) for night in nights} == {("admissions", "learned")}
    assert found["log_wis"].item() < 0.6
    assert 0.9 < found["in_95"].item() <= 0.99
    assert 0.4 < found["in_50"].item() < 0.65


def test_the_order_of_the_rows_changes_no_number():
    assert_frame_equal(made(WINTERS).weeks, made(WINTERS.reverse()).weeks, check_exact=True)


@given(
    st.lists(st.none() | st.integers(0, 3) | st.integers(0, 10**6), min_size=1, max_size=30),
    st.sampled_from([("admissions", 1.0, 28_995_881), ("positivity", 1e-6, 1)]),
)
def test_any_series_gets_ordered_and_possible_quantiles_or_a_reason(counts, what):
    signal, unit, most = what
    values = [None if count is None else count * unit for count in counts]
    found = made(series(values, signal=signal, unit=unit))
    values = quantiles(found)
    assert (np.diff(values) >= 0).all()
    assert ((values >= 0) & (values <= most * 1.001)).all()
    withheld = found.outlooks.filter(method="withheld")
    assert not withheld["note"].has_nulls()
    assert len(values) == 4 * (found.outlooks.height - withheld.height)


def test_a_short_history_gets_a_damped_trend_and_says_so():
    found = made(series([100, 130, 170, 220, 286]))
    assert how(found) == ("admissions", "trend", "forecast.trend")
    assert found.weeks["date"].to_list() == [NEWEST + ahead * WEEK for ahead in (1, 2, 3, 4)]
    growth = np.diff(np.log([286, *quantiles(found)[:, MEDIAN]]))
    assert 0 < growth[-1] < growth[0] < np.log(1.3)


def test_a_new_pathogen_does_not_take_the_winters_of_the_others():
    found = made(pl.concat([WINTERS, series(STEADY, "US-WY", pathogen="measles")]))
    assert how(found, "US-WY")[1] == "trend"
    assert how(found, STATES[0])[1] == "learned"


def test_zeros_are_expected_to_stay_near_zero_but_may_not():
    values = quantiles(made(series([0] * 12)))
    assert not values[:, MEDIAN].any()
    assert ((values[:, -1] >= 1) & (values[:, -1] < 20)).all()


@pytest.mark.parametrize(
    ("weeks", "why"),
    [
        (series([5, 7]), "short"),
        (series([*STEADY, 300, 310], is_break=[False] * 8 + [True, False]), "break"),
        (series(STEADY, last=NEWEST - 4 * WEEK), "old"),
    ],
)
def test_it_is_withheld_with_a_reason(weeks, why):
    found = made(weeks)
    assert how(found) == ("admissions", "withheld", f"forecast.withheld.{why}")
    assert found.weeks.is_empty()


def test_a_break_is_not_taken_for_growth():
    found = made(series([*STEADY, 300, 303, 299], is_break=[False] * 8 + [True, False, False]))
    assert quantiles(found)[:, MEDIAN] == pytest.approx(300, rel=0.03)


def test_the_doubt_of_the_nowcast_widens_it():
    sure, unsure = (quantiles(made(series(STEADY, doubt=doubt))) for doubt in (0.0, 0.3**2))
    assert unsure[:, MEDIAN] == pytest.approx(sure[:, MEDIAN])
    assert unsure[0, -2] > 100 * np.exp(1.96 * 0.3) > sure[0, -2]


@pytest.mark.parametrize("visits", [True, False])
def test_a_region_that_is_late_is_forecast_for_the_same_weeks_with_more_doubt(visits):
    whole, region = winters(visits=visits), STATES[0]
    gone = (pl.col("region") == region) & (pl.col("date") == NEWEST)
    on_time, late = made(whole), made(whole.filter(~gone | (pl.col("signal") != "admissions")))
    assert late.weeks["date"].equals(on_time.weeks["date"])
    on_time, late = quantiles(on_time, region)[0], quantiles(late, region)[0]
    assert late[MEDIAN] == pytest.approx(on_time[MEDIAN], rel=0.15)
    assert late[-1] / late[0] > on_time[-1] / on_time[0]


def test_the_best_signal_that_is_still_reported_leads_and_a_rule_may_ask_for_another():
    visits = series([0.02] * 8, signal="emergency_visits", unit=0.0001)
    assert how(made(pl.concat([visits, series(STEADY)])))[0] == "admissions"
    stopped = series(STEADY, last=NEWEST - 9 * WEEK)
    assert how(made(pl.concat([visits, stopped])))[0] == "emergency_visits"
    both = made(pl.concat([visits, series(STEADY)]), asked=visits).outlooks
    assert both.select("signal", "leads").rows() == [
        ("admissions", True),
        ("emergency_visits", False),
    ]


def test_a_declared_signal_is_forecast_as_a_built_in_one_of_its_kind():
    with declaring({"outbreaks": Signal("outbreaks", "count")}):
        declared = quantiles(made(series(STEADY, signal="outbreaks")))
    assert (declared == quantiles(made(series(STEADY)))).all()


def test_a_nation_is_the_sum_of_its_states():
    states = winters(STATES, weeks=12, visits=False)
    nation = series(states.group_by("date").agg(pl.sum("value")).sort("date")["value"], "US")
    medians = made(pl.concat([states, nation])).weeks.pivot(
        "horizon", index="region", values="quantiles"
    )
    medians = medians.with_columns(pl.exclude("region").list.get(MEDIAN))
    summed = medians.filter(pl.col("region") != "US").drop("region").sum()
    assert medians.filter(region="US").row(0)[1:] == pytest.approx(summed.row(0), rel=0.002)


@pytest.mark.parametrize(("direction", "sign"), [("growing", 1), ("likely_declining", -1)])
def test_it_does_not_contradict_the_direction(direction, sign):
    weeks = series([1000 - sign * 40 * week for week in range(8)])
    last_week = weeks["value"][-2]
    assert sign * (quantiles(made(weeks))[0, MEDIAN] - last_week) < 0
    assert sign * (quantiles(made(weeks, direction=direction))[0, MEDIAN] - last_week) >= 0
    jumped = series([*[1000] * 7, 1000 + sign * 400])
    ours, newest = quantiles(made(jumped, direction=direction))[0, MEDIAN], jumped["value"][-1]
    assert sign * np.log(ours / newest) > -0.06


def test_days_become_weeks_that_start_from_the_nowcast_and_know_nothing_later():
    days = [NIGHT - timedelta(back) for back in range(59, -8, -1)]
    stamp = {"pathogen": "covid", "region": "US-TX", "source": "feed"}
    cases = [10.0 if day <= NIGHT else 9999.0 for day in days]
    screened = pl.DataFrame(stamp | {"date": days, "known_on": days, "days": 1, "cases": cases})
    lifted = {
        "signal": "cases",
        "date": NIGHT,
        "reported": 10,
        "value": 24,
        "lower": 9,
        "upper": 40,
    }
    weeks = weekly_figures(
        SCREENED_MEASUREMENTS.stamped.to_frame(),
        SCREENED.conform(screened, ["pathogen"]),
        NOWCASTS.conform(pl.DataFrame([stamp | lifted]), ["pathogen"]),
        REGIONS,
        NIGHT,
    )
    found = made(weeks)
    assert found.outlooks.select("signal", "date", "reported", "nowcast").rows() == [
        ("cases", NIGHT, 70, 84)
    ]
    assert found.weeks["date"][0] == NIGHT + WEEK
    assert 70 < quantiles(found)[0, MEDIAN] < 100


def test_the_chance_of_passing_a_figure_follows_from_the_quantiles():
    weeks = series([400, *STEADY])
    found = made(weeks)
    high = chances(found, season_highs(weeks, found))
    assert high.select("rule", "value").row(0) == (None, 400)
    assert high["chance"].item() < 0.1

    def chance(value, weeks, run):
        hurdle = ("influenza", "US-TX", "admissions", "rule", value, weeks, run)
        return chances(found, pl.DataFrame([hurdle], HURDLES, orient="row"))["chance"].item()

    each = [1 - np.interp(110.5, values, QUANTILES) for values in quantiles(found)]
    assert max(each) < chance(110, 1, 0) < 1 - np.prod(np.subtract(1, each))
    assert chance(110, 2, 0) < chance(110, 2, 1) < chance(110, 1, 0)
    assert (chance(110, 5, 0), chance(0, 1, 0)) == (0.01, 0.99)


def test_a_nation_with_no_series_of_its_own_is_forecast_from_its_sum():
    states = pl.concat(series(STEADY, code, "cases", source=code) for code in STATES)
    summed = states.group_by("pathogen", "date").agg(weekly_cases=pl.sum("value"))
    indicators = summed.with_columns(region=pl.lit("US"), sentinel=False)
    found = made(pl.concat([states, summed_nations(indicators, states, pl.Series(["US"]))]))
    each, nation = (quantiles(found, code)[:, MEDIAN] for code in (STATES[0], "US"))
    assert nation == pytest.approx(len(STATES) * each, rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(("doubt", "newest"), [("short", 20), ("high", 400)])
def test_a_newest_week_that_the_checks_doubt_does_not_give_a_confident_forecast(doubt, newest):
    def next_week(doubt):
        rows = series([*STEADY, newest]).with_columns(days=7, doubt=pl.Series([None] * 8 + [doubt]))
        measured = SCREENED_MEASUREMENTS.conform(rows, ["pathogen"])
        none = SCREENED.stamped.to_frame(), NOWCASTS.stamped.to_frame()
        # Another state shows that the week has been published.
        weeks = [weekly_figures(measured, *none, REGIONS, NIGHT), series(STEADY, "US-OH")]
        return quantiles(made(pl.concat(weeks)))[0]

    believed, doubted = next_week(None), next_week(doubt)
    if doubt == "short":
        assert believed[MEDIAN] < 70 < doubted[MEDIAN]
    else:
        assert doubted[1] < believed[1]
