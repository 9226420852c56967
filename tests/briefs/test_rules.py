"""A department's thresholds are on the first screen, and turning off is news too."""

from dataclasses import replace
from datetime import timedelta

from briefs.digest.reader import digest_of
from briefs.letters import brief_letter, fingerprint
from briefs.settings import BriefSettings
from surveillance.tables.declaration import stamp
from surveillance.tables.verdicts import THRESHOLDS
from surveillance.wording.messages import message
from tests.briefs.nights import frame
from tests.briefs.pages import Page, front_page
from tests.briefs.winters import WEEK_END, weekly_night

NIGHT = weekly_night("influenza", {None: ("low", "not_changing")}).results
RULE = {"rule": "Masking", "signal": "emergency_visits", "above": 0.02, "off_below": 0.01}


def ruled(previous=None, note=None, **regions):
    """Each region's weeks, oldest first, as a value and whether the rule was on."""
    rows = [
        RULE
        | {"region": f"US-{code}", "date": WEEK_END - timedelta(weeks=back), "note": note}
        | {"value": value, "is_on": is_on, "per_100k": False}
        for code, weeks in regions.items()
        for back, (value, is_on) in enumerate(reversed(weeks))
    ]
    table = stamp(frame(THRESHOLDS, *rows), "influenza")

    def read(wanted):
        return wanted.of(table) if wanted.table == "thresholds" else NIGHT.read(wanted)

    return replace(NIGHT, read=read, previous=previous, kept={})


ON = [(0.005, False), (0.03, True), (0.020004, True)]


def test_the_status_comes_before_the_rows_on_the_page_and_in_both_parts(tmp_path):
    night = ruled(OR=ON)
    letter = brief_letter(night, [], BriefSettings())
    for text in (front_page(night, tmp_path).text, Page(letter.html).text, letter.text):
        screen = text.split("admissions")[0]
        assert ": ON in Oregon since the week to 8 Feb." in screen
        assert "Influenza, week to 15 Feb: 2.0004% of emergency visits." in screen
        assert "The threshold for turning off is 1%." in screen


def test_turning_off_reaches_the_readers_of_that_region_alone():
    before = ruled(OR=ON, TX=ON)
    night = ruled(before, OR=[*ON[1:], (0.004, False)], TX=ON)
    assert digest_of(night, ["US-OR"]).has_new_alerts
    assert not digest_of(night, ["US-TX"]).has_new_alerts
    assert fingerprint(digest_of(night)) != fingerprint(digest_of(before))
    text = brief_letter(night, [], BriefSettings()).text
    assert (
        "Off in Oregon since the week to 15 Feb. New. Influenza, week to 15 Feb, in Oregon" in text
    )
    assert "MASKING" not in brief_letter(night, ["US-OH"], BriefSettings()).text


def test_a_week_without_a_figure_says_so():
    night = ruled(note=message("threshold.missing"), OR=[*ON[:2], (None, True)])
    assert "so the rule stays as it was" in brief_letter(night, [], BriefSettings()).text
