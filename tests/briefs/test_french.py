"""The whole site and the whole email in French."""

import re
from datetime import date
from pathlib import Path

import pytest

from briefs.letters import brief_letter
from briefs.prose.notes import _translated
from briefs.settings import BriefSettings
from expectations.findings import KINDS
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in
from surveillance.wording.catalogue import FOLDER, is_known, sentences, speaking
from surveillance.wording.dates import long_date
from surveillance.wording.messages import say, tell
from surveillance.wording.places import in_places, place_name
from surveillance.wording.text import listed
from tests.briefs.pages import Page, read

ENGLISH_WORDS = re.compile(r"\b(the|and|week|of|to|growing|high|Feb|February|regions)\b", re.I)


def english_in(text):
    return ENGLISH_WORDS.findall(re.sub(r"Generated for tests|The generated feed", "", text))


def test_no_english_is_left_on_any_page(winter_site):
    pages = list((winter_site / "fr").rglob("*.html"))
    assert len(pages) == 8
    for path in pages:
        page = read(path)
        assert page.elements[0] == ("html", {"lang": "fr"})
        assert english_in(" ".join([page.text, *page.values("aria-label")])) == [], path.name


def test_each_page_links_to_its_twin(winter_site):
    for path in winter_site.rglob("*.html"):
        (link,) = [attrs for _, attrs in read(path).elements if "hreflang" in attrs]
        twin = (path.parent / link["href"]).resolve()
        assert twin.name == path.name
        assert read(twin).elements[0] == ("html", {"lang": link["hreflang"]})


def test_the_email(winter):
    settings = BriefSettings(site_url="https://health.example/briefs")
    letter = brief_letter(winter, [], settings, language="fr")
    assert letter.language == "fr"
    assert letter.subject == (
        "20 févr. 2025 – Grippe\xa0: activité élevée et en hausse aux États-Unis"
    )
    assert "https://health.example/briefs/2025-02-20/fr/index.html" in letter.text
    for part in (letter.text, Page(letter.html).text):
        assert "Environ 640 hospitalisations (590 à ce jour)" in part
        assert "VRS" in part
        assert english_in(part) == []


def test_places_dates_and_plurals():
    with speaking("fr"):
        places = in_places(["Quebec", "Ontario", "Prince Edward Island", "Erie"], more=1)
        assert say(places) == (
            "au Québec, en Ontario, à l’Île-du-Prince-Édouard, dans la région Erie "
            "et dans 1 autre région"
        )
        assert listed(["Erie, NY", "Hale, TX", "Ohio"]) == "Erie, NY; Hale, TX et Ohio"
        assert long_date(date(2025, 3, 1)) == "1er mars 2025"
        assert [tell("row.regions", count=n) for n in (0, 2000)] == ["0 région", "2\xa0000 régions"]


def test_a_full_stop_is_not_doubled_and_each_number_has_its_plural(monkeypatch):
    with speaking("fr"):
        assert tell("row.infected", day="", figure="28 févr.").endswith(" 28 févr.")
        monkeypatch.setitem(sentences("fr"), "two", ("{a:,} {a:test|tests}, {b} {b:jour|jours}",))
        assert tell("two", a=1, b=2) == "1 test, 2 jours"


def test_every_built_in_name_is_in_the_catalogue():
    assert [name for name in built_in()["name"] if place_name(name) == name] == []
    assert [kind for kind in KINDS if not is_known(f"fault.{kind}")] == []
    sources = load_sources(SourceSettings(), Path()).values()
    with speaking("fr"):
        same = [source.credit for source in sources if _translated(source.credit) == source.credit]
    assert same == ["Institut national de santé publique du Québec"]


@pytest.mark.parametrize("folder", ["templates", "briefs"])
def test_every_message_that_is_named_exists(folder):
    call = re.compile(r"""\b(?:t|tell|message)\(["']([\w.]+\w)["'][,)]""")
    files = (FOLDER.parents[1] / folder).rglob("*.*")
    texts = (path.read_text() for path in files if path.suffix in (".py", ".html", ".txt"))
    named = {name for text in texts for name in call.findall(text)}
    assert len(named) > 50
    assert named - sentences("en").keys() == set()
