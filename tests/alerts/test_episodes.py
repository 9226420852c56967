import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from alerts.episodes import find_alerts
from alerts.ranking import rank
from alerts.verdicts import close_contradicted
from benchmarks.direction.faults import noisy
from surveillance import batches
from surveillance.tables.checked import FINDINGS, SCREENED
from surveillance.tables.verdicts import ALERTS
from tests.alerts.made_up import (
    REGIONS,
    SETTINGS,
    alerts_of,
    curve,
    day,
    finding,
    fresh,
    last,
    series,
    trends_of,
    with_break,
)

pytestmark = pytest.mark.slow

WAVE = curve(400, (35, 0), (35, 0.3), (42, -0.3), (42, 0))
PROVINCES = ("CA-ON", "CA-QC", "CA-BC", "CA-AB")
FLAT = np.full(70, 500.0)


def only(alerts, kind):
    rows = alerts.filter(kind=kind)
    assert rows.height == 1, alerts
    return last(rows)


def test_a_wave_is_raised_once_and_closed_once_each_way():
    alerts = alerts_of(series(noisy(WAVE, 1), noisy(np.full(len(WAVE), 20_000), 2)))
    up, down = only(alerts, "turned_up"), only(alerts, "turned_down")
    assert alerts.schema == ALERTS
    assert day(38) <= up["started_on"] <= day(52)
    assert day(70) < up["ended_on"] <= down["started_on"] <= day(90)
    assert down["ended_on"] > day(112)


def test_a_message_gives_its_week_beside_the_one_before():
    alert = only(alerts_of(series(curve(400, (35, 0), (30, 0.3)))), "turned_up")
    assert alert["message"] == (
        "In the week to 14 February 2021, cases rose 17% (2,800 to 3,260 a week) and positivity "
        "rose from 2.0% to 2.3%. Testing held steady (140,000 to 140,000 a week). Infections were "
        "likely growing (85% chance)."
    )


@pytest.mark.parametrize(
    ("cases", "tests", "kind", "phrases"),
    [
        (0.12, 0.45, "cases_up_positivity_down", ["Testing rose", "explains", "not clearly"]),
        (0.4, 0.7, "cases_up_positivity_down", ["only part of the rise", "growing"]),
        (-0.1, -0.55, "cases_down_positivity_up", ["Testing fell", "explains", "Infections"]),
    ],
)
def test_opposite_moves_say_what_testing_and_infections_did(cases, tests, kind, phrases):
    screened = series(curve(500, (30, 0), (30, cases)), curve(500_000, (30, 0), (30, tests)))
    message = only(alerts_of(screened), kind)["message"]
    assert [phrase for phrase in phrases if phrase not in message] == []


@pytest.mark.parametrize(
    ("tests", "confirmed"), [(0, True), (0.1, True), (-0.12, False), (-0.3, False)]
)
def test_a_decline_is_confirmed_only_while_testing_holds(tests, confirmed):
    screened = series(curve(900, (30, 0), (30, -0.3)), curve(20_000, (30, 0), (30, tests)))
    alert = only(alerts_of(screened), "turned_down")
    assert ("confirmed" in alert["headline"] + alert["message"]) == confirmed


def test_without_tests_a_turn_in_cases_is_raised_as_no_more_than_that():
    alert = only(alerts_of(series(WAVE[:60], np.nan)), "turned_up")
    assert alert["headline"] == "cases turned up"
    assert "may reflect testing" in alert["message"]


@pytest.mark.parametrize("change", [-0.1, -0.25])
def test_testing_that_falls_for_weeks_is_raised(change):
    alert = only(alerts_of(series(FLAT, curve(50_000, (20, 0), (50, change)))), "testing_falling")
    assert "testing fell" in alert["message"]
    assert alert["ended_on"] is None


@pytest.mark.parametrize("factor", [0.7, 1.4, 3])
@pytest.mark.parametrize("days", [1, 35])
def test_a_jump_that_the_checks_missed_raises_nothing(factor, days):
    jump = np.ones(70)
    jump[35 : 35 + days] = factor
    cases, tests = noisy(FLAT, 1, 0.03), noisy(FLAT * 40, 2, 0.03)
    screened = pl.concat(
        [
            series(cases * jump, tests, "CA-ON"),
            series(cases, tests * jump, "CA-QC"),
            series(cases * jump, tests * jump, "CA-BC"),
            series(cases, tests, "CA-AB"),
        ]
    )
    assert alerts_of(screened).is_empty()


