"""Faults that pass for news. Each is put into flat, noisy series of several sizes and cadences."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from alerts.settings import AlertSettings
from alerts.trends import estimate_trends
from expectations.series.doubt import unconfirmed
from surveillance.tables.checked import latest_screened
from surveillance.tables.reported import HIDDEN_COUNTS, REGIONS
from tests.expectations.feeds import check, day, feed, of

pytestmark = pytest.mark.slow

CASES, TESTS, BOTH = [0], [1], [0, 1]
LAST_DAY = 279
POPULATION = 20_000_000
WEEKDAYS = np.array([1.1, 1.1, 1.05, 1.05, 1, 0.9, 0.8])


@dataclass(frozen=True)
class Series:
    """A region whose fault began `length` rows before its last one, or before its last `after`."""

    fault: str
    size: int
    days: int
    length: int
    after: int = 0

    @property
    def rows(self):
        return 70 if self.days == 1 else 30

    @property
    def first(self):
        return self.rows - self.after - self.length

    @property
    def span(self):
        return slice(self.first, self.first + self.length)

    def date(self, row):
        return day(LAST_DAY - (self.rows - 1 - row) * self.days)

    def __str__(self):
        return f"{self.fault}, {self.size} a day, {self.length}+{self.after} rows of {self.days}"


def scaled(metrics, factor):
    def fault(counts, span):
        counts[metrics, span] = np.rint(factor * counts[metrics, span])

    return fault


def restated(metrics, factor):
    def fault(counts, span):
        history = counts[metrics, : span.start].sum(axis=1)
        scaled(metrics, factor)(counts, span)
        counts[metrics, span.start] += np.rint((factor - 1) * history).astype(int)

    return fault


def hold_tests(counts, span):
    counts[0, span] = counts[1, span]


def freeze_negatives(counts, span):
    counts[1, span] = counts[0, span] + (counts[1, span] - counts[0, span]) // 120


def copy(metrics):
    def fault(counts, span):
        counts[metrics, span] = counts[metrics, span.start - 1, None]

    return fault


def typo(metric, taken_back):
    def fault(counts, span):
        counts[metric, span.start] += 2 * POPULATION
        counts[metric, span.start + 1] -= 2 * POPULATION * taken_back

    return fault


def report_weekly(counts, span):
    for end in range(span.start % 7, counts.shape[1] + 7, 7):
        week = counts[0, max(end - 6, 0) : end + 1]
        total, week[:] = week.sum(), 0
        counts[0, end : end + 1] = total


def grow(counts, span):
    counts[0, span] = np.rint(counts[0, span] * 1.09 ** np.arange(1, span.stop - span.start + 1))


# Each fault, with its lengths in daily and in weekly rows, and the ordinary rows after it.
FAULTS = {
    "cases hold tests": (hold_tests, (1, 3, 20), (1, 4), 0),
    "cases hold deaths": (scaled(CASES, 1 / 40), (6, 10, 40), (2, 5), 0),
    "tests collapse": (scaled(TESTS, 1 / 5), (10,), (3,), 0),
    "backlog of cases": (scaled(CASES, 3), (2, 4, 9), (2, 3), 1),
    "backlog of tests": (scaled(TESTS, 3), (4,), (2,), 1),
    "backlog of both": (scaled(BOTH, 5), (3,), (2,), 3),
    "totals doubled": (restated(BOTH, 2), (3, 20), (2, 6), 0),
    "totals halved": (restated(BOTH, 0.5), (5,), (3,), 0),
    "tests restated": (restated(TESTS, 1.8), (5, 20), (3,), 0),
    "negatives frozen": (freeze_negatives, (2, 10, 40), (1, 4), 0),
    "copied days": (copy(BOTH), (5, 31), (5,), 0),
    "copied cases": (copy(CASES), (12,), (8,), 0),
    "too many cases": (typo(0, taken_back=False), (2,), (2,), 0),
    "too many tests, taken back": (typo(1, taken_back=True), (4,), (3,), 0),
    "weekly cases": (report_weekly, (2, 5, 7), (), 0),
    "leap": (scaled(CASES, 3), (3, 8), (1, 2), 0),
    "growth": (grow, (10, 25), (), 0),
    "none": (scaled(BOTH, 1), (1,), (1,), 0),
}
SERIES = [
    Series(fault, size, days, length, after)
    for fault, (_, daily, weekly, after) in FAULTS.items()
    for days, lengths in ((1, daily), (7, weekly))
    for size, length in product((60, 3000), lengths)
] + [Series("weekly cases", 10, 1, 5)]


def each(*faults):
    chosen = [series for series in SERIES if series.fault.startswith(faults)]
    return pytest.mark.parametrize("series", chosen, ids=str)


def counts_of(series, seed):
    rng = np.random.default_rng(seed)
    pattern = np.resize(WEEKDAYS if series.days == 1 else [7.0], series.rows)
    counts = rng.poisson(
        [[series.size], [10 * series.size]] * pattern * rng.normal(1, 0.03, series.rows)
    )
    FAULTS[series.fault][0](counts, series.span)
    start = (series.date(0) - day(0)).days
    return feed(*counts.tolist(), region=str(series), days=series.days, start=start)


class Night:
    def __init__(self, seed=0):
        places = [{"region": str(series), "population": POPULATION} for series in SERIES]
        regions = pl.DataFrame(places, schema=REGIONS)
        feeds = [counts_of(series, [seed, index]) for index, series in enumerate(SERIES)]
        self.feeds, self.regions = feeds, regions
        self.checked = check(*feeds, regions=regions)
        self.latest = latest_screened(self.checked.screened)
        self.trends = estimate_trends(
            self.checked.screened, regions, day(LAST_DAY), AlertSettings()
        )

    def screened(self, series, column):
        return of(self.latest, str(series))[column]

    def warnings(self, series, **where):
        return of(self.checked.findings, str(series)).filter(severity="warning", **where)

    def newest(self, series, column):
        return of(self.checked.indicators, str(series))[column][-1]


@pytest.fixture(scope="module")
def night():
    return Night()


@each("cases hold", "tests", "backlog", "totals", "negatives", "copied", "too many")
def test_a_fault_gives_a_warning_and_no_steep_trend(night, series):
    assert night.warnings(series).height
    tonight = of(night.trends, str(series)).filter(date=day(LAST_DAY))
    assert tonight.filter(pl.col("weekly_change").abs() > 0.25).is_empty()


@each("cases hold tests")
def test_cases_that_equal_the_tests_are_left_out_and_the_tests_kept(night, series):
    assert night.screened(series, "cases")[series.span].count() == 0
    assert night.screened(series, "tests").null_count() == 0
    assert night.screened(series, "cumulative_cases")[-1] == night.screened(series, "cases").sum()
    assert set(night.warnings(series)["metric"]) == {"cases"}
    assert "equal the tests" in night.warnings(series)["message"][-1]


@each("cases hold deaths", "tests collapse", "copied", "negatives")
def test_a_fault_that_goes_on_stays_out_of_rates(night, series):
    metric = "tests" if series.fault in ("tests collapse", "negatives frozen") else "cases"
    assert night.screened(series, metric)[series.span].count() == 0
    assert night.screened(series, metric)[: series.first - 3].null_count() == 0
    assert night.newest(series, "positivity") in (None, pytest.approx(0.1, rel=0.25))


@each("backlog")
def test_a_backlog_of_several_reports_is_known_once_the_level_returns(night, series):
    metric = "tests" if series.fault.endswith("tests") else "cases"
    values = night.screened(series, metric)
    assert values[series.span].count() == 0
    assert values.null_count() == series.length
    found = night.warnings(series, metric=metric)
    assert set(found["kind"]) == {"backlog_dump"}
    assert found["known_on"].to_list() == [series.date(series.span.stop)] * series.length


@each("totals", "tests restated")
def test_a_restated_total_is_a_break(night, series):
    for metric in ("cases", "tests"):
        broken = metric == "tests" or series.fault.startswith("totals")
        assert (
            night.screened(series, f"{metric}_break").arg_true().to_list()
            == [series.first] * broken
        )
    assert set(night.warnings(series)["kind"]) == {"level_shift"}


@each("too many")
def test_more_than_the_population_is_left_out_of_totals_too(night, series):
    metric = "tests" if "tests" in series.fault else "cases"
    assert "impossible" in night.warnings(series, kind="impossible_count")["message"].item()
    assert night.warnings(series, kind="backlog_dump").is_empty()
    totals = night.screened(series, f"cumulative_{metric}")
    usual = series.size * series.days * (10 if metric == "tests" else 1)
    assert totals.diff().min() >= 0
    assert totals[-1] == pytest.approx(usual * series.rows, rel=0.1)


@each("weekly cases")
def test_the_newest_day_has_the_last_whole_week(night, series):
    assert night.newest(series, "weekly_cases") == pytest.approx(7 * series.size, rel=0.25)
    assert night.newest(series, "positivity") == pytest.approx(0.1, rel=0.25)


@each("leap")
def test_a_leap_that_may_be_real_is_kept_as_unconfirmed(night, series):
    rows = of(night.latest, str(series))
    assert rows["cases"][-1] is not None or series.length < 3
    assert rows.select(unconfirmed("cases") | pl.col("cases").is_null()).to_series()[-1]


@each("growth", "none")
def test_real_counts_stand(night, series):
    assert night.warnings(series).is_empty()
    assert night.screened(series, "cases").null_count() == 0


@pytest.mark.parametrize("days_ago", [3, 8])
def test_no_verdict_uses_hindsight(night, days_ago):
    cut = day(LAST_DAY - days_ago)
    then = check(*night.feeds, regions=night.regions, as_of=cut).screened
    assert_frame_equal(then, night.checked.screened.filter(pl.col("known_on") <= cut))


def test_small_seasonal_sentinel_counts_raise_no_warning():
    rng = np.random.default_rng(0)
    winters = np.exp(6 * (np.cos(np.arange(156) * 2 * np.pi / 52) - 1))
    feeds = []
    for size in (5, 20, 100, 2000):
        tests = rng.poisson(size * (1 + 4 * winters**0.5))
        cases = rng.binomial(tests, 0.3 * winters)
        feeds.append(feed(cases.tolist(), tests.tolist(), str(size), "labs", days=7))
    checked = check(*feeds)
    assert checked.findings.filter(pl.col("severity") != "info").height <= 2
    assert latest_screened(checked.screened)["cases"].null_count() <= 2


def test_hidden_counts_stand_in_rates_at_the_middle_of_their_range():
    cases = [None, None, 6, None, 0, 5, None] * 4
    rows = [
        ("US-NY", day(n), "feed", "cases", 1, 4) for n, count in enumerate(cases) if count is None
    ]
    checked = check(feed(cases, 60), hidden=pl.DataFrame(rows, schema=HIDDEN_COUNTS, orient="row"))
    assert of(checked.indicators, "US-NY")["weekly_cases", "positivity"].row(-1) == (21, 0.05)
    assert checked.screened["cumulative_cases"][-1] == 84
    (message,) = checked.findings["message"]
    assert "16 small counts of cases are hidden" in message
    assert "from 16 to 64" in message
