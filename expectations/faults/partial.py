"""Reports that hold only part of a day: stalled tests, and counts far below their weekday's."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, gather, info_if, per_period, report, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.baseline import with_baseline
from expectations.series.timeline import WEEK, at_end, before, other
from expectations.settings import CheckSettings
from surveillance.wording.frames import joined_messages, messages

# A tiny place can have a few tests that are all positive.
ALL_POSITIVE_COUNT = 5
# A shortfall counts from this many standard deviations, and this many cases or tests.
SHORTFALL_DEVIATIONS = 3.0
SHORTFALL_COUNT = 40
# Below this share of `incomplete_ratio`, a report is as good as none and is treated like one.
FRAGMENT_SHARE = 0.4


@registered
class ExpectTestsToExceedCases(RowExpectation):
    """Both are counts a day since each metric's last report, so weekly cases meet daily tests."""

    description: str | None = "New tests outnumber new cases."
    column_list: list[str] = columns("test_rate", "case_rate", "other_value")
    all_positive_count: int = ALL_POSITIVE_COUNT

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        return (rows.test_rate <= rows.case_rate) & (rows.other_value >= self.all_positive_count)


@registered
class ExpectReportsToBeComplete(RowExpectation):
    column_list: list[str] = columns("rate", "days", "expected_low", "noise")
    min_ratio: float
    deviations: float = SHORTFALL_DEVIATIONS
    min_shortfall: float = SHORTFALL_COUNT

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        ratio = rows.rate / rows.expected_low
        return (
            (ratio < self.min_ratio)
            & (np.log(ratio) < -self.deviations * rows.noise)
            & ((rows.expected_low - rows.rate) * rows.days >= self.min_shortfall)
        )


def check_partial(
    rows: pl.DataFrame,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
    weekly: bool,
) -> pl.DataFrame:
    """Add `stalled`, `short` and `fragment`, and what follows from them.

    `held` rows wait for a report that makes up for them; `waiting` rows only for the next row.
    """
    span = pl.min_horizontal("quiet_days", pl.col("days").clip(lower_bound=WEEK))
    per_day = pl.when(pl.col("value") >= 0, ~pl.col("unreported")).then(pl.col("value") / span)
    rows = with_baseline(rows, at_end("rate", "quiet_run"), "quiet_run", weekly).with_columns(
        test_rate=pl.when(~pl.col("is_cases")).then(per_day),
        case_rate=other(pl.when(pl.col("excluded").is_null()).then(per_day)),
        due=pl.col("expected_low") * pl.col("quiet_days"),
    )
    rows = validator.flag(
        "completeness",
        rows,
        {
            "stalled": ExpectTestsToExceedCases(),
            "short": ExpectReportsToBeComplete(
                min_ratio=settings.incomplete_ratio,
                description="A count is not far below what its weekday usually brings.",
            ),
            "fragment": ExpectReportsToBeComplete(
                min_ratio=FRAGMENT_SHARE * settings.incomplete_ratio,
                description="A report is more than a fragment of a day.",
            ),
        },
    )
    # Fewer sentinel laboratories still give a sound positivity, so their rows are only flagged.
    acts = ~pl.col("stalled") & ~pl.col("sentinel") & ~dismissed(overrides, "incomplete_day")
    alone = pl.col("quiet_days") == pl.col("days")
    return rows.with_columns(
        short=pl.col("short") & ~pl.col("stalled") & (alone | pl.col("fragment")),
        held=pl.col("unreported")
        | (pl.col("stalled") & ~dismissed(overrides, "tests_stalled"))
        | (pl.col("fragment") & acts),
        waiting=pl.col("short") & ~pl.col("fragment") & alone & acts,
    )


def partial_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """Tests come in batches, so a thin day of them matters only while it is the newest."""
    serious = pl.col("fragment") | before("date", -1).is_null()
    rows = rows.with_columns(serious=serious)
    return gather(
        [
            report(
                rows,
                pl.col("stalled"),
                "tests_stalled",
                info_if(pl.col("routine")),
                per_period("finding.tests_stalled", tests="value", cases="other_value"),
            ),
            report(
                rows,
                pl.col("short") & (pl.col("serious") | pl.col("is_cases")),
                "incomplete_day",
                info_if(~pl.col("serious") | pl.col("routine")),
                joined_messages(
                    per_period(
                        "finding.incomplete",
                        metric=METRIC_NAME,
                        value="value",
                        expected=whole("due"),
                    ),
                    pl.when(~pl.col("sentinel")).then(messages("finding.incomplete.waits")),
                ),
            ),
        ]
    )
