import re
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from briefs.digest.places import SENTINEL_REASON
from briefs.letters import brief_letter
from briefs.settings import BriefSettings
from surveillance.tables.checked import FINDINGS
from surveillance.tables.estimated import ESTIMATES
from surveillance.wording.messages import message
from tests.briefs.nights import (
    FEED,
    ago,
    counties,
    finding,
    frame,
    known,
    make_night,
    merged,
)
from tests.briefs.pages import front_page, read
from tests.briefs.winters import together, weekly_night

pytestmark = pytest.mark.slow

PROVINCES = known("CA-ON", "CA-QC", "CA-BC", "CA-AB")


def test_every_link_resolves_and_nothing_is_loaded(eventful, eventful_site):
    pages = {path: read(path) for path in eventful_site.rglob("*.html")}
    assert len(pages) == 2 * (1 + eventful.regions.height)
    for path, page in pages.items():
        assert page.values("src") == []
        for link in set(page.values("href")) - {"data:,"}:
            file, _, anchor = link.partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_file(), f"{path.name} links to {link}"
            assert not anchor or anchor in pages[target].values("id")


def test_the_front_page_tells_what_happened(eventful_site):
    text = read(eventful_site / "index.html").text
    for expected in (
        "New Ontario",
        "Kansas. There has been no report since 23 February 2021.",
        "last reported 19 Aug 2020. American Samoa",
        "Another feed could not be updated. There are no earlier data from it. Details for the"
        " operator HTTP 500.",
        "Ontario: excluded tests, 26 Jan to 28 Jan 2021. Reason: The laboratory counted twice.",
        "Backlog reported at once: Ontario",
        "Generated for tests",
        "Run 41",
    ):
        assert expected in text


def test_the_map_holds_every_state_and_province(eventful, eventful_site):
    tiles = [a for tag, a in read(eventful_site / "index.html").elements if "aria-label" in a]
    links = [tile["href"] for tile in tiles if tile["class"].startswith("tile")]
    members = eventful.regions.filter(pl.col("level") != "nation")["region"]
    assert sorted(links) == sorted([f"regions/{code}.html" for code in members])


def test_a_region_has_described_charts_with_its_faults_marked(eventful_site):
    page = read(eventful_site / "regions" / "CA-ON.html")
    charts = [attrs["aria-label"] for _, attrs in page.elements if attrs.get("role") == "img"]
    titles = ["Estimated infections", "Positivity", "Reported cases", "Tests"]
    titles += ["Reported cases"]  # By the week, with the forecast.
    assert [label.split(". Latest: ")[0] for label in charts] == titles
    assert page.text.count("2 Mar 2021: Backlog reported at once") == 2
    assert "infected on 28 Feb" in page.text


def test_a_late_region_shows_no_current_figure(eventful_site):
    text = read(eventful_site / "regions" / "US-KS.html").text
    assert "no report since 23 February 2021. Nothing on this page is current." in text
    assert "% chance" not in text


def test_the_csv_holds_reported_counts_and_estimates(eventful, eventful_site):
    table = pl.read_csv(eventful_site / "regions" / "CA-ON.csv", try_parse_dates=True)
    counts = eventful.counts.filter(region="CA-ON").sort("date")
    assert table["reported_cases"].drop_nulls().to_list() == counts["cases"].to_list()
    assert table.drop_nulls("prevalence")["date"].max() == ago(7)


def test_every_file_carries_the_labels(tmp_path):
    night = make_night(PROVINCES, simulated=True, hindsight=True, written_on=date(2026, 1, 1))
    front_page(night, tmp_path)
    for path in tmp_path.rglob("*.html"):
        text = read(path).text
        if "fr" in path.relative_to(tmp_path).parts:
            assert text.startswith("[Simulation, archives, rétrospective] ")
        else:
            assert text.startswith("[Simulated, archived, hindsight] ")
            assert "Archived: describes 7 Mar 2021, not today." in text
    for path in tmp_path.rglob("*.csv"):
        assert set(pl.read_csv(path)["labels"]) == {"simulated archived hindsight"}


