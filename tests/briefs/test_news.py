"""What reaches the front page, in what order, and what must not."""

from dataclasses import replace

import polars as pl
import pytest

from briefs.digest.reader import digest_of
from briefs.digest.stories import MOST_STORIES, stories_of
from briefs.night import results_of
from briefs.prose.news import items_of
from briefs.prose.summary import summarise
from briefs.settings import BriefSettings
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.messages import joined, message, say
from tests.briefs.nights import FEED, ago, alert, frame, going, known, make_night
from tests.briefs.winters import WEEK_END, together, weekly_alert, weekly_night

STATES = ["US-CA", "US-MI", "US-NY", "US-OH", "US-TX", "US-WY"]
FLAT = going(make_night(known(*STATES), days=20), dict.fromkeys(STATES, "not_changing"))


def news(night, *regions):
    return items_of(stories_of(digest_of(night, regions))[0], MOST_STORIES)


def alerted(night, *alerts, known_before=False):
    rows = frame(ALERTS, *alerts)
    return replace(night, alerts=rows, previous_alerts=rows if known_before else rows.clear())


def test_regions_that_move_together_are_one_item_and_the_worst_leads(winter):
    assert [(item.title, item.names, item.changes_in_words) for item in news(winter)] == [
        (
            "Influenza: high and growing",
            "Oregon, California, Texas, New York and Ohio",
            [("New", "Oregon")],
        ),
        ("RSV: high but declining", "Ohio", []),
        ("Influenza: likely growing", "Wyoming", []),
    ]


@pytest.mark.parametrize("stopped", [False, True])
def test_a_stopped_source_is_one_notice_and_not_an_item_for_each_virus(stopped):
    silent = [weekly_alert("US-TX", "data_stale", headline="no new report")]
    night = weekly_night("rsv", {None: ("low", "not_changing")}, ["US-TX"], alerts=silent)
    late = night.signal_freshness.head(1).with_columns(
        signal=pl.lit("wastewater"), source=pl.lit("sewers"), state=pl.lit("stale")
    )
    problem = message("notice.source_stopped", day=WEEK_END) if stopped else None
    night = replace(
        night,
        signal_freshness=pl.concat([night.signal_freshness, late]),
        sources=(FEED, replace(FEED, name="sewers", problem=problem)),
    )
    assert len(summarise(digest_of(night)).notices) == stopped
    assert [item.title for item in news(night)] == ([] if stopped else ["RSV: no new report"])


def test_a_list_of_new_places_does_not_pass_for_all_of_an_items_places(winter):
    assert news(winter)[0].new_names == "New: Oregon"


def test_growth_is_news_without_an_alert_and_an_old_decline_is_not():
    night = going(FLAT, {"US-MI": "growing", "US-CA": "declining"})
    old = alert("US-CA", "turned_down", started_on=ago(42))
    (item,) = news(alerted(night, old, known_before=True))
    assert (item.title, item.names) == ("COVID-19: growing", "Michigan")


def test_without_levels_the_most_infected_come_first_however_small():
    night = going(FLAT, dict.fromkeys(STATES, "growing"))
    share = pl.when(region="US-WY").then(0.05).otherwise(0.004)
    estimates = night.estimates.with_columns(value=share, lower=share / 2, upper=share * 2)
    items = {item.title: item for item in news(replace(night, estimates=estimates))}
    worst = items["COVID-19: widespread and growing"]
    assert worst.names == "Wyoming"
    assert "About 1 in 20 infected" in worst.explanation


@pytest.mark.parametrize("kind", ["turned_up", "turned_down", "level_high", "level_very_high"])
def test_an_alert_that_the_standing_contradicts_is_nowhere(kind):
    digest = digest_of(alerted(FLAT, alert("US-CA", kind)))
    assert digest.outlooks[0].alerts == ()
    assert not digest.has_new_alerts


def test_a_place_is_explained_once():
    twice = [alert("US-CA", kind) for kind in ("turned_down", "season_onset")]
    items = news(alerted(going(FLAT, {"US-CA": "declining"}), *twice))
    assert [bool(item.explanation) for item in items] == [True, False]


