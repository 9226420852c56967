import lzma
from datetime import date

import polars as pl
import pytest

from sources.precedence import choose
from sources.registry import recognise
from sources.settings import SourceSettings
from surveillance.regions import built_in
from surveillance.tables.reported import AGE, COUNTS, SURVEYS
from tests.sources.reading import as_file, mentions, parse, refusal

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def mirror(real_data):
    """Every snapshot, by `source/date`."""
    folders = sorted(real_data.glob("mirror/*/*"))
    return {f"{path.parent.name}/{path.name}": parse(*sorted(path.iterdir())) for path in folders}


@pytest.fixture
def samples(real_data):
    return real_data / "samples"


def row(parsed, region, day):
    return parsed.counts.filter(region=region, date=date.fromisoformat(day)).row(0, named=True)


def test_every_file_is_recognised_as_its_folders_source(real_data):
    for path in real_data.glob("mirror/*/*/*"):
        assert recognise(as_file(path), SourceSettings()) == path.parents[1].name


def test_every_snapshot_is_tidy(mirror):
    known = set(built_in()["region"])
    for parsed in mirror.values():
        tables = (parsed.counts, parsed.surveys, parsed.age)
        assert [table.schema for table in tables] == [COUNTS, SURVEYS, AGE]
        assert {region for table in tables for region in table["region"].unique()} <= known
        assert not parsed.counts.select("region", "date").is_duplicated().any()


def test_known_figures(mirror):
    new_york = row(mirror["ctp/2021-03-07"], "US-NY", "2021-03-07")
    assert (new_york["cumulative_cases"], new_york["cumulative_tests"]) == (1_681_169, 39_695_100)
    assert row(mirror["ccodwg/2021-03-07"], "CA-ON", "2021-03-07")["cases"] == 1_316
    assert row(mirror["ctp/2020-09-10"], "US-ND", "2020-09-10")["cumulative_tests"] == 214_292
    assert row(mirror["ctp/2020-09-11"], "US-ND", "2020-09-10")["cumulative_tests"] == 500_924
    assert row(mirror["ccodwg/2022-05-03"], "CA-ON", "2020-12-21")["tests"] == -58_577
    assert row(mirror["ontario/2022-11-17"], "CA-ON", "2020-12-21")["tests"] > 0
    alberta = row(mirror["rvdss/2025-02-20"], "CA-AB", "2024-08-31")
    assert (alberta["days"], alberta["cases"], alberta["tests"]) == (7, 320, 3_141)
    assert mirror["surveys/2020-10-01"].surveys.height == 58


def test_the_provinces_lead_and_sources_change_rarely(mirror):
    newest = {name.partition("/")[0]: parsed.counts for name, parsed in mirror.items()}
    counts = choose(pl.concat(newest.values()), SourceSettings())
    stretches = counts.filter(region="CA-ON")["source"].rle().struct["value"].to_list()
    assert stretches == ["ccodwg_timeline", "ontario", "ccodwg_timeline", "rvdss"]


def test_resaved_and_early_files(mirror, samples):
    resaved = parse(samples / "ctp_2021-03-07_resaved_excel.csv").counts
    assert resaved.equals(mirror["ctp/2021-03-07"].counts)
    for name, height in (
        ("ctp_2020-06-16_resaved_r.csv", 5_785),
        ("ctp_2020-03-15_floats.csv", 533),
        ("ctp_2020-05-10.json", 3_667),
        ("ontario_2020-04-04.csv", 58),
    ):
        assert parse(samples / name).counts.height == height


def test_failed_downloads(samples):
    assert "redirect" in refusal(samples / "ctp_redirect_body.csv")
    assert mentions(refusal(samples / "ctp_2020-12-03_cut_short.csv"), "row 5328", "cut short")


def test_quebecs_extracts(samples):
    parsed = parse(samples / "quebec_histovigie.csv", samples / "quebec_tests_resaved.csv")
    day = row(parsed, "CA-QC", "2021-12-20")
    assert (day["cases"], day["cumulative_cases"]) == (2_381, 495_336)
    assert row(parsed, "CA-QC", "2020-05-05")["tests"] == 7_255
    assert parsed.counts["tests"][-1] is None


def test_another_virus_is_refused_but_shows_that_postings_are_merged(samples):
    path = samples / "cdc_nrevss_rsv_all_postings.csv.xz"
    assert mentions(refusal(path), "NREVSS", "'number_tested'")
    content = lzma.decompress(path.read_bytes())
    renamed = content.replace(b"pcr_tests", b"number_tested", 1)
    counts = parse(renamed.replace(b"pcr_percent_positive", b"percent_pos", 1)).counts
    assert counts.height == pl.read_csv(content, columns=["level", "mmwrweek_end"]).n_unique()


def test_a_reshaped_issue_read_as_an_own_file_agrees_with_the_publishers(mirror, samples):
    counts = parse(
        samples / "rvdss_issues_2025_2026.csv",
        columns={
            "region": "geo_value",
            "date": "time_value",
            "cases": "sarscov2_positive_tests",
            "tests": "sarscov2_tests",
        },
        where={"issue": "2026-04-07"},
        skip=["atlantic", "prairies", "territories"],
    ).counts
    shared = ["region", "date", "days", "cases", "tests"]
    assert counts.select(shared).equals(mirror["rvdss/2026-04-07"].counts.select(shared))


def test_californias_and_health_canadas_files_are_read_unaided(samples):
    california = parse(samples / "california_2021-04-11.csv.xz")
    day = row(california, "US-CA", "2021-04-07")
    assert (california.regions.height, day["cases"], day["tests"]) == (58, 1_901, 168_377)
    day = row(parse(samples / "health_canada_2022-05.csv.xz"), "CA-ON", "2021-03-30")
    assert (day["cases"], day["tests"]) == (2_336, 34_790)


def test_new_yorks_counties(real_data, samples):
    parsed = parse(
        samples / "new_york_counties.csv",
        columns={
            "region": "County",
            "date": "Test Date",
            "cases": "New Positives",
            "tests": "Total Number of Tests Performed",
        },
        populations=real_data / "reference" / "us_counties_2019.csv",
        populations_where={"state": "NY"},
    )
    assert parsed.regions["level"].to_list() == ["county"] * 62
    state = built_in().filter(region="US-NY")
    assert parsed.regions["population"].sum() == state["population"].item()
    assert row(parsed, "Yates, NY", "2021-08-05")["cumulative_tests"] == 49_208
