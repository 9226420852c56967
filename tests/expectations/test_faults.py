"""Small made-up faults. Each is a region of one feed, so that one run checks them all."""

import numpy as np
import polars as pl
import pytest

from tests.expectations.feeds import check, day, days_of, feed, levels, of, screened

WEEKLY = [0] * 6 + [700]
NOISE = np.random.default_rng(0).lognormal(0, 0.08, 56)
CASES = {
    "weekly": ([100] * 28 + WEEKLY * 2, [1000] * 28 + [10 * n for n in WEEKLY] * 2),
    "weekends": ([100] * 26 + [0, 0, 300, 100, 100, 100, 100] * 4, None),
    "frozen": ([100] * 46 + [0] * 10, [1000] * 46 + [0] * 10),
    "tests frozen": (100, [1000] * 46 + [0] * 10),
    "backlog": (200, [2000] * 28 + [78_400] + [2000] * 7),
    "late week": ([100] * 28 + [60] * 6 + [340] + [100] * 3, 5000),
    "step": (100, [1000] * 28 + [1600] * 21),
    "noisy step": (100, [int(n) for n in NOISE * ([1000] * 28 + [1600] * 28)]),
    "case step": ([100] * 28 + [200] * 21, 5000),
    "both step": ([100] * 28 + [160] * 21, [1000] * 28 + [1600] * 21),
    "stalled": ([100, 50], [1000, 50]),
    "stalled, caught up": (100, [1000] * 14 + [100, 100, 2800, 1000]),
    "drop": ([100] * 14 + [-500] + [100] * 7, 1000),
    "filling in": ([100] * 28 + [35], [1000] * 28 + [350]),
    "thin day": ([100] * 28 + [35, 100], 1000),
    "quiet Sundays": ([100] * 6 + [15] + ([100] * 6 + [15]) * 4, 5000),
    "growth": ([100] * 21 + [round(100 * 2 ** (n / 2.5)) for n in range(18)], 100_000),
    "outbreak": ([20] * 21 + [200, 220, 260, 250], 5000),
    "tiny": ([0] * 20 + [3, 0, 0, 9, 14, 2] + [0] * 30, [4, 0, 7, 25, 30, 0, 0] * 8),
    "faded": ([90, 60, 40, 25, 16, 9, 5, 2] + [0] * 48, 800),
    "weekly zeros": (WEEKLY, 1000),
    "weekly blanks": (([None] * 6 + [700]) * 3, 1000),
    "late start": (100, [None] * 20 + [1000] * 5),
    "opens with history": ([50_000] + [100] * 9, None),
    "long silence": ([100] * 14 + [0] * 40 + [4100, 100], None),
}


@pytest.fixture(scope="module")
def checked():
    skipped = pl.col("date") != day(14)
    total_only = pl.when(pl.col("date") > day(0)).then(pl.col("cases", "tests"))
    return check(
        *(feed(cases, tests, region=name) for name, (cases, tests) in CASES.items()),
        feed([100] * 15 + [200] + [100] * 5, None, region="skipped row").filter(skipped),
        feed([100] * 21, None, region="lost row").filter(skipped),
        feed(
            [100] * 21 + [0, 0, 300, 100, 100, 100, 100] * 2 + [100] * 3,
            None,
            "holidays",
            start=-32,
        ),
        feed([100] * 9, 1000, region="first total").with_columns(total_only),
    )


def test_weekly_reports_are_a_schedule_change_and_a_flat_rate(checked):
    assert days_of(checked, "schedule_change", "weekly") == [41]
    assert screened(checked, "cases", "weekly") == [100] * 42
    assert levels(checked, "weekly_cases", "weekly") == {700}
    assert levels(checked, "positivity", "weekly") == {0.1}


def test_gaps_and_catch_ups_are_info_once_the_rhythm_is_known(checked):
    assert days_of(checked, "no_report", "weekends", severity="warning") == [26, 27, 33, 34]
    assert days_of(checked, "no_report", "weekends", severity="info") == [40, 41, 47, 48]
    assert days_of(checked, "backlog_dump", "weekends", severity="info") == [28, 35, 42, 49]
    (message,) = of(checked.findings, "weekends").filter(kind="schedule_change")["message"]
    assert "not on Saturday, Sunday" in message


def test_christmas_and_new_year_are_not_a_rhythm(checked):
    assert days_of(checked, "schedule_change", "holidays") == []
    assert screened(checked, "cases", "holidays") == [100] * 38


def test_a_frozen_total_is_no_report_rather_than_a_decline(checked):
    assert days_of(checked, "no_report", "frozen") == list(range(46, 56))
    (message,) = of(checked.findings, "frozen").filter(kind="stale")["message"]
    assert "no report since 18 February 2021" in message
    assert levels(checked, "weekly_cases", "frozen") == {700}
    assert of(checked.freshness, "frozen").select("last_report", "state").row(0) == (
        day(45),
        "stale",
    )


