from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from briefs.digest.reader import digest_of
from briefs.prose.summary import bottom_line, summarise
from tests.briefs.nights import FEED, ago, known, make_night, merged

UP, FLAT, DOWN, UNKNOWN = (
    ("likely_growing", 0.81),
    ("not_changing", 0.5),
    ("declining", 0.02),
    ("not_estimated", None),
)
CODES = ["CA-ON", "CA-QC", "CA-BC", "CA-AB", "CA-MB"]


def going(*calls):
    """The largest provinces, each with the trend given for it, and Canada growing."""
    by_region = dict(zip(CODES, calls, strict=False)) | {"CA": UP}
    night = make_night(known(*by_region), days=20)
    trends = night.trends.with_columns(
        pl.col("region")
        .replace_strict({code: call[index] for code, call in by_region.items()})
        .alias(column)
        for index, column in enumerate(["direction", "probability_growing"])
    )
    return replace(night, trends=trends)


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        (
            (DOWN, UP, DOWN, FLAT),
            "Infections are likely declining in 2 of 4 regions and growing in 1. "
            "Growth is likely in Quebec (81% chance).",
        ),
        (
            (UP,) * 5,
            "Infections are likely growing in all 5 regions. The largest regions with likely "
            "growth are Ontario (81% chance), Quebec (81%) and British Columbia (81%).",
        ),
        (
            (DOWN, UNKNOWN, UNKNOWN),
            "Infections are likely declining in 1 of 3 regions. "
            "None shows clear growth, but 2 regions cannot be judged.",
        ),
        ((FLAT,) * 3, "No clear change in infections in all 3 regions. No region shows clear"),
        ((UNKNOWN,) * 3, "No trend can be estimated for any of the 3 regions."),
    ],
)
def test_the_bottom_line_counts_regions_but_not_their_nation(calls, expected):
    assert bottom_line(going(*calls)).startswith(expected)


def test_a_few_places_are_named_with_growth_first():
    summary = summarise(digest_of(going(DOWN, FLAT, UP), CODES[:3]))
    assert summary.headline == "British Columbia: infections are likely growing (81% chance)"
    assert summary.detail.startswith("About 1 in ")
    assert summary.detail.endswith(
        "Ontario: infections are declining (98% chance). "
        "Quebec: infections are not changing (50% chance of growth)."
    )


def test_an_old_night_is_labelled_and_in_the_past_tense():
    night = replace(going(UP, UP, UP), written_on=date(2026, 1, 1), simulated=True, hindsight=True)
    assert bottom_line(night).startswith("[Simulated, archived, hindsight] Infections were ")


def test_without_tests_the_bottom_line_speaks_of_cases():
    night = going(UP, DOWN, FLAT)
    night = replace(night, trends=night.trends.filter(signal="cases"))
    assert bottom_line(night).startswith("Reported cases are likely growing in 1 of 3")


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
