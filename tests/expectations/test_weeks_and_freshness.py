import polars as pl
import pytest

from surveillance.tables import checked as tables
from surveillance.tables.reported import COUNTS
from tests.expectations.feeds import check, day, days_of, feed, levels, of, screened


@pytest.fixture(scope="module")
def weekly():
    skipped = pl.col("date") != day(35)
    return check(
        feed([70, 140, 280, 560, 1100, 600, 300, 150], 7000, "wave", days=7),
        feed([700] * 6 + [1400, 700], [7000] * 6 + [14_000, 7000], "gap", days=7).filter(skipped),
        feed([700] * 7 + [9000], 70_000, "backlog", days=7),
        feed([700] * 8, 7000, "short week", days=7).with_columns(
            days=pl.when(pl.col("date") == day(21)).then(6).otherwise("days")
        ),
        feed([70] * 7 + [10], [700] * 7 + [100], "CA-AB", "labs", days=7),
        feed([70] * 8, 700, "CA-BC", "labs", days=7).filter(skipped),
        feed([100] * 14, 1000, "to weeks"),
        feed([700] * 4, 7000, "to weeks", days=7, start=20),
        feed([70] * 3, 700, "CA-MB", "labs", days=7, start=-400),
        feed([70] * 3, 700, "CA-MB", "labs", days=7, start=35),
    )


@pytest.mark.slow
def test_weeks_are_checked_as_weeks(weekly):
    assert of(weekly.findings, "wave").filter(pl.col("severity") != "info").is_empty()
    assert of(weekly.findings, "short week").is_empty()
    assert of(weekly.indicators, "wave")["weekly_cases"].to_list()[3:5] == [560, 1100]
    assert days_of(weekly, "backlog_dump", "backlog", severity="warning") == [49]


def test_a_missing_week_is_one_finding_and_is_spread(weekly):
    assert days_of(weekly, "missing_day", "gap") == [35]
    assert screened(weekly, "cases", "gap") == [700] * 8


def test_daily_rows_that_turn_weekly_keep_their_rate(weekly):
    assert days_of(weekly, "schedule_change", "to weeks") == [20]
    assert levels(weekly, "weekly_cases", "to weeks") == {700}


def test_sentinel_rows_keep_positivity_and_have_no_rates_per_head(weekly):
    assert days_of(weekly, "incomplete_day", "CA-AB") == [49]
    assert of(weekly.indicators, "CA-AB")["positivity"].to_list() == [0.1] * 8
    assert levels(weekly, "cases_per_100k", "CA-AB") == set()
    assert screened(weekly, "cases", "CA-BC") == [70] * 5 + [None, 70, 70]


def test_a_gap_between_seasons_is_one_note_and_no_rows(weekly):
    assert of(weekly.findings, "CA-MB").select("kind", "severity").rows() == [
        ("missing_day", "info")
    ]
    assert screened(weekly, "cases", "CA-MB") == [70] * 6


TONIGHT = 220  # 12 August


def ending(days_ago, cases, region, source="feed", days=1):
    start = TONIGHT - days_ago - (len(cases) - 1) * days
    return feed(cases, None, region, source, days, start)


def test_freshness_follows_each_rhythm():
    checked = check(
        ending(0, [100] * 20, "today"),
        ending(2, [100] * 20, "two days"),
        ending(6, [100] * 20, "six days"),
        ending(0, [700, 0, 0, 0, 0, 0, 0] * 5, "Mondays"),
        ending(12, [700] * 5, "weekly", days=7),
        ending(25, [700] * 5, "weekly, late", days=7),
        ending(40, [70] * 5, "summer", "labs", days=7),
        ending(110, [70] * 5, "since spring", "labs", days=7),
        ending(150, [100] * 20, "gone"),
        as_of=day(TONIGHT),
    )
    states = checked.freshness.group_by("state").agg(pl.col("region").sort())
    assert dict(states.rows()) == {
        "current": ["Mondays", "summer", "today", "two days", "weekly"],
        "stale": ["since spring", "six days", "weekly, late"],
        "ended": ["gone"],
    }
    assert days_of(checked, "missing_day", "two days") == [TONIGHT - 1, TONIGHT]


@pytest.mark.slow
def test_an_ended_series_is_listed_once_without_alarms():
    counts = feed([100] * 20, 1000, source="closed")
    soon, later = (check(counts, as_of=day(number)) for number in (20, 900))
    assert soon.findings.equals(later.findings)
    assert soon.findings.select("kind", "severity").rows() == [("source_ended", "info")]
    assert soon.freshness["state"].to_list() == ["ended"]


def test_no_counts_give_empty_tables(tmp_path):
    checked = check(COUNTS.to_frame(), as_of=day(0), docs_dir=tmp_path)
    for name, frame in vars(checked).items():
        assert frame.is_empty()
        assert frame.schema == getattr(tables, name.upper())