def test_opposite_directions_keep_their_place_and_their_explanation():
    verdicts = {None: ("high", "growing"), "US-OH": ("low", "growing")}
    opposed = weekly_alert("US-WY", "signals_opposed", 3, severity="info", message="Why they part.")
    first = weekly_night("covid", verdicts, alerts=[opposed])
    first = replace(first, previous_alerts=first.alerts)
    items = news(together(first, *(weekly_night(name, verdicts) for name in ("influenza", "rsv"))))
    assert len(items) == MOST_STORIES
    assert items[-1].explanation == "Why they part."


def test_a_new_alert_outranks_a_like_one_already_heard_of():
    heard, new = alert("US-NY", "season_onset"), alert("US-OH", "estimate_revised")
    night = replace(alerted(FLAT, heard, new), previous_alerts=frame(ALERTS, heard))
    assert [(item.names, item.new) for item in news(night)] == [("Ohio", True), ("New York", False)]


@pytest.mark.parametrize("hide_below", [None, 5])
def test_an_age_group_that_is_hit_hard_is_told_without_giving_away_a_small_count(hide_below):
    facts = {"part": "0-4", "signal": "admissions"}
    words = {
        "headline": message("strata.headline.age_high", **facts),
        "message": message("strata.age_high", day=WEEK_END, value=40, record=3, **facts),
    }
    alerts = [weekly_alert("US-OH", "age_high", subject="0-4", **words)]
    night = weekly_night("rsv", {None: ("low", "not_changing")}, alerts=alerts)
    (item,) = news(results_of(night, BriefSettings(hide_groups_below=hide_below)))
    assert item.title == "RSV: the age group 0-4 is far above its earlier seasons"
    assert ("was 3." in item.explanation) is (hide_below is None)


@pytest.mark.parametrize(("way", "told"), [("down", True), ("up", False)])
def test_wastewater_parts_from_admissions_only_as_tonights_figures_do(way, told):
    said = joined([message(f"wastewater.{way}", day=WEEK_END), message("wastewater.caution")])
    words = {"headline": message(f"wastewater.headline.{way}"), "message": said}
    alerts = [weekly_alert("US-OH", "wastewater_apart", **words)]
    night = weekly_night("rsv", {None: ("moderate", "not_changing")}, alerts=alerts)
    renamed = pl.col("signal").replace("emergency_visits", "wastewater")
    value = pl.when(signal="wastewater").then(0.51 / pl.col("value")).otherwise("value")
    night = replace(
        night,
        signal_freshness=night.signal_freshness.with_columns(renamed),
        screened_measurements=night.screened_measurements.with_columns(renamed).with_columns(
            value=value
        ),
    )
    assert [item.explanation for item in news(night)] == told * [
        "Week to 15 Feb: wastewater: concentration of 8.6; 10.0 the week before. About 640 "
        "admissions (590 reported so far); 510 the week before. Overall: no clear change. "
        + say(message("wastewater.caution"))
    ]


def test_growth_that_may_be_a_fault_says_so():
    night = going(FLAT, {"US-MI": "likely_growing"})
    doubt = message("trend.sudden_change")
    night = replace(night, trends=night.trends.with_columns(note=pl.lit(doubt)))
    assert "fault" in news(night)[0].explanation


@pytest.mark.parametrize(
    ("most", "first", "title"),
    [
        (("low", "growing"), ("low", "growing"), "RSV: growing in 10 regions"),
        (("low", "growing"), ("high", "growing"), "RSV: growing in 9 other regions"),
        (("high", "not_changing"), ("low", "growing"), "RSV: high in 9 regions"),
        (("high", "not_changing"), ("high", "growing"), "RSV: high in 9 other regions"),
    ],
)
def test_a_count_that_leaves_out_the_regions_of_another_item_says_so(most, first, title):
    codes = known().filter(level="state")["region"].head(10).to_list()
    night = weekly_night("rsv", {None: most, codes[0]: first}, codes)
    assert title in [item.title for item in news(night)]