def test_each_virus_has_a_row_with_its_nowcast_beside_what_was_reported(winter_site):
    text = read(winter_site / "index.html").text
    figures = "About 640 admissions (590 reported so far); 510 the week before."
    figures += " Forecast Forecast for the week to 1 Mar: about 640 admissions (340 to 940)."
    states = {"Influenza": "High ↑ Growing", "RSV": "Moderate ↓ Declining"}
    states["COVID-19"] = "Low → No clear change"
    rows = [
        f"{name} Week to 15 Feb United States {state} {figures}" for name, state in states.items()
    ]
    assert " ".join(rows) in text
    assert "chance of growth" not in text


def test_a_tile_tells_level_and_direction_without_colour(winter_site):
    html = (winter_site / "index.html").read_text()
    tiles = re.findall(r'aria-label="WY, (.*?)">(.*?)</a>', html)
    assert tiles[0][0] == "Wyoming: Low, likely growing"
    assert "↗" in tiles[0][1]
    assert "--steps:2" in tiles[0][1]
    assert len(tiles) == 3


def test_a_season_is_drawn_over_the_last_with_levels_and_a_nowcast(winter_site):
    page = read(winter_site / "regions" / "US-OR.html")
    styles = page.values("class")
    assert [styles.count(style) for style in ("step4", "expected")] == [3, 3]
    assert "2024–25 2023–24 2022–23 With late reports" in page.text
    assert "Last season’s highest: 510 in the week to 10 Feb 2024." in page.text
    assert "about 640 600 to 700 590 reported so far about 15 per 100,000 510" in page.text

    assert "US-OR.influenza.csv" in page.values("href")
    newest = pl.read_csv(winter_site / "regions" / "US-OR.influenza.csv").row(-1, named=True)
    expected = {"reported_admissions": 590, "nowcast_admissions": 640, "high_from": 500}
    assert {name: newest[name] for name in expected} == expected


def test_a_virus_whose_data_stopped_gives_no_figure(tmp_path):
    verdicts, regions = {None: ("high", "growing")}, ["US-OR"]
    stopped = weekly_night("rsv", verdicts, regions, last=date(2025, 1, 4), state="stale")
    text = front_page(together(weekly_night("covid", verdicts, regions), stopped), tmp_path).text
    assert "RSV Oregon There has been no report since 4 January 2025." in text
    assert text.count("590") == 1


def test_a_withheld_headline_leaves_the_direction_and_says_why(tmp_path):
    night = make_night(known("CA-ON"), days=20)
    withheld = night.estimates.with_columns(status=pl.lit("withheld"), note=pl.lit("Few test now."))
    text = front_page(replace(night, estimates=withheld), tmp_path).text
    assert "Growing" in text
    assert "No estimate of the number infected. Few test now." in text
    assert "1 in " not in text


def test_weekly_feeds_lead_and_ended_ones_are_listed(tmp_path):
    night = merged(
        make_night(PROVINCES, last=ago(8), sentinel=True),
        make_night(known("CA-ON", "US-NY"), last=ago(500), state="ended"),
    )
    text = front_page(night, tmp_path).text
    assert "Share of tests positive, week to 27 Feb" in text
    assert text.index("New York") > text.index("Series that have ended")
    assert "1 in " not in text
    ontario = read(tmp_path / "regions" / "CA-ON.html").text
    assert "Number a week" in ontario
    assert SENTINEL_REASON in ontario
    assert "Estimated infections" not in ontario


def test_counties_get_a_ranking_in_place_of_the_map(tmp_path):
    page = front_page(make_night(counties(["Albany", "Erie", "St. Lawrence"])), tmp_path)
    assert "ranking" in page.values("class")
    assert "map" not in page.values("class")


def test_a_run_of_like_faults_is_told_once_and_a_dismissed_one_never(tmp_path):
    stalled = [finding("CA-ON", "tests_stalled", date=ago(back)) for back in (3, 4, 5, 8)]
    findings = frame(FINDINGS, *stalled, finding("CA-ON", dismissed=True))
    front = front_page(make_night(known("CA-ON"), findings=findings), tmp_path)
    text = read(tmp_path / "regions" / "CA-ON.html").text
    assert "Test counts stalled, 27 Feb to 4 Mar 2021" in text
    assert "Backlog" not in text + front.text


