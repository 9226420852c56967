"""Every claim is true tonight, and "new" means that it was not true in the last brief."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks import claims
from briefs.digest.places import standings
from briefs.digest.reader import digest_of
from briefs.digest.stories import stories_of
from briefs.for_programs import as_json
from briefs.prose.asides import asides_of
from briefs.prose.news import items_of
from briefs.prose.rows import figures_of, week_beside_last
from briefs.prose.summary import summarise
from briefs.settings import BriefSettings
from briefs.site import first_screen
from surveillance.tables.verdicts import ALERTS, DIRECTIONS, LEVELS
from surveillance.wording.messages import joined, message
from tests.briefs.nights import ago, alert, frame, going, known, make_night
from tests.briefs.winters import STATES, after, weekly_alert, weekly_night

pytestmark = pytest.mark.slow

CODES = ["US", *known().filter(level="state")["region"].head(12)]
NAMES = dict(known()["region", "name"].iter_rows())


def brief_of(night):
    return json.loads(as_json(first_screen(digest_of(night), BriefSettings())))


def items(night):
    told, lesser = stories_of(digest_of(night))
    return {item.title: item for item in items_of(told + lesser, 5)}


def drawn(random):
    """A night of random verdicts, and the same as the checker sees them."""
    verdicts = {c: (str(random.choice(LEVELS)), str(random.choice(DIRECTIONS))) for c in CODES}
    states = {("rsv", c): claims.State(NAMES[c], c != "US", *v) for c, v in verdicts.items()}
    return weekly_night("rsv", verdicts | {None: None}, CODES), states


@pytest.mark.parametrize("seed", range(8))
def test_whatever_the_verdicts_the_words_agree_with_them(seed):
    random = np.random.default_rng(seed)
    (last, before), (night, now) = drawn(random), drawn(random)
    brief = brief_of(after(last, night))
    assert list(claims.untrue(brief, now, before)) == []
    assert list(claims.untrue(brief, now, now)), "the checker misses a false 'new'"
    assert list(claims.untrue(brief, before, before)), "the checker misses a false claim"


def test_two_real_nights(real_data, capsys):
    assert claims.main("season", "2025-02-21", "2025-02-26") == 0
    assert "2 nights" in capsys.readouterr().out


def test_a_downturn_is_told_as_one_and_the_newly_high_come_first():
    was = {None: ("high", "not_changing"), "US-WY": ("moderate", "growing")}
    now = {None: ("high", "declining"), "US-OR": ("high", "not_changing")}
    found = items(after(weekly_night("rsv", was), weekly_night("rsv", now)))
    assert found["RSV: high but declining"].changes_in_words == [
        ("Newly high", "Wyoming"),
        ("Turned down", "California, Texas, New York and Ohio"),
    ]
    assert found["RSV: high but declining"].names.startswith("Wyoming")
    assert not found["RSV: high"].new


@pytest.mark.parametrize(
    ("falling", "rising"), [("admissions", "emergency_visits"), ("emergency_visits", "admissions")]
)
def test_signals_that_part_are_told_by_tonights_figures_while_those_bear_it_out(falling, rising):
    named = {"falling": falling, "rising": rising}
    named = {way: message(f"activity.signal.{code}") for way, code in named.items()}
    words = {
        "headline": message("activity.headline.signals_opposed", **named),
        "message": joined(["It was so weeks ago.", message("activity.why.testing")]),
    }
    opened = weekly_alert("US-OH", "signals_opposed", 3, severity="info", **words)
    night = weekly_night("rsv", {None: ("very_low", "not_changing")}, alerts=[opened])
    fell = pl.when(signal="emergency_visits", date=date(2025, 2, 15)).then(0.01)
    screened = night.screened_measurements.with_columns(value=fell.otherwise("value"))
    told, lesser = stories_of(digest_of(replace(night, screened_measurements=screened)))
    assert told == []
    assert [item.explanation for item in items_of(lesser, 0)] == [
        "Week to 15 Feb: 1.0% of emergency visits; 5.1% the week before. About 640 admissions "
        "(590 reported so far); 510 the week before. Overall: no clear change. A change in who is "
        "tested, or in who seeks care, can move one without the other."
    ] * (falling == "emergency_visits")


def test_a_figure_that_moved_against_the_direction_is_not_left_alone():
    night = weekly_night("rsv", {None: ("low", "declining"), "US-OH": ("low", "growing")})
    fell = pl.when(signal="emergency_visits", date=date(2025, 2, 15)).then(0.01)
    screened = night.screened_measurements.with_columns(value=fell.otherwise("value"))
    places = standings(replace(night, screened_measurements=screened))
    assert figures_of(places["US-TX"]).endswith(" 1.0% of emergency visits; 5.1% the week before.")
    assert "emergency" not in figures_of(places["US-OH"])


def test_an_open_alert_is_explained_by_tonight_and_not_by_its_first_day():
    night = going(make_night(known(*STATES[1:]), days=20), dict.fromkeys(STATES, "declining"))
    opened = alert("US-CA", "turned_down", message="Infections were not clearly changing.")
    (item,) = items(replace(night, alerts=frame(ALERTS, opened))).values()
    assert item.explanation.lower().endswith(figures_of(standings(night)["US-CA"]).lower())
    assert "of tests positive" in item.explanation


def test_a_rise_that_may_be_a_fault_leads_nobodys_subject_without_saying_so():
    night = make_night(known("CA", "CA-ON", "CA-QC", "CA-BC", "CA-AB", "CA-PE"), days=20)
    night = going(night, dict.fromkeys(night.regions["region"], "declining") | {"CA-PE": "growing"})
    doubt = pl.when(region="CA-PE", signal="cases").then(pl.lit(message("trend.sudden_change")))
    night = replace(night, trends=night.trends.with_columns(note=doubt))
    assert summarise(digest_of(night)).headline == "COVID-19 is declining in Canada"
    assert summarise(digest_of(night, ["CA-PE"])).headline.endswith("(may be a reporting fault)")
    assert "Prince Edward Island (may be a reporting fault)" in [
        item.names for item in items(night).values()
    ]


def test_where_cases_and_positivity_part_is_named_or_said_to_be_nowhere():
    night = going(make_night(known(*STATES[1:]), days=20), dict.fromkeys(STATES, "declining"))
    assert asides_of(digest_of(night).outlooks[0]).parting.endswith("not moving apart anywhere.")
    rising = pl.when(region="US-OH", signal="positivity").then(pl.lit("growing"))
    night = replace(
        night, trends=night.trends.with_columns(direction=rising.otherwise("direction"))
    )
    assert asides_of(digest_of(night).outlooks[0]).parting == (
        "Cases are likely falling while positivity rises in Ohio."
    )


@pytest.mark.parametrize(
    ("reported", "words"),
    [
        ([100] * 7, "700 tests; 700 the week before."),
        ([100] * 4 + [0] * 3, "About 700 tests (400 reported); 700 the week before."),
        ([None] * 7, "About 700 tests (none reported); 700 the week before."),
    ],
)
def test_a_week_that_was_filled_in_does_not_pass_for_a_count(reported, words):
    night = make_night(known("CA-PE"), days=14)
    counts = night.counts.sort("date").with_columns(tests=pl.Series([100] * 7 + reported))
    indicators = night.indicators.filter(pl.col("date") >= ago(7)).with_columns(weekly_tests=700)
    place = standings(replace(night, counts=counts, indicators=indicators))["CA-PE"]
    assert week_beside_last(place.readings["tests"]) == words
