import io
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from email import message_from_bytes, policy

import pytest
from PIL import Image, ImageColor

from briefs.digest.places import standings
from briefs.digest.reader import digest_of
from briefs.graphics.picture import NOWCAST
from briefs.letters import brief_letter, fingerprint, has_new_alerts, post_of
from briefs.mail.mime import compose
from briefs.mail.settings import MailSettings
from briefs.prose.rows import figures_of
from briefs.settings import BriefSettings
from surveillance.tables.verdicts import ALERTS
from tests.briefs.nights import AS_OF, ago, alert, counties, frame, going, known, make_night
from tests.briefs.pages import Page
from tests.briefs.winters import (
    WEEK_END,
    together,
    weekly_alert,
    weekly_night,
    winter_in_both_nations,
)

SETTINGS = BriefSettings()


def both_parts(letter):
    return Page(letter.html).text, " ".join(letter.text.split())


def test_both_parts_carry_the_findings_and_the_notes(eventful):
    letter = brief_letter(eventful, [], SETTINGS)
    assert letter.subject.startswith("7 Mar 2021: COVID-19 is ")
    assert len(letter.text.split()) <= 700
    places = standings(eventful)
    assert all(place.name in Page(letter.html).text for place in places.values())
    for part in both_parts(letter):
        assert places["US"].prevalence.one_in.value in part
        assert re.search("New:? Ontario", part)
        assert "Kansas (last report 23 Feb 2021)" in part
        assert "The laboratory counted twice" in part
        assert "No data could be read from Another feed" in part
        assert "HTTP 500" not in part


@pytest.mark.parametrize(("language", "word"), [("en", "Forecast for"), ("fr", "Prévision pour")])
def test_six_rows_keep_their_forecasts_within_700_words(language, word):
    letter = brief_letter(winter_in_both_nations(), [], SETTINGS, language=language)
    assert len(letter.text.split()) <= 700
    assert [part.count(word) for part in both_parts(letter)] == [6, 6]


def test_a_long_letter_gives_up_forecasts_before_it_gives_up_a_virus():
    night = winter_in_both_nations()
    settings = BriefSettings(notes=[{"date": night.as_of, "text": "mot " * 200}])
    letter = brief_letter(night, [], settings, language="fr")
    assert len(letter.text.split()) <= 700
    for part in both_parts(letter):
        assert part.count("Prévision pour") < 6
    assert letter.text.count("- Canada") == 3


def test_the_html_uses_only_what_mail_programs_keep(winter):
    page = Page(brief_letter(winter, [], SETTINGS).html)
    assert not {"style", "svg", "script", "link"} & {tag for tag, _ in page.elements}
    assert not any(word in " ".join(page.values("style")) for word in ("flex", "grid", "var("))
    assert page.elements[0] == ("html", {"lang": "en"})


def test_the_chart_is_an_opaque_png_that_the_html_names_and_describes(winter):
    letter = brief_letter(winter, [], SETTINGS)
    options = {"written_at": datetime.now(UTC), "token": "t", "subscribed": True}
    email = message_from_bytes(
        compose(letter, "a@example.org", MailSettings(), **options), policy=policy.default
    )
    (picture,) = [part for part in email.walk() if part.get_content_type() == "image/png"]
    page = Page(email.get_body(["html"]).get_content())
    assert page.values("src") == [f"cid:{picture['Content-ID'].strip('<>')}"]
    assert "Latest: 590 in the week to 15 Feb 2025" in page.values("alt")[0]
    image = Image.open(io.BytesIO(picture.get_content()))
    assert image.mode == "RGB"
    assert ImageColor.getrgb(NOWCAST) in {colour for _, colour in image.getcolors(100_000)}


def test_a_subscriber_hears_only_of_their_regions(eventful):
    letter = brief_letter(eventful, ["US-NY", "US-ZZ"], SETTINGS)
    assert letter.subject.endswith(" in New York")
    for part in both_parts(letter):
        assert "Ontario" not in part
        assert "no data for US-ZZ" in part
        assert figures_of(standings(eventful)["US-NY"]) in part


def test_a_subscriber_hears_only_of_their_pathogens(winter):
    letter = brief_letter(winter, [], SETTINGS, ["rsv"])
    assert letter.subject == "20 Feb 2025: RSV is moderate and declining in the United States"
    assert not re.search("influenza|covid", letter.text + letter.html, re.IGNORECASE)
    assert has_new_alerts(winter, [])
    assert not has_new_alerts(winter, [], ["rsv"])


@pytest.mark.slow
def test_thousands_of_counties_fit_and_the_rest_are_counted():
    names = [f"The long-named county number {index}" for index in range(3142)]
    long = {"kind": "estimate_revised", "message": "Long. " * 300}
    alerts = [alert(name, headline=f"headline of {name}", **long) for name in names]
    night = make_night(counties(names), days=8, alerts=frame(ALERTS, *alerts))
    letter = brief_letter(night, [], SETTINGS)
    assert len(letter.html.encode()) < 80_000
    assert len(letter.text.split()) <= 700
    assert "more regions." in Page(letter.html).text
    assert all("3,142 regions together" in part for part in both_parts(letter))


@pytest.mark.slow
def test_the_fingerprint_follows_what_the_reader_is_shown():
    quiet = {None: ("low", "not_changing")}

    def shown(**changes):
        rsv = weekly_night("rsv", changes.pop("verdicts", quiet), **changes)
        night = together(weekly_night("influenza", quiet), rsv)
        readers = {"all": [], "texas": [["US-TX"]], "influenza": [[], ["influenza"]]}
        return {name: fingerprint(digest_of(night, *wanted)) for name, wanted in readers.items()}

    def mailed(before, **changes):
        return {name for name, now in shown(**changes).items() if now != before[name]}

    usual = shown()
    assert mailed(usual, verdicts=quiet | {"US-OH": ("low", "growing")}) == {"all"}
    assert mailed(usual, last=WEEK_END + timedelta(7)) == {"all", "texas"}
    assert mailed(usual, alerts=[weekly_alert("US-TX", "season_onset")]) == {"all", "texas"}
    assert mailed(usual, state="stale") == {"all", "texas"}
    assert mailed(shown(state="stale"), state="ended") == set()


def test_time_passing_leaves_the_fingerprint_alone(eventful):
    later = replace(
        eventful, as_of=AS_OF + timedelta(2), run_id=43, previous_alerts=eventful.alerts
    )
    assert fingerprint(digest_of(later)) == fingerprint(digest_of(eventful))


def test_a_post_is_the_first_screen_and_the_link(winter):
    settings = BriefSettings(site_url="https://health.example")
    post, letter = post_of(digest_of(winter), settings), brief_letter(winter, [], settings)
    screen, link = post.text.rsplit("\n\n", 1)
    assert (post.subject, post.html) == (letter.subject, None)
    assert letter.text.startswith(screen)
    assert link.endswith("https://health.example/2025-02-20/index.html\n")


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
    new = alert("CA-YT", "estimate_revised", message="Yukon's own message.")
    codes = dict.fromkeys(["CA-ON", "CA-QC", "CA-YT"], "growing")
    night = going(make_night(known(*codes), days=8), codes)
    night = replace(night, alerts=frame(ALERTS, *old, new), previous_alerts=frame(ALERTS, *old))
    for part in both_parts(brief_letter(night, [], BriefSettings(alerts_in_full=1))):
        assert "Yukon's own message." in part


def test_an_ended_series_raises_no_alarm():
    alerts = frame(ALERTS, alert("CA-ON", "data_stale"))
    assert not has_new_alerts(make_night(known("CA-ON"), state="ended", alerts=alerts), [])
