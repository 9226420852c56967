"""The pages and the email in real Chromium, at a phone's width and a desk's."""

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

PHONE, DESK = 375, 1280
PHONE_HEIGHT = 667


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs Chromium on the PATH, as `chromium` or `chromium-browser`")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def files(eventful, eventful_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("counties")
    names = ["Albany", "Doña Ana", "Llanfairpwllgwyngyllgogerychwyrndrobwllllantysiliogogogoch"]
    night = make_night(counties(names), simulated=True, written_on=date(2026, 1, 1))
    write_site(night, folder, [], BriefSettings())
    emails = {"email": (eventful, []), "short email": (replace(eventful, hindsight=True), ["US"])}
    for name, (night, regions) in emails.items():
        html = brief_letter(night, regions, BriefSettings()).html
        (folder / f"{name}.html").write_text(html, encoding="utf-8")
    return {
        "front": eventful_site / "index.html",
        "region": eventful_site / "regions" / "CA-ON.html",
        "nation": eventful_site / "regions" / "US.html",
        "counties": folder / "index.html",
        **{name: folder / f"{name}.html" for name in emails},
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


@pytest.mark.parametrize("name", ["front", "region", "nation", "counties", "email", "short email"])
def test_pages_fit_and_are_accessible(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    for width in (PHONE, DESK):
        page.set_viewport_size({"width": width, "height": PHONE_HEIGHT})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        violations = Axe().run(page).response["violations"]
        serious = [v for v in violations if v["impact"] in ("serious", "critical")]
        assert [(v["id"], v["nodes"][0]["html"]) for v in serious] == []


def test_the_first_phone_screen_has_the_date_the_bottom_line_and_the_news(visit):
    page = visit("front")
    for selector in ("time", ".top .note", "h1", ".lede", ".news"):
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] <= PHONE_HEIGHT


def test_a_page_opened_days_later_says_so(visit):
    assert not visit("front").get_by_text("Out of date").is_visible()
    assert visit("front", today="2021-03-12").get_by_text("Out of date").is_visible()


def test_the_table_sorts_and_searches(visit):
    page = visit("front", DESK)
    table = page.locator("table.regions").first
    names = table.locator("tbody tr:visible th")

    table.get_by_role("button", name="Region").click()
    assert names.all_inner_texts()[:2] == ["Alabama", "Alaska"]
    for descending in (True, False):
        table.get_by_role("button", name="Positivity").click()
        cells = table.locator("tbody td:last-child").all_inner_texts()
        shown = [float(cell.split("%")[0]) for cell in cells]
        assert shown == sorted(shown, reverse=descending)

    page.get_by_label("Find a region").fill("québec")
    assert names.all_inner_texts() == ["Quebec"]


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
