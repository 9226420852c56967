"""Figures that cannot be what their column says.

Outside their range; cases that are really the tests; tests that have lost their negatives.
"""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import gather, metric_name, report, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.screening import exclude
from expectations.series.timeline import KEY, before, last_given, of_other_metric
from expectations.series.values import IS_COUNTED, IS_SHARE, Review, figure, left_out
from expectations.series.windows import Floats, median, of_last
from surveillance.wording.frames import messages

# The usual count is the median of this many reports from before the trouble began.
USUAL_REPORTS = 5
# A campus can test everyone twice a week, so tests must also be this many times the usual.
TESTS_LEAP = 5
# Positivity above this is looked into, if it used to be well below.
SUSPECT_POSITIVITY = 0.6
USUAL_POSITIVITY = 0.55
# Negatives are frozen below this share of the usual.
FROZEN_SHARE = 0.2
# Tests are settled at this many or more, within this factor. In an epidemic's first weeks they
# are not, and a state that reports no negatives has real cases that equal its tests.
SETTLED_TESTS = 30
SETTLED_RATIO = 1.7
# Cases must have moved this many times as far as tests, in logs.
MOVED_MULTIPLE = 3
# In a tiny place, chance can move this many tests from negative to positive.
MIN_MOVED = 20
MIN_CASES = 5
# A fall of this share of what was left out of a total is the publisher taking it back.
TAKEN_BACK_SHARE = 0.5


@registered
class ExpectCountsToFitThePopulation(RowExpectation):
    """People can be tested twice, so tests must also leap from their `usual_count` to fail."""

    description: str | None = "A count is no larger than the population."
    column_list: list[str] = columns("value", "population", "usual_count", "of_illness")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for an impossible count."""
        leap = rows.value > TESTS_LEAP * rows.usual_count
        return (rows.value > rows.population) & (rows.of_illness | leap)


@registered
class ExpectCasesNotToBeTheTests(RowExpectation):
    """When the two become equal, cases are at fault only if tests kept to a settled level."""

    description: str | None = "Cases do not leap to the very number of tests."
    column_list: list[str] = columns(
        "cases", "tests", "usual_cases", "usual_tests", "tests_swing", "turns_equal"
    )

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for cases that are a copy of the tests."""
        tests_moved = np.log(rows.tests / rows.usual_tests).abs()
        return (
            rows.turns_equal
            & (np.maximum(rows.tests_swing, np.exp(tests_moved)) <= SETTLED_RATIO)
            & (rows.usual_tests >= SETTLED_TESTS)
            & (np.log(rows.cases / rows.usual_cases) > MOVED_MULTIPLE * tests_moved)
            & (rows.cases - rows.usual_cases >= MIN_MOVED)
        )


@registered
class ExpectNegativesToKeepComing(RowExpectation):
    """Negatives are tests less cases, and are set against their usual number."""

    description: str | None = "Tests do not fall to little more than the cases."
    column_list: list[str] = columns("cases", "tests", "usual_cases", "usual_tests", "in_step")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a report whose negatives have nearly frozen."""
        usual_negatives = rows.usual_tests - rows.usual_cases
        return (
            rows.in_step
            & (rows.tests - rows.cases < FROZEN_SHARE * usual_negatives)
            & (rows.usual_cases <= USUAL_POSITIVITY * rows.usual_tests)
            & (rows.usual_tests / rows.tests > rows.cases / rows.usual_cases)
            & (rows.usual_tests - rows.tests >= MIN_MOVED)
        )


@registered
class ExpectValuesToBePossible(RowExpectation):
    """`largest` is 1 for a share and the population for a count. A concentration has none."""

    description: str | None = "A share is from 0 to 100%, and a count from 0 to the population."
    column_list: list[str] = columns("value", "largest")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True outside the range."""
        return (rows.value < 0) | (rows.value > rows.largest)


