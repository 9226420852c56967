from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from alerts.trends import estimate_trends
from surveillance.calendar import WEEK
from surveillance.regions import built_in
from surveillance.signals import KINDS, Signal, declaring
from surveillance.tables.estimated import NOWCASTS
from surveillance.wording.messages import ids_in, message, say
from tests.activity.simulated import (
    LAST_WEEK,
    NIGHT,
    SETTINGS,
    SOME_STATES,
    judge,
    laboratory,
    measured,
    newest,
    ramp,
)
from tests.activity.test_levels import SEASONS

pytestmark = pytest.mark.slow

SHAPES = {"growing": 0.3, "not_changing": 0.0, "declining": -0.3}


def shaped(size, steps=9, per_week=1):
    """Three regions, named for their directions, that all end at `size`."""
    return {name: ramp(size, (steps, -rate / per_week))[::-1] for name, rate in SHAPES.items()}


@pytest.mark.parametrize(
    ("signal", "given"),
    [
        ("admissions", {"measurements": measured(shaped(400))}),
        ("admissions", {"measurements": measured(shaped(60, 60, 7), days=1)}),
        ("emergency_visits", {"measurements": measured(shaped(0.2), "emergency_visits")}),
        ("positivity", {"screened": laboratory(shaped(400), dict.fromkeys(SHAPES, [9000] * 10))}),
        (
            "infections",
            {"screened": laboratory(shaped(400), dict.fromkeys(SHAPES, [9000] * 10), False)},
        ),
        ("cases", {"screened": laboratory(shaped(400))}),
    ],
)
def test_any_one_signal_gives_a_direction(signal, given):
    parts = [given["measurements"]] if "measurements" in given else []
    for name, row in newest(judge(*parts, screened=given.get("screened"))).items():
        assert (row["direction"], row["signals"], row["date"]) == (name, signal, LAST_WEEK)
        assert row["weekly_change"] == pytest.approx(np.expm1(SHAPES[name]), abs=0.03)


@pytest.mark.parametrize("days", [1, 7])
@pytest.mark.parametrize("kind", KINDS)
def test_a_declared_signal_of_any_kind_gets_a_direction_and_a_level(kind, days):
    path = np.r_[SEASONS[:-8], ramp(200, (7, 0.3))] * {"share": 1e-4, "rate": 0.01}.get(kind, 1)
    if days == 1:
        path = np.exp(np.interp(np.arange(1114) / 7, np.arange(160), np.log(path)))
    with declaring({"mine": Signal("mine", kind)}):
        row = newest(judge(measured({"US-TX": path}, "mine", days=days)))["US-TX"]
    assert (row["direction"], row["signals"]) == ("growing", "mine")
    assert (row["level"], row["level_signal"]) == ("very_high", "mine")


def test_validated_signals_decide_where_they_exist_and_wastewater_comes_last():
    rising, falling = ramp(100, (9, 0.3)), ramp(3000, (9, -0.3))
    found = newest(
        judge(
            measured({"all": rising, "stopped": [*rising[:6], *[None] * 4]}),
            measured(dict.fromkeys(["all", "stopped", "two"], falling), "deaths"),
            measured(dict.fromkeys(["all", "two", "one"], rising), "wastewater"),
        )
    )
    assert {name: (row["signals"], row["direction"]) for name, row in found.items()} == {
        "all": ("admissions", "growing"),
        "stopped": ("deaths", "declining"),
        "two": ("deaths", "declining"),
        "one": ("wastewater", "growing"),
    }


def test_a_report_dated_a_day_late_is_still_its_week():
    rows = measured(shaped(400))
    slipped = pl.col("date") + pl.duration(days=(pl.col("date") == LAST_WEEK).cast(pl.Int8))
    for name, row in newest(judge(rows.with_columns(slipped))).items():
        assert (row["direction"], row["note"]) == (name, None)


def test_more_testing_at_sentinel_laboratories_is_no_growth():
    rows = laboratory({"CA-ON": ramp(100, (9, 0.3))}, {"CA-ON": ramp(1000, (9, 0.3))})
    assert newest(judge(screened=rows))["CA-ON"]["direction"] == "not_changing"