def test_the_methods_stand_side_by_side_with_their_cautions(tmp_path):
    night = make_night(known("CA-ON"))
    common = {"region": "CA-ON", "variant": "default", "date": ago(0)}
    ever = common | {"measure": "cumulative_incidence"}
    more = frame(
        ESTIMATES,
        ever
        | {"estimator": "bounds", "lower": 0.01, "upper": 0.5, "status": "caution"}
        | {"note": "Tests are taken for people."},
        ever | {"estimator": "bias_analysis", "status": "withheld", "note": "Too many tests."},
        ever | {"estimator": "bias_analysis", "status": "ok", "value": 0.77, "date": ago(7)},
    )
    front_page(replace(night, estimates=pl.concat([night.estimates, more])), tmp_path)
    text = read(tmp_path / "regions" / "CA-ON.html").text
    assert "1% to 50% limits only Caution. Tests are taken for people." in text
    assert "Withheld Too many tests." in text
    assert "77%" not in text.split("side by side")[1]


def test_a_simulated_brief_names_no_publisher(tmp_path):
    night = make_night(PROVINCES, state="ended", simulated=True)
    assert FEED.title not in front_page(night, tmp_path).text


def test_a_usual_pause_is_no_failure(tmp_path):
    paused = replace(FEED, problem=message("signal.usual_pause", due=date(2021, 3, 12)))
    front = front_page(make_night(known("CA-ON"), days=8, sources=(paused,)), tmp_path)
    region = read(tmp_path / "regions" / "CA-ON.html").text
    assert "nothing newer than 7 March 2021. This is its usual pause" in region
    assert "could not be updated" not in region
    assert "What failed" not in front.text


def test_a_failed_stage_is_told(tmp_path):
    night = make_night(PROVINCES, days=8, problems=("The alerts crashed",))
    text = front_page(night, tmp_path).text
    assert "Part of this run failed" in text
    assert "The alerts crashed." in text


def test_row_order_changes_nothing(tmp_path):
    night = make_night(PROVINCES, days=30)
    tables = {name: t.reverse() for name, t in vars(night).items() if isinstance(t, pl.DataFrame)}
    front_page(night, tmp_path / "one")
    front_page(replace(night, **tables), tmp_path / "two")
    for path in (tmp_path / "one").rglob("*.*"):
        twin = tmp_path / "two" / path.relative_to(tmp_path / "one")
        assert path.read_bytes() == twin.read_bytes()


def emptied(night, *names):
    return replace(night, **{name: getattr(night, name).clear() for name in names})


def filled(night, value, *columns):
    def fill(table):
        present = [column for column in columns if column in table.columns]
        return table.with_columns(pl.lit(value, table.schema[c]).alias(c) for c in present)

    return replace(
        night, **{name: fill(t) for name, t in vars(night).items() if isinstance(t, pl.DataFrame)}
    )


RESULTS = ("estimates", "trends")
CHECKED = ("screened", "indicators", "freshness", *RESULTS)
SPARSE = {
    "nothing": lambda night: emptied(night, "counts", *CHECKED),
    "unchecked": lambda night: emptied(night, *CHECKED),
    "no figures": lambda night: emptied(night, "indicators", *RESULTS),
    "no results": lambda night: emptied(night, *RESULTS),
    "no names": lambda night: emptied(night, "regions"),
    "late": lambda night: make_night(PROVINCES, days=20, last=ago(9), state="stale"),
    "one day": lambda night: make_night(PROVINCES, days=1),
    "no tests": lambda night: filled(
        emptied(night, "estimates"), None, "tests", "weekly_tests", "positivity"
    ),
    "cases alone": lambda night: filled(
        emptied(night, "estimates"), None, "positivity", "population", "country", "cases_per_100k"
    ),
    "zeros": lambda night: filled(
        night, 0, "cases", "weekly_cases", "positivity", "value", "lower", "upper"
    ),
}


@pytest.mark.parametrize("thin_out", SPARSE.values(), ids=SPARSE)
def test_sparse_data_still_gives_a_clean_brief(thin_out, tmp_path):
    night = thin_out(make_night(PROVINCES, days=20))
    assert front_page(night, tmp_path).count("h1") == 1
    letter = brief_letter(night, [], BriefSettings())
    for words in (letter.text, *(read(path).text for path in tmp_path.rglob("*.html"))):
        assert not {"None", "nan", "inf"} & {word.strip(".,%()") for word in words.split()}