def test_one_metric_can_be_stale_in_a_current_region(checked):
    assert days_of(checked, "stale", "tests frozen", metric="tests")
    assert of(checked.freshness, "tests frozen")["state"].item() == "current"


def test_a_backlog_stays_in_totals_and_out_of_rates(checked):
    assert days_of(checked, "backlog_dump", "backlog", severity="warning") == [28]
    assert levels(checked, "positivity", "backlog") == {0.1}
    assert screened(checked, "cumulative_tests", "backlog")[-1] == 35 * 2000 + 78_400
    assert screened(checked, "reason", "backlog")[28] == "tests: backlog"


def test_making_up_for_a_slow_week_is_not_an_old_backlog(checked):
    assert sum(screened(checked, "cases", "late week")) == 3800


@pytest.mark.parametrize(
    ("region", "metric"), [("step", "tests"), ("noisy step", "tests"), ("case step", "cases")]
)
def test_a_lasting_step_in_one_series_is_a_break(checked, region, metric):
    assert days_of(checked, "level_shift", region, metric=metric) == [28]
    assert np.flatnonzero(screened(checked, f"{metric}_break", region)).tolist() == [28]


def test_no_rate_is_taken_across_a_break(checked):
    assert levels(checked, "positivity", "step") == {0.1, 0.0625}


def test_a_step_in_both_series_is_not_a_level_shift(checked):
    assert days_of(checked, "level_shift", "both step") == []


def test_stalled_negatives_give_no_positivity(checked):
    assert days_of(checked, "tests_stalled", "stalled") == [1]
    assert screened(checked, "tests", "stalled") == [1000, None]
    assert screened(checked, "cases", "stalled") == [100, 50]
    assert levels(checked, "positivity", "stalled") == set()


def test_late_negatives_are_spread_over_the_stall(checked):
    assert screened(checked, "tests", "stalled, caught up") == [1000] * 18


def test_a_correction_stays_in_totals_and_out_of_rates(checked):
    (message,) = of(checked.findings, "drop").filter(kind="cumulative_drop")["message"]
    assert "fell by 500 to 900" in message
    assert levels(checked, "weekly_cases", "drop") == {700}
    assert screened(checked, "cumulative_cases", "drop")[-1] == 1600


def test_a_thin_day_is_withheld_only_while_it_is_the_newest(checked):
    assert days_of(checked, "incomplete_day", "filling in", severity="warning") == [28]
    assert levels(checked, "weekly_cases", "filling in") == {700}
    history = of(checked.screened, "thin day").filter(date=day(28))
    assert history.select("known_on", "cases").rows() == [(day(28), None), (day(29), 35)]


def test_a_weekday_that_is_always_quiet_is_expected(checked):
    assert max(days_of(checked, "incomplete_day", "quiet Sundays"), default=0) < 14


@pytest.mark.parametrize("region", ["growth", "outbreak", "tiny", "faded"])
def test_real_counts_pass_through(checked, region):
    assert screened(checked, "cases", region) == CASES[region][0]
    assert days_of(checked, "level_shift", region) == []


@pytest.mark.parametrize("region", ["tiny", "faded"])
def test_true_zeros_are_neither_silent_nor_stale(checked, region):
    assert days_of(checked, "no_report", region) == []
    assert of(checked.freshness, region)["state"].item() == "current"


@pytest.mark.parametrize("region", ["weekly zeros", "weekly blanks"])
def test_weekly_cases_are_aligned_with_daily_tests(checked, region):
    assert of(checked.indicators, region)["positivity"][-1] == pytest.approx(0.1)
    assert levels(checked, "positivity", region) == {0.1}


def test_a_missing_row_is_filled_only_if_the_next_one_covers_it(checked):
    assert days_of(checked, "missing_day", "skipped row") == [14]
    assert screened(checked, "cases", "skipped row") == [100] * 21
    assert screened(checked, "cases", "lost row") == [100] * 14 + [None] + [100] * 6


def test_the_start_of_a_series_is_not_a_gap_or_a_day_of_news(checked):
    assert screened(checked, "tests", "late start") == [None] * 20 + [1000] * 5
    assert screened(checked, "cases", "first total") == [None] + [100] * 8
    assert screened(checked, "cases", "opens with history") == [None] + [100] * 9
    assert days_of(checked, "missing_day", "late start") == []
    assert days_of(checked, "missing_day", "first total") == []


def test_a_silence_too_long_to_spread_stays_out_of_rates(checked):
    assert screened(checked, "cases", "long silence") == [100] * 14 + [None] * 41 + [100]
    assert days_of(checked, "backlog_dump", "long silence", severity="warning") == [54]
