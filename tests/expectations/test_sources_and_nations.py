import polars as pl
import pytest

from surveillance.tables.reported import REGIONS
from tests.expectations.feeds import check, day, days_of, feed, levels, of, screened

RIVALS = {
    "alike": ([50_000] + [100] * 59, 1000),
    "unlike": ([100] * 60, 1600),
    "slip": ([100] * 60, [1000] * 20 + [-2000] + [1000] * 39),
}


@pytest.fixture(scope="module")
def switched():
    first = [feed([100] * 40, 1000, region) for region in (*RIVALS, "no overlap")]
    rivals = [feed(*values, region, "rival") for region, values in RIVALS.items()]
    rivals.append(feed([90_000] + [100] * 19, 1000, "no overlap", "rival", start=40))
    after = pl.concat(rivals).filter(pl.col("date") >= day(40))
    return check(*first, after, source_counts=pl.concat(first + rivals))


@pytest.mark.parametrize("region", ["alike", "unlike", "no overlap"])
def test_a_switch_is_a_finding_and_makes_no_jump(switched, region):
    assert days_of(switched, "source_change", region) == [40]
    assert levels(switched, "weekly_cases", region) == {700}
    assert pl.Series(screened(switched, "cumulative_cases", region)).diff().max() == 100


def test_a_switch_is_a_break_only_where_the_sources_count_differently(switched):
    assert not any(screened(switched, "tests_break", "alike"))
    assert screened(switched, "tests_break", "unlike")[40]
    assert not any(screened(switched, "cases_break", "unlike"))
    assert levels(switched, "weekly_tests", "unlike") == {7000, 11_200}


def test_a_disagreement_is_reported_once_when_it_starts(switched):
    assert days_of(switched, "sources_disagree", "slip") == [20]
    assert days_of(switched, "sources_disagree", "unlike") == [7]
    assert days_of(switched, "sources_disagree", "alike") == []


NATION = pl.DataFrame(
    [
        ("N", "Nation", "N", "nation", 1_000_000),
        ("N-A", "Large", "N", "state", 900_000),
        ("N-B", "Small", "N", "state", 100_000),
        ("C", "County", "N", "county", None),
    ],
    schema=REGIONS,
    orient="row",
)


@pytest.mark.slow
def test_a_nation_does_not_jump_when_a_member_goes_missing():
    members = feed([100] * 30, 1000, "N-A"), feed([100] * 15, 250, "N-B"), feed([9] * 30, 90, "C")
    checked = check(*members, regions=NATION)
    assert levels(checked, "cases_per_100k", "N") == {140}
    assert levels(checked, "positivity", "N") == {0.16}
    assert of(checked.freshness, "N").select("last_report", "state").row(0) == (day(29), "current")
    assert levels(checked, "cases_per_100k", "C") == set()


def test_a_nation_has_no_figure_without_most_of_its_people():
    checked = check(feed([100] * 15, 1000, "N-A"), feed([100] * 30, 250, "N-B"), regions=NATION)
    assert of(checked.indicators, "N").drop_nulls("positivity")["date"].max() == day(14)
    assert of(checked.freshness, "N")["state"].item() == "stale"


def test_a_reported_nation_wins():
    checked = check(feed([100] * 9, 1000, "N-A"), feed([500] * 9, 1000, "N"), regions=NATION)
    assert levels(checked, "positivity", "N") == {0.5}
    assert of(checked.indicators, "N").height == 9
