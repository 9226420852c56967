import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from alerts.trends import estimate_trends
from benchmarks.direction.faults import WEEKDAYS, noisy
from estimators.growth.daily import windows
from surveillance.tables.checked import SCREENED
from surveillance.tables.verdicts import TREND_SIGNALS, TRENDS
from tests.alerts.made_up import (
    REGIONS,
    SETTINGS,
    curve,
    day,
    fresh,
    last,
    series,
    trends_of,
    with_break,
)

pytestmark = pytest.mark.slow

FLAT = np.full(70, 500.0)
NO_CALL = {"not_changing", "not_estimated"}
PROVINCES = ["CA-ON", "CA-QC", "CA-BC", "CA-AB"]
STATES = ["US-CA", "US-TX", "US-FL", "US-NY", "US-PA", "US-IL", "US-OH", "US-GA", "US-NC", "US-MI"]


@pytest.mark.parametrize(
    ("change", "direction"),
    [(0.3, "growing"), (0.07, "likely_growing"), (0, "not_changing"), (-0.25, "declining")],
)
def test_steady_growth_is_recovered_through_a_weekday_pattern(change, direction):
    cases = curve(1000, (42, change)) * np.resize(WEEKDAYS, 42)
    trends = trends_of(series(cases, 1e5), signal="cases").tail(14)
    assert set(trends["direction"]) == {direction}
    assert trends["weekly_change"].to_list() == pytest.approx([change] * 14, abs=0.002)


def test_infections_are_positivity_times_a_power_of_tests():
    trends = trends_of(series(curve(500, (42, -0.05)), curve(50_000, (42, -0.4))))
    change = dict(trends.filter(date=day(41)).select("signal", "weekly_change").iter_rows())
    expected = (1 + change["positivity"]) * (1 + change["tests"]) ** SETTINGS.testing_exponent - 1
    assert change["infections"] == pytest.approx(expected, abs=0.002)
    assert change["cases"] < 0 < change["infections"]


def test_scatter_lowers_the_confidence_in_the_same_growth():
    mean = curve(500, (200, 0.08))
    calm, wild = (
        trends_of(series(noisy(mean, 1, scatter), 1e7), signal="cases") for scatter in (0.02, 0.6)
    )
    assert calm["probability_growing"].mean() > wild["probability_growing"].mean() + 0.1


def test_weekends_off_never_interrupt_a_trend():
    reported = series(curve(300, (70, 0.2)))
    weekend = pl.col("date").dt.weekday() > 5
    spread_on_monday = pl.when(weekend).then(pl.col("date").dt.truncate("1w").dt.offset_by("1w"))
    screened = reported.with_columns(known_on=spread_on_monday.otherwise("date"))
    trends = trends_of(screened).filter(pl.col("date") >= day(21), signal="infections")
    assert trends.height == 49
    assert set(trends["direction"]) == {"growing"}


@pytest.mark.parametrize(
    ("screened", "signal", "reason"),
    [
        (series(FLAT[:3]), "cases", "Too few days"),
        (series(FLAT / 2000), "cases", "Too few cases"),
        (series(FLAT * 0), "infections", "Too few cases"),
        (series(FLAT, np.nan), "infections", "No usable positivity"),
        (series(FLAT, np.nan), "tests", "No usable test counts"),
        (series([*FLAT[:60], *[np.nan] * 10]), "cases", "since 4 March 2021"),
        (with_break(series(FLAT), "tests", 65), "positivity", "break in reporting on 10 March"),
    ],
)
def test_a_missing_trend_has_its_reason(screened, signal, reason):
    row = last(trends_of(screened, signal=signal))
    assert (row["direction"], row["probability_growing"]) == ("not_estimated", None)
    assert row["weekly_change"] is None
    assert reason in row["note"]


def test_no_trend_is_claimed_across_a_break():
    screened = with_break(series(FLAT, np.repeat([10_000, 25_000], 35)), "tests", 35)
    trends = trends_of(screened)
    assert set(trends["direction"]) == NO_CALL
    assert set(trends.filter(date=day(69))["direction"]) == {"not_changing"}
    assert last(trends.filter(signal="cases", date=day(38)))["direction"] == "not_changing"


def test_a_break_counts_only_from_the_day_it_is_known():
    plain = series(FLAT, np.repeat([10_000, 25_000], 35))
    trends = trends_of(with_break(plain, "tests", 35, known_on=41), signal="tests")
    assert_frame_equal(trends.head(41), trends_of(plain, signal="tests").head(41))
    assert trends["direction"][41] == "not_estimated"


def test_a_change_of_source_makes_no_jump():
    screened = pl.concat([series(FLAT[:35]), series(FLAT[:35] * 2, start=35, source="custom")])
    trends = trends_of(screened, signal="cases")
    assert trends["weekly_change"].abs().max() == 0
    assert "source changed on 8 February 2021" in trends["note"][36]


def test_weekly_rows_get_one_trend_a_week():
    screened = series(300 * 1.25 ** np.arange(8), days=7, source="rvdss", sentinel=True)
    trends = trends_of(screened, as_of=60, signal="positivity")
    assert trends["date"].to_list() == screened["date"].to_list()
    assert trends["weekly_change"][1:].to_list() == pytest.approx([0.25] * 7, abs=0.002)
    assert last(trends)["direction"] == "growing"
    assert "sentinel" in last(trends)["note"]


def test_daily_rows_that_turn_weekly_keep_their_rate():
    screened = pl.concat([series(FLAT[:35]), series([3500] * 5, 140_000, start=41, days=7)])
    assert trends_of(screened)["weekly_change"].abs().max() == 0


