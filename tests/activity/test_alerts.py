from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from alerts.verdicts import activity_alerts, own_episodes
from surveillance.calendar import WEEK
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.catalogue import LANGUAGES, speaking
from surveillance.wording.frames import in_words
from tests.activity.simulated import LAST_WEEK, NIGHT, SETTINGS, judge, laboratory, measured, ramp
from tests.activity.test_levels import SEASONS

OPEN = pl.col("ended_on").is_null()
AGREES = {
    "turned_up": pl.col("direction").is_in(["growing", "likely_growing"]),
    "turned_down": pl.col("direction").is_in(["declining", "likely_declining"]),
    "level_high": pl.col("level").is_in(["high", "very_high"]),
    "level_very_high": pl.col("level") == "very_high",
    "season_onset": ~pl.col("direction").str.ends_with("declining"),
}


def alerts_of(verdicts, previous=None, known_to=None, as_of=NIGHT):
    told = ALERTS.to_frame() if previous is None else previous
    return activity_alerts(verdicts.judged, told, known_to, as_of, SETTINGS)


@pytest.fixture(scope="module")
def seasons():
    """Twenty noisy regions whose last season is the worst."""
    random = np.random.default_rng(5)
    path = SEASONS * np.r_[np.ones(134), np.full(26, 1.5)]
    return measured({f"R{n}": random.poisson(path) for n in range(20)})


def test_a_season_raises_each_alert_once_and_in_order(seasons):
    alerts = alerts_of(judge(seasons))
    assert alerts["raised_on"].equals(alerts["started_on"])
    winter = alerts.filter(
        pl.col("started_on") > LAST_WEEK - 14 * WEEK, pl.col("kind") != "turned_up"
    )
    order = winter.sort("started_on").group_by("region").agg("kind")["kind"].to_list()
    assert order == [["season_onset", "level_high", "level_very_high"]] * 20


@pytest.mark.slow
def test_night_after_night_alerts_agree_with_the_verdict_and_do_not_flap(seasons):
    random = np.random.default_rng(6)
    alerts, known_to = None, None
    for back in reversed(range(40, 60)):
        week = LAST_WEEK - back * WEEK
        for as_of in (week + timedelta(4), week + timedelta(6))[: 1 + (back % 4 == 0)]:
            rows = seasons.filter(pl.col("date") <= week)
            error = pl.when(date=week).then(pl.Series(random.lognormal(0, 0.1, rows.height)))
            verdicts = judge(rows.with_columns(pl.col("value") * error.otherwise(1)), as_of=as_of)
            earlier, alerts = alerts, alerts_of(verdicts, alerts, known_to, as_of)
            known_to = as_of
            shown = alerts.filter(OPEN).join(verdicts.activity.filter(date=week), on="region")
            for kind, agrees in AGREES.items():
                assert shown.filter(~agrees, kind=kind).is_empty()
            if earlier is not None:
                kept = ["region", "kind", "started_on", "raised_on", "message"]
                assert earlier.join(alerts, on=kept, how="anti").is_empty()
    pause = pl.col("started_on") - pl.col("ended_on").shift().over("region", "kind")
    assert alerts.filter(pause <= 2 * WEEK).is_empty()
    assert alerts.filter(kind="turned_down")["region"].n_unique() == 20


def test_flat_series_and_one_odd_week_raise_next_to_nothing():
    random = np.random.default_rng(7)
    flat = {f"R{n}": random.poisson((20, 300)[n % 2], 52) for n in range(100)}
    assert alerts_of(judge(measured(flat))).height <= 15
    odd = {f"x{times}": [300] * 20 + [300 * times] + [300] * 6 for times in (0.3, 3)}
    assert alerts_of(judge(measured(odd))).is_empty()


def test_a_feed_that_is_new_to_a_home_raises_only_what_is_open(seasons):
    alerts = alerts_of(judge(seasons), known_to=NIGHT - timedelta(1500))
    assert alerts.height >= 40
    assert alerts.filter(~OPEN | (pl.col("raised_on") != NIGHT)).is_empty()


def test_an_alert_outlives_a_late_release_but_not_a_long_silence():
    verdicts = judge(measured({"A": ramp(100, (6, 0), (4, 0.3))}))
    for days, still_open in ((30, 1), (60, 0)):
        alerts = alerts_of(verdicts, as_of=LAST_WEEK + timedelta(days))
        assert (alerts.height, alerts.filter(OPEN).height) == (1, still_open)


def test_opposed_signals_are_flagged_and_explained():
    verdicts = judge(
        measured({"US-TX": ramp(2000, (8, 0), (2, -0.15))}),
        measured({"US-TX": ramp(0.03, (8, 0), (2, 0.15))}, "emergency_visits"),
    )
    note = in_words(verdicts.activity)["note"][-1]
    assert note.startswith("The signals disagree: admissions fell while emergency visits rose.")
    alert = in_words(alerts_of(verdicts)).filter(OPEN, kind="signals_opposed").row(0, named=True)
    assert alert["headline"] == "admissions fell, but emergency visits rose"
    assert "Admissions fell from about 1,720 to about 1,480 a week." in alert["message"]
    assert "rose from 3.5% to 4%." in alert["message"]
    assert "their fall may not last" in alert["message"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_signal_can_be_announced(language):
    path = ramp(100, (5, 0), (5, 0.3), (5, -0.3))
    tests = dict.fromkeys("AB", [5000] * 16)
    others = measured({"C": path}, "icu_patients"), measured({"D": path / 7}, "wastewater")
    screened = pl.concat(laboratory({name: path}, tests, sentinel=name == "A") for name in tests)
    verdicts = judge(
        measured({"A": path}),
        measured({"A": path / 1e4}, "emergency_visits"),
        *others,
        screened=screened,
    )
    with speaking(language):
        alerts = in_words(alerts_of(verdicts))
    assert alerts["kind"].to_list() == ["turned_down", "turned_up"] * 4
    assert alerts["message"].str.contains(r"2025|2024").all()


def test_turns_that_began_on_a_daily_feed_are_left_to_the_trends():
    verdicts = judge(measured({"A": ramp(100, (6, 0), (4, 0.3))}))
    weekly = alerts_of(verdicts)
    daily = weekly.with_columns(pl.col("started_on") - timedelta(1000))
    mine, others = own_episodes(pl.concat([daily, weekly]), verdicts.judged)
    assert mine.equals(weekly)
    assert others.equals(daily)