def test_an_alert_on_tiny_counts_carries_its_caution():
    for start, warned in ((0.25, True), (400, False)):
        screened = series(curve(start, (35, 0), (35, 0.8)), np.nan)
        alert = only(alerts_of(screened), "turned_up")
        assert ("counts are small" in alert["message"]) == (alert["caution"] is not None) == warned


def test_a_break_in_a_rise_does_not_raise_it_twice():
    screened = with_break(series(curve(100, (20, 0), (70, 0.2))), "cases", 55)
    assert only(alerts_of(screened), "turned_up")["ended_on"] is None


def test_weekly_feeds_need_two_weeks_in_a_row():
    def weeks(*cases):
        return alerts_of(series(cases, days=7, source="rvdss", sentinel=True))

    assert weeks(800, 800, 800, 800, 1300, 1300, 1300, 1300).is_empty()
    alert = only(weeks(800, 800, 800, 800, 1100, 1500), "turned_up")
    assert alert["started_on"] == day(35)
    assert "sentinel laboratories, cases rose 36% (1,100 to 1,500 a week)" in alert["message"]


def test_a_nation_is_alerted_with_its_members_totals():
    rising = curve(400, (35, 0), (30, 0.3))
    screened = pl.concat([series(rising, region=region) for region in PROVINCES])
    message = only(alerts_of(screened).filter(region="CA"), "turned_up")["message"]
    assert "560,000 a week" in message
    assert "86% of the nation's people" in message


@pytest.mark.parametrize("as_of", [72, 900])
def test_an_ended_series_has_no_open_alert(as_of):
    screened = series(curve(400, (35, 0), (35, 0.3)))
    alerts = alerts_of(screened, as_of, findings=finding("stale", 72), freshness=fresh("ended", 69))
    assert "turned_up" in alerts["kind"]
    assert alerts["ended_on"].null_count() == 0


def test_a_silence_is_one_episode_until_reports_resume():
    screened = series([*FLAT[:40], *[np.nan] * 10, *FLAT[:10]], np.nan)
    findings = pl.concat([finding("stale", on) for on in range(44, 50)])
    during = alerts_of(screened, 47, findings=findings, freshness=fresh("stale", 39))
    assert only(during, "data_stale")["headline"] == "no new report since 12 February 2021"
    after = alerts_of(screened, 59, during, findings, fresh("current", 59), nights_ago=12)
    assert after.select("started_on", "ended_on").rows() == [(day(44), day(50))]


def test_freshness_alone_raises_a_silence_once():
    first = alerts_of(series(FLAT), 75, freshness=fresh("stale", 69))
    second = alerts_of(series(FLAT), 76, first, freshness=fresh("stale", 69))
    assert only(second, "data_stale") == only(first, "data_stale")


def test_a_long_silence_stops_being_a_warning():
    first = alerts_of(series(FLAT), 75, freshness=fresh("stale", 69))
    later = alerts_of(series(FLAT), 110, first, freshness=fresh("stale", 69))
    assert [only(rows, "data_stale")["severity"] for rows in (first, later)] == ["warning", "info"]


def test_a_dismissed_silence_is_no_alert():
    dismissed = finding("stale", 75, dismissed=True)
    assert alerts_of(series(FLAT), 76, None, dismissed, fresh("current", 69)).is_empty()


@settings(max_examples=4)
@given(seed=st.integers(0, 999), cut=st.integers(20, 150))
def test_an_episode_depends_only_on_the_days_up_to_it(seed, cut):
    screened = series(noisy(WAVE, seed, 0.25), noisy(20 * WAVE[::-1] + 5000, seed + 1))
    whole, early = alerts_of(screened), alerts_of(screened, cut)
    seen = whole.filter(pl.col("started_on") <= day(cut)).with_columns(
        ended_on=pl.when(pl.col("ended_on") <= day(cut)).then("ended_on")
    )
    assert_frame_equal(early, seen)
    continued = alerts_of(screened, previous=early, nights_ago=len(WAVE) - 1 - cut)
    assert_frame_equal(continued.drop("raised_on"), whole.drop("raised_on"))


