"""The gate, and findings about changes between snapshots."""

import polars as pl
import pytest

from expectations.faults.snapshot_changes import compare_snapshots
from expectations.gate import check_download
from expectations.settings import CheckSettings
from sources.model import Parsed
from tests.expectations.feeds import FEED, SOURCES, check, day, feed

SETTINGS = CheckSettings()


def three_regions(days, tests=1000):
    return pl.concat(feed([100] * days, tests, region) for region in ("A", "B", "C"))


LAST_NIGHT = Parsed(three_regions(30), columns=("cases", "date", "tests"))
TONIGHT = three_regions(31)
NO_TESTS = pl.lit(None, pl.Int64)


@pytest.mark.parametrize("previous", [None, LAST_NIGHT, Parsed(TONIGHT)])
def test_a_sound_download_is_accepted(previous):
    assert check_download(FEED, Parsed(TONIGHT), previous, SETTINGS) == []


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        (three_regions(29), "older file"),
        (TONIGHT.filter(pl.col("date") > day(25)), "12 of the last good file's 90 rows"),
        (TONIGHT.filter(region="A"), "30 of the last good file's 90 rows"),
        (TONIGHT.clear(), "0 of the last good file's 90 rows"),
        (TONIGHT.with_columns(tests=NO_TESTS, cumulative_tests=NO_TESTS), "counts of tests"),
        (TONIGHT.with_columns(cases=0 * pl.col("cases")), "counts of cases"),
        (TONIGHT.with_columns(cases="tests", tests="cases"), "swapped"),
        (TONIGHT.with_columns(cases="tests"), "past cases have changed to equal the tests"),
        (TONIGHT.with_columns(tests="cases"), "past tests have changed to equal the cases"),
        (TONIGHT.with_columns(cases=pl.when(region="B").then("tests").otherwise("cases")), "In B"),
        (TONIGHT.with_columns(pl.col("cases") // 40), "about 0.025 times"),
        (TONIGHT.with_columns(tests="cumulative_tests"), "still holds tests"),
        (TONIGHT.with_columns(cumulative_cases=-pl.col("cases")), "below zero"),
        (TONIGHT.with_columns(pl.col("tests") * 10**9), "a count above"),
        (pl.concat([TONIGHT, TONIGHT.head(1)]), f"twice in 2 of 94 rows (first: A on {day(0)})"),
    ],
)
def test_a_bad_download_is_refused_with_its_cause(counts, cause):
    (reason,) = check_download(FEED, Parsed(counts), LAST_NIGHT, SETTINGS)
    assert cause in reason


def test_a_file_shortened_on_purpose_can_be_let_in():
    lenient = CheckSettings(min_share_kept=0)
    assert check_download(FEED, Parsed(TONIGHT.filter(region="A")), LAST_NIGHT, lenient) == []


def test_a_copied_column_can_be_put_right_and_a_unit_can_change():
    copied = Parsed(LAST_NIGHT.counts.with_columns(cases="tests"))
    assert check_download(FEED, Parsed(TONIGHT), copied, SETTINGS) == []
    assert check_download(FEED, Parsed(three_regions(31, 2500)), LAST_NIGHT, SETTINGS) == []


def test_a_season_that_restarts_loses_nothing():
    old = Parsed(feed([70] * 52, 700, source="labs", days=7))
    new = Parsed(feed([70], 700, source="labs", days=7, start=52 * 7))
    labs = SOURCES["labs"]
    assert check_download(labs, new, old, SETTINGS) == []
    assert compare_snapshots(labs, new, old, day(370), SETTINGS).is_empty()
    assert "older file" in check_download(labs, old, new, SETTINGS)[0]


def changes(counts, columns=LAST_NIGHT.columns, as_of=30):
    return compare_snapshots(
        FEED, Parsed(counts, columns=columns), LAST_NIGHT, day(as_of), SETTINGS
    )


def test_new_days_small_revisions_and_cut_rows_are_no_change():
    assert changes(three_regions(31, tests=1010)).is_empty()
    assert changes(three_regions(11), as_of=10).is_empty()


def test_a_rewrite_is_one_finding_with_its_size_and_joins_the_night():
    rewritten = pl.concat([feed([100] * 31, 1600, "A"), TONIGHT.filter(pl.col("region") != "A")])
    found = check(rewritten, changes=changes(rewritten)).findings
    assert found.select("region", "date", "metric", "kind").rows() == [
        ("A", day(30), "tests", "history_rewrite")
    ]
    assert "from 30,000 to 48,000 (+60%)" in found["message"].item()


def test_removed_rows_and_changed_columns_are_named():
    fewer = TONIGHT.filter((pl.col("region") != "B") | (pl.col("date") > day(1)))
    messages = dict(changes(fewer, ("cases", "date", "people")).select("kind", "message").rows())
    assert messages == {
        "rows_removed": "The file no longer has rows for 2 dates "
        "from 4 January 2021 to 5 January 2021.",
        "schema_change": "The file's columns changed: 1 added (people); 1 removed (tests).",
    }