def test_the_nowcast_keeps_a_late_week_from_reading_as_a_fall():
    late = measured({"US-TX": [400] * 9 + [240]})
    lifted = pl.DataFrame(
        [("US-TX", "admissions", LAST_WEEK, 240, 400, 360, 470)], NOWCASTS, orient="row"
    )
    assert newest(judge(late))["US-TX"]["direction"] == "declining"
    row = newest(judge(late, nowcasts=lifted))["US-TX"]
    assert (row["direction"], ids_in(row["note"])) == ("not_changing", ["activity.short"])


@pytest.mark.parametrize(
    ("doubt", "weeks", "sure"),
    [("short", [320, 408, 509, 699, 399], "declining"), ("high", [400] * 4 + [600], "growing")],
)
def test_a_doubted_week_makes_no_call_unless_another_signal_does(doubt, weeks, sure):
    rows = measured({"US-TX": [weeks[0]] * 8 + weeks})
    assert newest(judge(rows))["US-TX"]["direction"] == sure
    rows = rows.with_columns(doubt=pl.when(date=LAST_WEEK).then(pl.lit(doubt)))
    row = newest(judge(rows))["US-TX"]
    assert (row["direction"], ids_in(row["note"])) == ("not_changing", ["activity.doubted"])
    visits = measured({"US-TX": ramp(0.01, (12, 0.2))}, "emergency_visits")
    row = newest(judge(pl.concat([rows, visits], how="diagonal")))["US-TX"]
    assert (row["direction"], row["note"]) == ("growing", None)


def test_a_week_that_is_mostly_still_to_come_is_never_a_sure_decline():
    rows = measured({"US-TX": [*ramp(4000, (8, -0.3)), 150]})
    lifted = pl.DataFrame(
        [("US-TX", "admissions", LAST_WEEK, 150, 260, 220, 300)], NOWCASTS, orient="row"
    )
    assert newest(judge(rows, nowcasts=lifted))["US-TX"]["direction"] == "likely_declining"


def test_a_late_week_that_the_checks_left_out_is_used_unless_the_operator_did():
    rows = measured({"late": [400] * 9 + [None], "excluded": [400] * 9 + [None]})
    told = pl.when(region="excluded").then(pl.lit(message("signal.exclude", reason="wrong")))
    lifted = pl.DataFrame(
        [(region, "admissions", LAST_WEEK, 240, 600, 560, 660) for region in ("late", "excluded")],
        NOWCASTS,
        orient="row",
    )
    found = newest(judge(rows.with_columns(reason=told), nowcasts=lifted))
    assert found["late"]["direction"] == "growing"
    assert ids_in(found["excluded"]["note"]) == ["activity.late"]


def test_small_and_erratic_counts_are_seldom_called():
    random = np.random.default_rng(2)
    for counts, most in (
        (random.poisson(1, (50, 30)), 0.02),
        (random.poisson(8, (50, 30)), 0.03),
        (random.poisson(300, (50, 30)), 0.03),
        (random.poisson(300 * random.lognormal(0, 0.2, (50, 30))), 0.2),
    ):
        chance = judge(measured({f"R{n}": row for n, row in enumerate(counts)})).activity[
            "probability_growing"
        ]
        sureness = (chance.fill_null(0.5) - 0.5).abs()
        assert (sureness >= 0.25).mean() <= most
    row = newest(judge(measured({"A": [0, 1, 0, 2, 4]})))["A"]
    assert (row["direction"], ids_in(row["note"])) == ("not_estimated", ["activity.too_few"])


def test_the_nation_tips_a_call_but_never_makes_one():
    own = {"US-WY": ramp(20, (9, 0.08)), "US-VT": [40] * 10, "US-ME": ramp(4000, (9, -0.3))}
    alone = newest(judge(measured(own)))
    among = newest(judge(measured(own | dict.fromkeys(["US", *SOME_STATES], ramp(50, (9, 0.3))))))
    assert alone["US-WY"]["direction"] == "not_changing"
    assert among["US-WY"]["direction"].endswith("growing")
    assert among["US-WY"]["signals"] == "admissions, nation"
    assert among["US"]["signals"] == "admissions, nation"
    assert among["US-VT"]["direction"] == "not_changing"
    assert among["US-ME"]["direction"].endswith("declining")


