from datetime import date
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.screening.real import SOURCES, check, event_counts, mirror_counts, score, snapshot
from expectations.faults.snapshot_changes import compare_snapshots
from expectations.gate import check_download
from expectations.settings import CheckSettings
from surveillance.tables.checked import latest_screened

pytestmark = pytest.mark.slow

LAST_DAY = date(2022, 5, 3)


@pytest.fixture(scope="module")
def aggregators(real_data):
    counts = event_counts(real_data)
    return counts, check(counts, LAST_DAY)


@pytest.fixture(scope="module")
def mirror(real_data):
    """Each source's snapshots in order, by date."""
    return {
        source.name: {folder.name: snapshot(folder) for folder in sorted(source.iterdir())}
        for source in (real_data / "mirror").iterdir()
    }


@pytest.fixture(scope="module")
def provinces(real_data):
    as_of = date(2026, 4, 7)
    counts = mirror_counts(real_data, as_of).filter(pl.col("region").str.starts_with("CA"))
    return counts, check(counts, as_of)


def test_known_faults_are_found_with_few_alarms(real_data, aggregators):
    counts, checked = aggregators
    result = score(real_data, counts, checked.findings)
    assert result.us_recall >= 0.88
    assert result.canada_recall >= 0.80
    assert result.days_with_a_finding <= 0.13
    assert result.days_with_a_warning <= 0.09


@pytest.mark.parametrize("feeds", ["aggregators", "provinces"])
def test_the_rise_of_december_2021_passes_through(request, feeds):
    _, checked = request.getfixturevalue(feeds)
    rise = latest_screened(checked.screened).filter(
        pl.col("region").is_in(["CA-ON", "CA-QC"]),
        pl.col("date").is_between(date(2021, 12, 1), date(2021, 12, 31)),
    )
    assert rise["cases"].count() == 62
    assert not rise["cases_break"].any()
    risen = pl.col("cumulative_cases").last() - pl.col("cumulative_cases").first()
    kept = rise.group_by("region").agg(share=pl.col("cases").slice(1).sum() / risen)
    assert kept["share"].to_list() == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("feeds", "cut"), [("aggregators", date(2020, 12, 26)), ("provinces", date(2022, 11, 20))]
)
def test_cutting_real_counts_gives_what_was_known_by_then(request, feeds, cut):
    counts, checked = request.getfixturevalue(feeds)
    assert_frame_equal(
        check(counts, cut).screened,
        checked.screened.filter(pl.col("known_on") <= cut),
        check_exact=True,
    )


def test_real_snapshots_pass_the_gate(mirror):
    for name, snapshots in mirror.items():
        # One of the twelve nights in a row stands for the rest.
        apart = [parsed for night, parsed in snapshots.items() if not night.startswith("2020-09-1")]
        for previous, parsed in pairwise(apart if len(apart) > 1 else [None, *apart]):
            assert check_download(SOURCES[name], parsed, previous, CheckSettings()) == []


def test_changes_of_test_unit_are_rewrites_on_their_night(mirror):
    nights = [night for night in mirror["ctp"] if "2020-09-08" <= night <= "2020-09-19"]
    found = pl.concat(
        compare_snapshots(
            SOURCES["ctp"],
            mirror["ctp"][night],
            mirror["ctp"][earlier],
            date.fromisoformat(night),
            CheckSettings(),
        )
        for earlier, night in pairwise(nights)
    ).filter(kind="history_rewrite")
    assert found.select("region", pl.col("date").dt.day(), "metric").rows() == [
        ("US-MA", 11, "tests"),
        ("US-ND", 11, "tests"),
        ("US-MN", 18, "tests"),
        ("US-NH", 18, "tests"),
    ]
    assert "from 214,292 to 500,924" in found["message"][1]


def test_ontarios_tests_disagree_on_the_day_that_one_source_slipped(provinces):
    _, checked = provinces
    found = checked.findings.filter(region="CA-ON", kind="sources_disagree", metric="tests")
    assert date(2020, 12, 21) in found["date"]


def test_a_live_weekly_feed_is_current(provinces):
    _, checked = provinces
    assert set(checked.freshness.select("source", "state").rows()) == {("rvdss", "current")}
