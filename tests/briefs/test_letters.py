from dataclasses import replace
from datetime import date

import pytest

from briefs.digest.places import standings
from briefs.letters import brief_letter, has_new_alerts
from briefs.settings import BriefSettings
from surveillance.tables.verdicts import ALERTS
from tests.briefs.nights import AS_OF, ago, alert, counties, frame, known, make_night
from tests.briefs.pages import Page

SETTINGS = BriefSettings()


def both_parts(letter):
    return Page(letter.html).text, " ".join(letter.text.split())


def test_both_parts_carry_every_region_and_alert(eventful):
    letter = brief_letter(eventful, [], SETTINGS)
    assert letter.subject.startswith("7 Mar 2021: Infections are likely ")
    assert len(letter.html.encode()) < 80_000
    for part in both_parts(letter):
        for place in standings(eventful).values():
            assert place.name in part
            assert not place.prevalence or place.prevalence.one_in.value in part
        assert "Ontario: infections turned up" in part
        assert "Closed, and no longer holding: Texas" in part
        assert "The laboratory counted twice" in part
        assert "No data could be read from Another feed" in part
        assert "HTTP 500" not in part


def test_the_html_uses_only_what_mail_programs_keep(eventful):
    page = Page(brief_letter(eventful, [], SETTINGS).html)
    assert not {"style", "svg", "img", "script", "link"} & {tag for tag, _ in page.elements}
    assert not any(word in " ".join(page.values("style")) for word in ("flex", "grid", "var("))
    assert page.elements[0] == ("html", {"lang": "en"})


def test_a_subscriber_hears_only_of_their_regions(eventful):
    letter = brief_letter(eventful, ["US-NY", "US-ZZ"], SETTINGS)
    assert letter.subject.startswith("7 Mar 2021: New York: infections are ")
    for part in both_parts(letter):
        assert "Ontario" not in part
        assert "no data for US-ZZ" in part
        assert f"{round(standings(eventful)['US-NY'].week.cases):,}" in part


def test_thousands_of_counties_fit_and_the_rest_are_counted():
    names = [f"The long-named county number {index}" for index in range(3142)]
    alerts = [alert(name, headline=f"headline of {name}", message="Long. " * 300) for name in names]
    night = make_night(counties(names), days=8, alerts=frame(ALERTS, *alerts))
    letter = brief_letter(night, [], SETTINGS)
    assert len(letter.html.encode()) < 80_000
    for part in both_parts(letter):
        assert "more regions." in part
        assert "3,142 alerts open" in part


def test_labels_lead_the_subject_and_both_parts():
    night = make_night(known("CA-ON"), simulated=True, hindsight=True, written_on=date(2026, 1, 1))
    letter = brief_letter(night, [], SETTINGS)
    assert letter.subject.startswith("[Simulated, archived, hindsight] 7 Mar 2021")
    for part in both_parts(letter):
        assert all(word in part[:300].lower() for word in ("simulated:", "not today", "hindsight:"))


def test_the_link_goes_to_that_nights_brief():
    settings = BriefSettings(site_url="https://health.example/briefs/")
    letter = brief_letter(make_night(known("CA-ON")), [], settings)
    address = "https://health.example/briefs/2021-03-07/index.html"
    assert Page(letter.html).values("href") == [address]
    assert address in letter.text


@pytest.mark.parametrize(
    ("now", "before", "regions", "expected"),
    [
        ([alert("CA-ON")], [], [], True),
        ([alert("CA-ON")], [], ["CA-QC"], False),
        ([alert("CA-ON", message="Reworded.")], [alert("CA-ON")], [], False),
        ([alert("CA-ON", ended_on=AS_OF)], [alert("CA-ON")], [], False),
        ([alert("CA-ON")], [alert("CA-ON", started_on=ago(50), ended_on=ago(30))], [], True),
    ],
)
def test_only_a_newly_opened_episode_is_news(now, before, regions, expected):
    night = make_night(known("CA-ON", "CA-QC"), days=8)
    night = replace(night, alerts=frame(ALERTS, *now), previous_alerts=frame(ALERTS, *before))
    assert has_new_alerts(night, regions) is expected


def test_a_new_alert_is_told_in_full_however_many_outrank_it():
    old = [alert(code) for code in ("CA-ON", "CA-QC")]
    new = alert("CA-YT", severity="info", message="Yukon's own message.")
    night = make_night(known("CA-ON", "CA-QC", "CA-YT"), days=8)
    night = replace(night, alerts=frame(ALERTS, *old, new), previous_alerts=frame(ALERTS, *old))
    for part in both_parts(brief_letter(night, [], BriefSettings(alerts_in_full=1))):
        assert "Yukon's own message." in part


def test_an_ended_series_raises_no_alarm():
    alerts = frame(ALERTS, alert("CA-ON", "data_stale"))
    assert not has_new_alerts(make_night(known("CA-ON"), state="ended", alerts=alerts), [])
