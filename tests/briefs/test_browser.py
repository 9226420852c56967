"""The pages and the email in real Chromium, at a phone's width and a desk's."""

import re
import shutil
from dataclasses import replace
from datetime import date

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from briefs.letters import brief_letter
from briefs.settings import BriefSettings
from briefs.site import write_site
from tests.briefs.nights import AS_OF, counties, make_night
from tests.briefs.winters import winter_in_both_nations

pytestmark = pytest.mark.slow

PHONE, DESK = 375, 1280
PHONE_HEIGHT = 667
CASES = re.compile(r"(?:About )?([\d,]+) cases")


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs Chromium on the PATH, as `chromium` or `chromium-browser`")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def files(eventful_site, winter, winter_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("counties")
    names = ["Albany", "Doña Ana", "Llanfairpwllgwyngyllgogerychwyrndrobwllllantysiliogogogoch"]
    night = make_night(counties(names), simulated=True, written_on=date(2026, 1, 1))
    write_site(night, folder, [], BriefSettings())
    write_site(winter_in_both_nations(), folder / "nations", [], BriefSettings())
    letter = brief_letter(replace(winter, hindsight=True), [], BriefSettings(), language="fr")
    ((name, picture),) = letter.pictures.items()
    html = letter.html.replace(f"cid:{name}", f"data:image/png;base64,{picture}")
    (folder / "email.html").write_text(html, encoding="utf-8")
    return {
        "front": eventful_site / "index.html",
        "region": eventful_site / "regions" / "CA-ON.html",
        "winter": winter_site / "index.html",
        "nations": folder / "nations" / "index.html",
        "french": winter_site / "fr" / "index.html",
        "seasons": winter_site / "fr" / "regions" / "US-OR.html",
        "counties": folder / "index.html",
        "email": folder / "email.html",
    }


@pytest.fixture
def visit(browser, files):
    """Opens a page. Afterwards, nothing but files may have been asked for, and no script failed."""
    page = browser.new_page()
    trouble = []

    def refuse(route):
        trouble.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith("file:"), refuse)
    page.on("pageerror", lambda error: trouble.append(error.message))

    def open_page(name, width=PHONE, today=AS_OF):
        page.clock.set_fixed_time(f"{today}T12:00:00Z")
        page.set_viewport_size({"width": width, "height": PHONE_HEIGHT})
        page.goto(files[name].as_uri())
        return page

    yield open_page
    page.close()
    assert trouble == []


@pytest.mark.parametrize("name", ["front", "region", "french", "seasons", "counties", "email"])
def test_pages_fit_and_are_accessible(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    violations = Axe().run(page).response["violations"]
    assert [(v["id"], v["nodes"][0]["html"]) for v in violations] == []
    for width in (320, PHONE, DESK):
        page.set_viewport_size({"width": width, "height": PHONE_HEIGHT})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(
    ("name", "rows", "news"), [("winter", 3, ".news li >> nth=0"), ("nations", 6, ".news h2")]
)
def test_the_first_phone_screen_has_the_finding_and_every_row_and_reaches_the_news(
    visit, name, rows, news
):
    page = visit(name, today="2025-02-20")
    for selector in ("time", "h1", ".pathogen >> nth=2", news):
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] <= PHONE_HEIGHT
    forecasts = page.locator(".row").get_by_text("Forecast for the week to 1 Mar: about 640")
    assert forecasts.count() == rows
    assert not forecasts.first.is_visible()
    page.locator(".row summary").first.click()
    assert forecasts.first.is_visible()


def test_a_page_opened_days_later_says_so(visit):
    assert not visit("front").get_by_text("Out of date").is_visible()
    assert visit("front", today="2021-03-12").get_by_text("Out of date").is_visible()


def test_the_table_sorts_and_searches(visit):
    page = visit("front", DESK)
    table = page.locator("table.regions").first
    names = table.locator("tbody tr:visible th")

    assert names.all_inner_texts()[:2] == ["Alabama", "Alaska"]
    for descending in (True, False):
        table.get_by_role("button", name="Newest week").click()
        cells = table.locator("tbody td:last-child").all_inner_texts()
        shown = [int(found[1].replace(",", "")) for c in cells if (found := CASES.match(c))]
        assert len(shown) > 50
        assert shown == sorted(shown, reverse=descending)

    found = {"québec": "Quebec", "NY": "New York", "on": "Ontario", "us-ks": "Kansas"}
    for typed, name in (found | {"ile du prince": "Prince Edward Island"}).items():
        page.get_by_role("searchbox").fill(typed)
        assert names.all_inner_texts() == [name]
    page.get_by_role("searchbox").fill("canada")
    assert {"Canada", "Yukon"} < set(names.all_inner_texts())
    assert "Ohio" not in names.all_inner_texts()


def test_the_table_keeps_its_heading_and_a_long_list_opens(visit):
    page = visit("front")
    page.locator("table.regions").get_by_text("Ohio").scroll_into_view_if_needed()
    assert page.locator("table.regions thead th").first.bounding_box()["y"] == pytest.approx(0)
    more = page.locator(".news ol details.more").first
    assert not more.locator("a").first.is_visible()
    more.locator("summary").click()
    assert more.locator("a").first.is_visible()


def test_printing_unfolds_the_lists(visit):
    page = visit("region", DESK)
    page.evaluate(
        """addEventListener('beforeprint', () => {
            window.foldedOnPaper = document.querySelectorAll('details:not([open])').length;
        })"""
    )
    assert page.locator("details:not([open])").count() > 0
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("window.foldedOnPaper") == 0
