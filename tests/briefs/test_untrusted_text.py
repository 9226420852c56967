"""Names, notes and codes come from other people's files, and must stay text."""

import csv
import re
from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markupsafe import Markup

from briefs.engine import Engine
from briefs.filenames import file_stem
from briefs.letters import brief_letter
from briefs.night import SourceStatus
from briefs.settings import BriefSettings
from briefs.site import write_site
from surveillance.tables.checked import FINDINGS, OVERRIDES
from surveillance.tables.verdicts import ALERTS
from tests.briefs.nights import AS_OF, FEED, alert, counties, finding, frame, make_night
from tests.briefs.pages import Page, read

NASTY = '=1+1"><script>alert(1)</script><marquee x="\r\nBcc: someone@example.org'
SETTINGS = BriefSettings(title=NASTY)


@pytest.fixture(scope="module", params=[1, 8], ids=["one region", "a table"])
def night(request):
    others = [f"../{index}" for index in range(request.param - 1)]
    night = make_night(counties([NASTY, *others]), days=20)
    return replace(
        night,
        sources=(SourceStatus(FEED.name, NASTY, NASTY, AS_OF, NASTY),),
        problems=(NASTY,),
        others=(replace(night, pathogen="../<script>"),),
        screened=night.screened.with_columns(reason=pl.lit(NASTY)),
        estimates=night.estimates.with_columns(status=pl.lit("caution"), note=pl.lit(NASTY)),
        alerts=frame(ALERTS, alert(NASTY, headline=NASTY, message=NASTY)),
        previous_alerts=frame(ALERTS, alert(NASTY, "turned_down", headline=NASTY)),
        findings=frame(FINDINGS, finding(NASTY, message=NASTY), finding(None, message=NASTY)),
        overrides=frame(OVERRIDES, {"action": "dismiss", "region": NASTY, "reason": NASTY}),
    )


def test_pages_and_exports(night, tmp_path):
    write_site(night, tmp_path, [], SETTINGS)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "brief.json",
        "fr",
        "index.html",
        "regions",
    ]
    for path in tmp_path.rglob("*.html"):
        page = read(path)
        assert (page.count("script"), page.count("marquee")) == (1, 0)
        assert "<script>alert(1)</script>" in page.text
    with (tmp_path / "regions" / f"{file_stem(NASTY)}.csv").open(
        newline="", encoding="utf-8-sig"
    ) as file:
        newest = list(csv.DictReader(file))[-1]
    assert newest["region"] == newest["screening_reason"] == f"'{NASTY}"


def test_the_email(night):
    letter = brief_letter(night, [], SETTINGS)
    page = Page(letter.html)
    assert (page.count("script"), page.count("marquee")) == (0, 0)
    assert "<script>alert(1)</script>" in page.text
    assert len(letter.subject.splitlines()) == 1
    assert "\nBcc:" not in letter.text


@pytest.mark.slow
@given(st.text(), st.text())
def test_file_names_are_safe_and_distinct(first, second):
    assert re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,60}", file_stem(first))
    assert (file_stem(first).lower() == file_stem(second).lower()) is (first == second)


def test_only_plain_codes_are_used_as_they_stand():
    assert file_stem("US-NY") == "US-NY"
    assert file_stem("Montréal").startswith("montreal_")
    assert file_stem("us-ny").upper() != "US-NY"
    assert file_stem("NUL") != "NUL"


def test_text_is_escaped_though_the_same_characters_were_just_written_as_markup():
    template = Engine(autoescape=True).from_string("{{ first }} {{ second }}")
    assert template.render(first=Markup("<b>"), second="<b>") == "<b> &lt;b&gt;"