def check_ranges(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out the values that cannot be."""
    largest = pl.col("signal_kind").replace_strict({"share": 1.0, "rate": 1e5}, default=None)
    rows = rows.with_columns(largest=pl.when(IS_COUNTED).then("population").otherwise(largest))
    rows = review.flag(rows, {"impossible": ExpectValuesToBePossible()})
    for where, kind, message_id in (
        (IS_SHARE, "out_of_range", "signal.out_of_range"),
        (IS_COUNTED, "impossible_count", "signal.impossible_count"),
        (~IS_SHARE & ~IS_COUNTED, "out_of_range", "signal.impossible_value"),
    ):
        wrong = pl.col("impossible") & where
        rows = left_out(review.tell(rows, wrong, kind, "error", message_id, value=figure("value")))
    return rows


def check_impossible(
    rows: pl.DataFrame, validator: Validator, overrides: pl.DataFrame
) -> pl.DataFrame:
    """Add the verdicts, and take impossible counts out of the checks, the rates and the totals."""
    rows = validator.flag(
        "sense",
        _describe(rows),
        {
            "impossible": ExpectCountsToFitThePopulation(),
            "leapt": ExpectCasesNotToBeTheTests(),
            "frozen": ExpectNegativesToKeepComing(),
        },
        among=pl.col("suspect"),
    )
    # The first equal report decides for as long as the two stay equal.
    begins = pl.when("turns_equal").then("leapt").when(~pl.col("equal")).then(False)
    rows = rows.with_columns(
        equals_tests=(last_given(begins) & pl.col("equal") & pl.col("of_illness")).fill_null(False),
        negatives_frozen=pl.col("frozen") & ~pl.col("of_illness"),
    )
    too_many = pl.col("impossible") & ~dismissed(overrides, "impossible_count")
    copied = pl.col("equals_tests") & ~dismissed(overrides, "copied_column")
    rows = exclude(exclude(rows, too_many, "reason.impossible"), copied, "reason.equals_tests")
    return _out_of_totals(rows, too_many | copied)


def _describe(rows: pl.DataFrame) -> pl.DataFrame:
    """On both rows of a date whose counts are suspect: its `cases` and `tests`, and the usual."""

    def side_by_side(name: str, prefix: str = "") -> dict[str, pl.Expr]:
        own, other = pl.col(name), of_other_metric(name)
        return {
            f"{prefix}cases": pl.when("of_illness").then(own).otherwise(other),
            f"{prefix}tests": pl.when("of_illness").then(other).otherwise(own),
        }

    cases, tests, value = pl.col("cases"), pl.col("tests"), pl.col("value")
    shown = pl.col("hidden").is_null() & pl.col("excluded").is_null()
    rows = rows.with_columns(shown=pl.when(shown & (value > 0)).then(value))
    same_total = (pl.col("total") == of_other_metric("total")).fill_null(False)
    rows = rows.with_columns(**side_by_side("shown")).with_columns(
        mostly_positive=(cases >= MIN_CASES) & (cases >= SUSPECT_POSITIVITY * tests),
        equal=pl.when(cases > 0, tests > 0).then((cases == tests) | same_total),
    )
    suspect = (pl.col("mostly_positive") | (value > pl.col("population"))).fill_null(False)
    ordinary = pl.when(~suspect).then("shown")
    # Weekly cases come near a day's tests, so both must have been reported at the same pace.
    reported = (before(value) > 0).fill_null(False)
    return rows.with_columns(
        suspect=suspect,
        usual_count=of_last(rows, median, ordinary, USUAL_REPORTS, at=suspect),
        swing=of_last(rows, _swing, ordinary, USUAL_REPORTS, at=pl.col("equal")),
        turns_equal=(pl.col("equal") & ~before(last_given("equal"))).fill_null(False),
        in_step=reported == of_other_metric(reported),
    ).with_columns(**side_by_side("usual_count", "usual_"), tests_swing=of_other_metric("swing"))


def _swing(counts: Floats) -> Floats:
    """The second largest of each line over its second smallest, or NaN if the line is not full."""
    ordered = np.sort(counts, axis=1)
    return np.where(np.isnan(ordered[:, -1]), np.nan, ordered[:, -2] / ordered[:, 1])


def _out_of_totals(rows: pl.DataFrame, wrong: pl.Expr) -> pl.DataFrame:
    """Lower the totals by each wrong count, until the publisher takes it back."""
    if not rows.select(wrong.any()).item():
        return rows
    events = rows.with_row_index().with_columns(wrong=wrong).filter(wrong | (pl.col("value") < 0))
    changes = np.zeros(rows.height, dtype=np.int64)
    left_out: dict[object, int] = {}
    for row, value, is_wrong, *key in events.select("index", "value", "wrong", *KEY).iter_rows():
        so_far = left_out.get(tuple(key), 0)
        taken_back = -value >= TAKEN_BACK_SHARE * so_far
        changes[row] = value if is_wrong else -so_far * taken_back
        left_out[tuple(key)] = so_far + changes[row]
    return rows.with_columns(left_out=changes).with_columns(
        pl.col("chained_total") - pl.col("left_out").cum_sum().over(KEY)
    )


def impossible_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning for each impossible count. Frozen negatives are told as stalled tests."""
    too_many = messages(
        "finding.impossible", metric=metric_name(), value="value", population="population"
    )
    equal = messages("finding.equals_tests", value="value", usual=whole("usual_count"))
    return gather(
        [
            report(rows, pl.col("impossible"), "impossible_count", "warning", too_many),
            report(rows, pl.col("equals_tests"), "copied_column", "warning", equal),
        ]
    )
