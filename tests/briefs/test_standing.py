"""No stale or withheld figure may pass for a current one."""

from dataclasses import replace

import polars as pl
import pytest

from briefs.digest.figures import Figure
from briefs.digest.places import SENTINEL_REASON, standings
from briefs.digest.reader import digest_of
from surveillance.tables.checked import SCREENED_MEASUREMENTS, SIGNAL_FRESHNESS
from surveillance.tables.estimated import HEADLINE_ESTIMATOR, NOWCASTS
from tests.briefs.nights import AS_OF, ago, counties, frame, known, make_night, merged
from tests.briefs.winters import WEEK_END, weekly_night

ONTARIO = known("CA-ON")


def ontario(night):
    return standings(night)["CA-ON"]


def test_figures_are_the_newest_and_carry_their_dates():
    night = make_night(ONTARIO)
    place = ontario(night)
    newest = night.estimates.filter(estimator=HEADLINE_ESTIMATOR, measure="prevalence", date=ago(7))
    assert (place.prevalence.date, place.prevalence.value) == (ago(7), newest["value"].item())
    assert (place.week.date, place.week_before.date) == (AS_OF, ago(7))
    assert place.trends["infections"].date == AS_OF


def test_a_withheld_estimate_is_not_replaced_by_the_day_before():
    night = make_night(ONTARIO)
    newest = pl.col("date") == ago(7)
    estimates = night.estimates.with_columns(
        status=pl.when(newest).then(pl.lit("withheld")).otherwise("status"),
        note=pl.when(newest).then(pl.lit("too few tests")),
    )
    place = ontario(replace(night, estimates=estimates))
    assert (place.prevalence, place.why_no_prevalence) == (None, "Too few tests.")


def test_old_results_of_a_current_region_are_not_shown():
    old = make_night(ONTARIO, last=ago(40))
    place = ontario(
        make_night(ONTARIO, estimates=old.estimates, trends=old.trends, indicators=old.indicators)
    )
    assert place.prevalence is None
    assert place.week is None
    assert not place.trends["infections"].estimated


@pytest.mark.parametrize(("state", "words"), [("stale", "no report since"), ("ended", "ended on")])
def test_a_silent_region_has_no_trend_and_no_prevalence(state, words):
    place = ontario(make_night(ONTARIO, last=ago(5), state=state))
    assert place.prevalence is None
    assert not any(trend.estimated for trend in place.trends.values())
    assert f"{words} 2 March 2021" in place.silence


def test_a_sentinel_feed_inherits_nothing_from_the_full_feed_before_it():
    weekly = make_night(ONTARIO, days=1, sentinel=True)
    place = ontario(merged(weekly, make_night(ONTARIO, last=ago(7))))
    assert (place.prevalence, place.why_no_prevalence) == (None, SENTINEL_REASON)
    assert place.week_before is None


def test_weeks_are_not_compared_across_a_break():
    night = make_night(ONTARIO)
    screened = night.screened.with_columns(tests_break=pl.col("date") == ago(3))
    before = ontario(replace(night, screened=screened)).week_before
    assert (before.tests, before.positivity) == (None, None)
    assert before.cases == ontario(night).week_before.cases


def test_counts_that_were_never_checked_are_not_current():
    night = make_night(ONTARIO)
    place = ontario(replace(night, freshness=night.freshness.clear()))
    assert not place.current
    assert place.prevalence is None


def test_a_weekly_feed_keeps_a_region_current_without_reviving_its_daily_one():
    weekly = weekly_night("covid", {None: ("low", "growing")})
    place = standings(merged(weekly, make_night(known("US-NY"), state="ended")))["US-NY"]
    assert (place.state, place.last_report, place.activity_level) == ("current", WEEK_END, "low")
    assert sorted(place.readings) == ["admissions", "emergency_visits"]
    assert (place.week, place.prevalence) == (None, None)


def test_a_late_signal_gives_no_figure_while_the_others_go_on():
    night = weekly_night("rsv", {None: ("low", "growing")})
    late = pl.when(signal="admissions").then(pl.lit("stale")).otherwise("state").alias("state")
    night = replace(night, signal_freshness=night.signal_freshness.with_columns(late))
    place = standings(night)["US-NY"]
    assert (place.lead.measure, place.overdue) == ("emergency_visits", (("admissions", WEEK_END),))


def test_daily_admissions_and_their_nowcasts_are_summed_by_week():
    days = [
        {"region": "CA-ON", "signal": "admissions", "date": ago(n), "days": 1} for n in range(20)
    ]
    late = {"reported": 10, "value": 14, "lower": 11, "upper": 20}
    night = make_night(
        ONTARIO,
        screened_measurements=frame(SCREENED_MEASUREMENTS, *(day | {"value": 10} for day in days)),
        signal_freshness=frame(
            SIGNAL_FRESHNESS, days[0] | {"last_report": AS_OF, "state": "current"}
        ),
        nowcasts=frame(NOWCASTS, *(day | late for day in days[:2])),
    )
    lead = ontario(night).lead
    assert (lead.now, lead.before) == (Figure(70, 78, 72, 90), Figure(70))


def test_regions_are_summed_unless_one_of_them_is_the_whole():
    parts = counties(["A", "B", "C", "D", "E"])
    (outlook,) = digest_of(make_night(parts, days=20)).outlooks
    weeks = [place.week.cases for place in outlook.current]
    assert outlook.total.reading.now.reported == pytest.approx(sum(weeks))

    whole = counties(["Statewide"]).with_columns(
        population=pl.lit(parts["population"].sum(), pl.Int64)
    )
    (outlook,) = digest_of(make_night(pl.concat([parts, whole]), days=20)).outlooks
    assert (outlook.total, [place.name for place in outlook.featured]) == (None, ["Statewide"])