def test_nightly_revisions_neither_move_nor_repeat_an_episode():
    alerts, seen = None, []
    for night in range(40, 100, 5):
        rewritten = series(noisy(WAVE, night, 0.15))
        alerts = alerts_of(rewritten, night, alerts, nights_ago=5)
        seen += alerts.filter(kind="turned_up").rows()
    history = pl.DataFrame(seen, schema=ALERTS, orient="row").unique()
    assert history["ended_on"].is_null().sort().to_list() == [False, True]
    assert history.drop("ended_on").n_unique() == 1


def test_an_episode_that_a_revision_erases_is_closed_and_kept():
    told = alerts_of(series(WAVE[:60]))
    alert = only(alerts_of(series(FLAT[:61]), previous=told), "turned_up")
    assert alert["message"] == last(told)["message"]
    assert alert["ended_on"] in (day(59), day(60))


def test_an_episode_is_closed_when_its_region_is_no_longer_read():
    told = alerts_of(series(WAVE[:60]))
    assert only(alerts_of(SCREENED.to_frame(), 60, told), "turned_up")["ended_on"] == day(60)


@pytest.mark.parametrize("screened", [SCREENED.to_frame(), series(FLAT[:3]), series(FLAT, np.nan)])
def test_too_little_data_raises_nothing(screened):
    assert_frame_equal(alerts_of(screened, 69), ALERTS.to_frame())


def test_batches_change_nothing(monkeypatch):
    screened = pl.concat(series(noisy(WAVE, n), region=f"county {n}") for n in range(4))
    expected = alerts_of(screened)
    monkeypatch.setattr(batches, "BATCH_ROWS", 200)
    assert expected["region"].n_unique() == 4
    assert_frame_equal(
        alerts_of(screened, previous=alerts_of(screened, len(WAVE) - 2)).drop("raised_on"),
        expected.drop("raised_on"),
    )


def test_alerts_rank_by_severity_then_people():
    rows = [("US-CA", "info"), ("X", "warning"), ("US-VT", "warning"), ("US-NY", "warning")]
    alerts = pl.DataFrame([{"region": r, "severity": s} for r, s in rows], schema=ALERTS)
    assert rank(alerts, REGIONS)["region"].to_list() == ["US-NY", "US-VT", "X", "US-CA"]


def test_a_turn_is_open_only_while_the_trend_shows_it():
    screened = series(noisy(WAVE, 3, 0.2))
    days = (
        alerts_of(screened)
        .filter(pl.col("kind").str.starts_with("turned"))
        .select("kind", date=pl.date_ranges("started_on", "ended_on", closed="left"))
    )
    shown = days.explode("date").join(trends_of(screened, signal="infections"), on="date")
    words = shown.select("kind", pl.col("direction").str.strip_prefix("likely_")).unique()
    assert set(words.rows()) == {("turned_up", "growing"), ("turned_down", "declining")}


def test_a_verdict_from_another_feed_closes_a_turn():
    told = alerts_of(series(WAVE[:60]))
    for direction, ended_on in (("not_changing", day(61)), ("likely_growing", None)):
        activity = pl.DataFrame({"region": "US-NY", "date": day(61), "direction": direction})
        assert only(close_contradicted(told, activity), "turned_up")["ended_on"] == ended_on


def test_a_new_regions_past_is_not_news():
    alerts = alerts_of(series(WAVE), previous=ALERTS.to_frame())
    assert alerts.height == 2
    assert alerts["raised_on"].to_list() == alerts["started_on"].to_list()


@pytest.mark.parametrize("counts", ["current", "ended"])
def test_another_signals_silence_is_one_episode_whatever_the_counts_do(counts):
    alerts = None
    for night, state in ((60, "stale"), (61, "stale"), (62, "current")):
        screened, freshness = series(FLAT[:night]), fresh(counts, night - 1)
        signals = fresh(state, 40).with_columns(signal=pl.lit("admissions"))
        tables = (trends_of(screened), screened, FINDINGS.to_frame(), freshness, REGIONS)
        alerts = find_alerts(*tables, day(night), SETTINGS, alerts, signal_freshness=signals)
        alert = only(alerts, "data_stale")
        assert (alert["ended_on"] is None) == (state == "stale")
    assert alert["headline"] == "no new report of admissions since 13 February 2021"
