from dataclasses import replace
from datetime import date

import pytest

from briefs.digest.reader import digest_of
from briefs.prose.summary import bottom_line, summarise
from surveillance.wording.messages import message, say
from tests.briefs.nights import FEED, ago, going, known, make_night, merged
from tests.briefs.winters import STATES, together, weekly_night

UP, FLAT, DOWN, UNKNOWN = "likely_growing", "not_changing", "declining", "not_estimated"
CODES = ["CA-ON", "CA-QC", "CA-BC", "CA-AB", "CA-MB"]


def provinces(*directions, **nations):
    """The five largest provinces, and perhaps Canada, each going the way given for it."""
    by_region = dict(zip(CODES, directions, strict=True)) | nations
    return going(make_night(known(*by_region), days=20), by_region)


@pytest.mark.parametrize(
    ("directions", "nations", "expected"),
    [
        (
            (DOWN, UP, DOWN, FLAT, FLAT),
            {"CA": DOWN},
            "COVID-19 is declining in Canada, but likely growing in Quebec. "
            "Likely growing in 1 of 5 regions, and declining in 2.",
        ),
        (
            (FLAT, FLAT, UNKNOWN, UNKNOWN, UNKNOWN),
            {"CA": FLAT},
            "COVID-19 is not clearly changing in Canada. No clear change in 2 of 5 regions. "
            "Direction unknown in 3.",
        ),
        ((UP,) * 5, {"CA": UP}, "COVID-19 is likely growing in Canada. "),
        (
            (UP,) * 5,
            {"CA": FLAT},
            "COVID-19 is not clearly changing in Canada, but likely growing in British Columbia, "
            "Alberta and 3 more regions. ",
        ),
        (
            (DOWN, UP, DOWN, FLAT, UNKNOWN),
            {"CA": UNKNOWN},
            "COVID-19 is likely declining in 2 of 5 regions and growing in 1.",
        ),
        ((UP,) * 5, {}, "COVID-19 is likely growing in all 5 regions."),
        ((FLAT, FLAT, FLAT, UNKNOWN, UNKNOWN), {}, "COVID-19 is not clearly changing in 3 of 5 "),
        ((UNKNOWN,) * 5, {}, "COVID-19: no direction can be estimated."),
    ],
)
def test_the_bottom_line_names_the_disease_and_any_growth(directions, nations, expected):
    assert bottom_line(provinces(*directions, **nations)).startswith(expected)


def test_a_readers_first_region_leads_and_growth_elsewhere_is_named():
    summary = summarise(digest_of(provinces(DOWN, DOWN, UP, UP, UP), CODES[:3]))
    assert summary.headline == (
        "COVID-19 is declining in Ontario and Quebec, but likely growing in British Columbia"
    )


@pytest.mark.parametrize(
    ("influenza", "rsv", "expected"),
    [
        (("very_high", DOWN), ("low", UP), "Influenza is very high but declining in the United"),
        (("high", FLAT), ("low", DOWN), "Influenza is high, with no clear change, in the United"),
        (("very_low", DOWN), ("low", UP), "RSV is low but likely growing in the United States"),
        (
            ("high", UP),
            ("low", UP),
            "Influenza is high and likely growing in the United States, with RSV likely growing",
        ),
    ],
)
def test_the_most_pressing_virus_leads(influenza, rsv, expected):
    night = together(weekly_night("influenza", {None: influenza}), weekly_night("rsv", {None: rsv}))
    assert bottom_line(night).startswith(expected)


def test_another_virus_is_growing_too_only_if_it_is_in_every_place_named():
    both = ("US", "CA")
    rsv = weekly_night("rsv", {None: ("high", UP)}, both)
    covid = weekly_night("covid", {None: ("low", UP), "CA": ("low", DOWN)}, both)
    night = together(rsv, covid, weekly_night("influenza", {None: ("low", UP)}, both))
    assert summarise(digest_of(night)).headline.endswith(
        "in the United States and Canada, with influenza likely growing too"
    )


def test_growth_is_named_while_the_nation_is_past_its_peak():
    night = weekly_night("influenza", {None: ("very_high", DOWN), "US-OH": ("high", "growing")})
    assert summarise(digest_of(night)).headline == (
        "Influenza is very high but declining in the United States, and growing in Ohio"
    )


def test_regions_without_a_nation_are_named_where_the_level_is_high():
    verdicts = {None: ("low", FLAT), "US-OH": ("very_high", UP)}
    assert bottom_line(weekly_night("pertussis", verdicts, STATES[1:])) == (
        "Pertussis is very high in Ohio, and likely growing in 1 of 6 regions."
    )


def test_an_old_night_is_labelled_and_in_the_past_tense():
    labels = {"written_on": date(2026, 1, 1), "simulated": True, "hindsight": True}
    night = replace(provinces(*[UP] * 5), **labels)
    assert bottom_line(night).startswith("[Simulated, archived, hindsight] COVID-19 was ")


def test_a_night_of_the_first_release_has_no_verdicts_so_its_trends_stand_in():
    night = provinces(UP, UP, DOWN, FLAT, FLAT)
    tables = {"trends": night.trends.filter(signal="cases"), "activity": night.activity.clear()}
    night = replace(night, **tables, pathogen="pertussis")
    assert bottom_line(night).startswith("Pertussis is likely growing in 2 of 5")


@pytest.mark.parametrize(("level", "first"), [("high", "Influenza"), ("low", "Adenovirus")])
def test_growth_from_an_unknown_level_does_not_lead_while_another_virus_is_high(level, first):
    night = together(
        weekly_night("influenza", {None: (level, DOWN)}),
        weekly_night("adenovirus", {None: (None, UP)}),
    )
    assert bottom_line(night).startswith(first)


def test_ended_series_give_no_finding():
    night = make_night(known(*CODES), last=ago(400), state="ended")
    assert bottom_line(night).startswith("No current data: the last report was on 1 February 2020")


def test_freshness_gives_the_age_of_weekly_data():
    night = merged(
        make_night(known(*CODES), last=ago(8), sentinel=True),
        make_night(known("US-NY"), last=ago(400), state="ended"),
    )
    assert summarise(digest_of(night)).freshness == (
        "Weekly data to 27 Feb, 8 days before this brief. 5 regions up to date, 1 ended."
    )


@pytest.mark.parametrize(("state", "notices"), [("current", 1), ("stale", 1), ("ended", 0)])
def test_a_failed_source_is_news_unless_its_series_has_ended(state, notices):
    night = make_night(known("CA-ON"), state=state, sources=(replace(FEED, problem="HTTP 404"),))
    assert len(summarise(digest_of(night)).notices) == notices


def test_regions_whose_source_has_stopped_are_not_called_up_to_date():
    stopped = replace(FEED, problem=message("notice.source_stopped", day=ago(0)))
    summary = summarise(digest_of(make_night(known("CA-ON"), days=8, sources=(stopped,))))
    assert summary.freshness == "Data to 7 Mar. The data have stopped: nothing newer has come."
    assert summary.notices == (f"{FEED.title}: {say(stopped.problem)}",)