def test_visits_that_are_a_week_late_still_count_and_older_ones_do_not():
    admissions = measured({"US-TX": [30] * 10})
    late, stale = (
        newest(judge(admissions, visits))["US-TX"]
        for weeks in (1, 2)
        for visits in [
            measured({"US-TX": ramp(0.005, (8, 0.3))}, "emergency_visits", LAST_WEEK - weeks * WEEK)
        ]
    )
    assert late["probability_growing"] > 0.7
    assert say(late["note"]) == "The figures for emergency visits run only to 8 February 2025."
    assert (stale["signals"], stale["probability_growing"]) == (
        "admissions",
        pytest.approx(0.45, abs=0.02),
    )


def test_nothing_is_compared_across_a_break_a_new_source_or_months_left_out():
    step = measured({"A": [100] * 8 + [300] * 3})
    after = pl.col("value") == 300
    broken = step.with_columns(is_break=after & after.is_first_distinct())
    switched = step.with_columns(source=pl.when(after).then(pl.lit("new")).otherwise("source"))
    for rows in (broken, switched, measured({"A": [100] * 8 + [None] * 20 + [300] * 3})):
        assert set(judge(rows).activity["direction"]) == {"not_changing", "not_estimated"}


def test_a_row_uses_nothing_dated_later():
    random = np.random.default_rng(3)
    wave = 200 * np.exp(np.sin(np.arange(130) / 8.3))

    def noisy(scale):
        return {region: random.poisson(wave) * scale for region in SOME_STATES[:6]}

    rows = pl.concat([measured(noisy(1)), measured(noisy(1e-4), "emergency_visits")])
    screened = laboratory(noisy(1), noisy(10))
    whole = judge(rows, screened=screened).activity
    for weeks in (3, 40, 90):
        early = pl.col("date") <= LAST_WEEK - weeks * WEEK
        cut = judge(rows.filter(early), screened=screened.filter(early)).activity
        assert_frame_equal(cut, whole.filter(early), check_row_order=False)


def test_a_week_uses_the_screening_that_was_known_by_then():
    rows = laboratory({"A": [100] * 8 + [900, 100, 100]})
    withdrawn = rows.filter(cases=900).with_columns(
        known_on=pl.col("date") + WEEK, cases=pl.lit(None, pl.Float64)
    )
    directions = judge(screened=pl.concat([rows, withdrawn])).activity["direction"]
    assert directions.tail(3).to_list() == ["growing", "not_changing", "not_changing"]


def test_a_daily_feed_has_its_trend_until_it_stops():
    stopped = LAST_WEEK - timedelta(60)
    cases = dict.fromkeys(["US-NY", "US-TX"], ramp(100, (50, 0.04)))
    screened = laboratory(cases, {"US-TX": [9000] * 51}, False, last=stopped, days=1)
    trends = estimate_trends(screened, built_in(), NIGHT, SETTINGS)
    admissions = measured({"US-TX": ramp(90_000, (19, -0.3))})
    verdicts = judge(admissions, screened=screened, trends=trends)
    assert not verdicts.activity.select("region", "date").is_duplicated().any()

    then = verdicts.activity.filter(date=stopped).sort("region")
    assert then["signals"].to_list() == ["cases", "infections"]
    trend = trends.filter(date=stopped, region="US-TX", signal="infections")
    assert then["probability_growing"][1] == trend["probability_growing"].item()
    now = newest(verdicts)
    assert (now["US-TX"]["date"], now["US-TX"]["direction"]) == (LAST_WEEK, "declining")
    assert now["US-NY"]["direction"] == "not_estimated"


def test_no_data_gives_no_rows():
    verdicts = judge()
    assert (verdicts.activity.height, verdicts.bands.height) == (0, 0)