def test_a_silent_region_goes_stale_but_an_ended_one_just_stops():
    screened = series(FLAT)
    assert last(trends_of(screened, as_of=80))["direction"] == "not_estimated"
    assert last(trends_of(screened, as_of=800))["date"] == day(69)
    ended = estimate_trends(screened, REGIONS, day(80), SETTINGS, fresh("ended", 69))
    assert ended["date"].max() == day(69)


def test_years_between_two_feeds_get_no_rows():
    screened = pl.concat([series(FLAT), series([900] * 5, start=1500, days=7, source="rvdss")])
    assert trends_of(screened, signal="cases").height == 75


def test_other_regions_cannot_make_a_call_for_a_flat_one():
    surging = [series(curve(100, (70, 0.6)), 1e6, region) for region in STATES[1:]]
    trends = trends_of(pl.concat([series(FLAT, region="US-CA"), *surging])).filter(region="US-CA")
    assert set(trends["direction"]) == NO_CALL
    assert last(trends.filter(signal="cases"))["probability_growing"] > 0.5


def test_a_member_that_falls_silent_does_not_move_its_nation():
    members = [series(FLAT, region=region) for region in PROVINCES[:3]]
    screened = pl.concat([*members, series(FLAT[:40] * 9, region="CA-AB")])
    nation = trends_of(screened, signal="cases").filter(region="CA")
    assert nation.height == 70
    assert nation["weekly_change"].abs().max() == 0
    assert "of the nation's people" in last(nation)["note"]


def test_one_province_does_not_speak_for_the_nation():
    assert set(trends_of(series(FLAT, region="CA-ON"))["region"]) == {"CA-ON"}


def test_a_reported_nation_wins_over_its_members():
    members = [series([900] * 6, region=region, days=7) for region in PROVINCES]
    own = series(900 * 1.3 ** np.arange(6), region="CA", days=7)
    nation = trends_of(pl.concat([*members, own]), signal="cases").filter(region="CA")
    assert nation.height == 6
    assert last(nation)["weekly_change"] == pytest.approx(0.3)


def test_nothing_in_gives_nothing_out():
    assert estimate_trends(SCREENED.to_frame(), REGIONS, day(0), SETTINGS).schema == TRENDS


def test_a_region_needs_no_population_or_country():
    regions = pl.DataFrame([{"region": "X", "level": "county"}], schema=REGIONS.schema)
    trends = trends_of(series(curve(50, (30, 0.5)), region="X"), regions=regions)
    assert last(trends.filter(signal="infections"))["direction"] == "growing"


def ragged(seed):
    """Ten states with gaps, breaks and rows that were revised later."""
    rng = np.random.default_rng(seed)
    parts = []
    for region in STATES:
        mean = curve(10 ** rng.uniform(0, 3), *((20, rng.uniform(-0.3, 0.4)) for _ in range(4)))
        rows = series(noisy(mean, rng), noisy(np.full(80, 1e5), rng), region)
        rows = with_break(rows.filter(rng.random(80) > 0.1), "tests", 40, int(rng.integers(40, 60)))
        revised = rows.filter(pl.col("date") < day(40)).sample(10, seed=seed)
        parts += [
            rows,
            revised.with_columns(pl.col("cases") * 2, pl.col("known_on").dt.offset_by("5d")),
        ]
    return pl.concat(parts)


@settings(max_examples=8)
@given(seed=st.integers(0, 999), cut=st.integers(1, 78))
def test_cutting_the_input_changes_no_earlier_row(seed, cut):
    screened = ragged(seed)
    early = trends_of(screened.filter(pl.col("known_on") <= day(cut)), as_of=cut)
    assert_frame_equal(
        early, trends_of(screened).filter(pl.col("date") <= day(cut)), check_exact=True
    )


@settings(max_examples=5)
@given(seed=st.integers(0, 999))
def test_word_probability_and_change_agree(seed):
    trends = trends_of(ragged(seed))
    assert trends.schema == TRENDS
    assert set(trends["signal"]) == set(TREND_SIGNALS)
    assert trends.filter(direction="not_estimated")["note"].null_count() == 0
    for word, low, high, sign in (
        ("growing", 0.9, 0.99, 1),
        ("likely_growing", 0.75, 0.89, 1),
        ("not_changing", 0.26, 0.74, 0),
        ("likely_declining", 0.11, 0.25, -1),
        ("declining", 0.01, 0.1, -1),
    ):
        rows = trends.filter(direction=word)
        assert rows["probability_growing"].is_between(low, high).all(ignore_nulls=False)
        assert sign == 0 or (sign * rows["weekly_change"] > 0).all()


def test_row_order_and_chunk_size_change_nothing(monkeypatch):
    screened = ragged(7)
    expected = trends_of(screened)
    monkeypatch.setattr(windows, "CHUNK_DAYS", 37)
    shuffled = screened.sample(fraction=1, shuffle=True, seed=1)
    assert_frame_equal(trends_of(shuffled), expected, check_exact=True)


def test_an_overnight_step_is_called_with_less_confidence_and_says_why():
    step = last(trends_of(series(np.repeat([500, 1000], [40, 6])), signal="infections"))
    surge = last(trends_of(series(curve(500, (34, 0), (12, 0.9))), signal="infections"))
    assert (step["direction"], surge["direction"]) == ("likely_growing", "growing")
    assert "fault in reporting" in step["note"]


def test_a_new_season_changes_no_row():
    screened = pl.concat(series(noisy(curve(300, (260, 0.05)), 1), region=r) for r in PROVINCES)
    before_august = trends_of(screened, as_of=205)
    assert_frame_equal(before_august, trends_of(screened).filter(pl.col("date") <= day(205)))
