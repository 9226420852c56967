"""No stale or withheld figure may pass for a current one."""

from dataclasses import replace

import polars as pl
import pytest

from briefs.digest.places import SENTINEL_REASON, standings
from tests.briefs.nights import AS_OF, ago, known, make_night, merged

ONTARIO = known("CA-ON")


def ontario(night):
    return standings(night)["CA-ON"]


def test_figures_are_the_newest_and_carry_their_dates():
    night = make_night(ONTARIO)
    place = ontario(night)
    newest = night.estimates.filter(estimator="semi_empirical", measure="prevalence", date=ago(7))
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
