"""A department's own brief: its place first, then its parts, then those beside it."""

import json
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from briefs.digest.reader import digest_of
from briefs.digest.scope import check_regions
from briefs.letters import brief_letter, fingerprint
from briefs.night import results_of
from briefs.settings import BriefSettings
from briefs.site import write_site
from surveillance.errors import SettingsError
from tests.briefs.nights import counties, known
from tests.briefs.pages import Page, read
from tests.briefs.winters import NIGHT, STATES, weekly_night

# Two states stand in for counties of Oregon, since the generated nights know no others.
PARTS = pl.DataFrame({"region": ["US-WY", "US-NY"], "parent": "US-OR"})
FOCUS = BriefSettings(focus="US-OR", beside=["US-OH", "US"])


@pytest.fixture(scope="module")
def night():
    verdicts = {None: ("very_high", "growing"), "US-OR": ("high", "declining")}
    verdicts |= {"US-WY": ("low", "growing"), "US-NY": ("low", "declining")}
    results = weekly_night("influenza", verdicts, (*STATES, "US-MI")).results
    return replace(results, memberships=pl.concat([results.memberships, PARTS]))


def test_the_focus_leads_and_other_places_are_no_news(night, tmp_path):
    write_site(night, tmp_path, [], FOCUS)
    brief = json.loads((tmp_path / "brief.json").read_bytes())
    headline = "Influenza is high but declining in Oregon, and growing in Wyoming"
    assert brief["headline"] == headline
    assert [row["region"] for row in brief["rows"]] == ["US-OR", "US-OH", "US"]
    assert [item["regions"] for item in brief["news"]] == [["US-OR"], ["US-WY"], ["US", "US-OH"]]
    assert brief["asides"]["influenza"]["tally"].startswith("Likely growing in 1 of 2 regions")
    page = read(tmp_path / "index.html")
    assert "Texas" not in page.text.partition("Every region")[0]
    assert page.values("data-code")[:3] == ["US-OR", "US-NY", "US-WY"]
    assert (tmp_path / "regions" / "US-TX.html").exists()

    letter = brief_letter(night, [], FOCUS)
    assert letter.subject.endswith(headline)
    assert "Ohio: very high, growing." in letter.text
    assert "MMWR week 7: about 15 admissions per 100,000." in letter.text
    assert "Texas" not in letter.text + letter.html


def test_without_a_focus_nobody_is_counted_twice(night):
    (outlook,) = digest_of(night).outlooks
    assert "US-OR" in {place.region for place in outlook.current}
    assert not {"US-WY", "US-NY"} & {place.region for place in outlook.current}


def test_a_subscribers_first_region_leads_whatever_the_focus(night):
    letter = brief_letter(night, ["US-NY", "US-TX", "US-CA", "US-OH", "US-MI"], FOCUS)
    assert "Influenza is low and declining in New York, but growing in " in letter.subject
    assert "Influenza, New York: hospital admissions" in Page(letter.html).text
    assert "Oregon" not in letter.text


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"focus": "Michigan"}, "brief.focus: there is no region 'Michigan'. Did you mean 'US-MI'"),
        ({"focus": "mi"}, "Did you mean 'US-MI'"),
        ({"focus": "Erie", "beside": ["Albanny"]}, "brief.beside: .* Did you mean 'Albany'"),
    ],
)
def test_a_wrong_region_is_refused_with_the_nearest(settings, words):
    regions = pl.concat([known(), counties(["Erie", "Albany"])], how="diagonal_relaxed")
    with pytest.raises(SettingsError, match=words):
        check_regions(BriefSettings(**settings), regions)


def test_an_editors_note_is_plain_paragraphs_for_its_days(night, tmp_path):
    def noted(days_ago):
        text = {"en": "Clinics <b>open</b>\nlate.\n\nAsk us.", "fr": "Cliniques ouvertes."}
        return BriefSettings(notes=[{"date": NIGHT - timedelta(days_ago), "text": text}])

    write_site(night, tmp_path, [], noted(6))
    html = (tmp_path / "index.html").read_text()
    assert "<p>Clinics &lt;b&gt;open&lt;/b&gt; late.</p><p>Ask us.</p>" in html
    assert "Cliniques ouvertes." in read(tmp_path / "fr" / "index.html").text
    letter = brief_letter(night, [], noted(6))
    assert "14 Feb\nClinics <b>open</b> late.\n\nAsk us.\n" in letter.text
    assert "Clinics <b>open</b> late." in Page(letter.html).text
    assert all("Clinics" not in brief_letter(night, [], noted(n)).text for n in (-1, 7))
    shown = {fingerprint(digest_of(results_of(night, noted(n)))) for n in (-2, -1, 0)}
    assert len(shown) == 2, "a new note, and only that, is a reason to write"
