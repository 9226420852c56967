"""Reports that hold only part of a day: stalled tests, and counts far below their weekday's."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import gather, info_if, metric_name, per_period, report, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.baseline import EXPECTED_LOW, STRAYS
from expectations.series.timeline import before, of_other_metric
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS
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

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for stalled tests."""
        return (rows.test_rate <= rows.case_rate) & (rows.other_value >= ALL_POSITIVE_COUNT)


@registered
class ExpectReportsToBeComplete(RowExpectation):
    """A report is not far below `expected_low`, a low guess at its count a day."""

    column_list: list[str] = columns("rate", "days", "expected_low", "noise")
    min_ratio: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for an incomplete report."""
        ratio = rows.rate / rows.expected_low
        return (
            (ratio < self.min_ratio)
            & (np.log(ratio) < -SHORTFALL_DEVIATIONS * rows.noise)
            & ((rows.expected_low - rows.rate) * rows.days >= SHORTFALL_COUNT)
        )


def check_partial(
    rows: pl.DataFrame,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> pl.DataFrame:
    """Add `stalled`, `short` and `fragment`, and what follows from them.

    `held` rows wait for a report that makes up for them; `waiting` rows only for the next row.
    """
    span = pl.min_horizontal("quiet_days", pl.col("days").clip(lower_bound=WEEK_DAYS))
    per_day = pl.when(pl.col("value") >= 0, ~pl.col("unreported")).then(pl.col("value") / span)
    shown = pl.col("excluded").is_null() & pl.col("hidden").is_null()
    lifted = (pl.col("level_before") / pl.col("level")).clip(upper_bound=1).fill_null(1)
    rows = rows.with_columns(
        test_rate=pl.when(~pl.col("of_illness"), pl.col("hidden").is_null()).then(per_day),
        case_rate=of_other_metric(pl.when(shown).then(per_day)),
        other_value=of_other_metric("value"),
        expected_low=EXPECTED_LOW * lifted,
    )
    rows = validator.flag("completeness", rows, {"stalled": ExpectTestsToExceedCases()})
    rows = validator.flag(
        "completeness",
        rows,
        {
            "short": ExpectReportsToBeComplete(
                min_ratio=settings.incomplete_ratio,
                description="A count is not far below what its weekday usually brings.",
            ),
            "fragment": ExpectReportsToBeComplete(
                min_ratio=FRAGMENT_SHARE * settings.incomplete_ratio,
                description="A report is more than a fragment of a day.",
            ),
        },
        among=STRAYS,
    )
    rows = rows.with_columns(
        stalled=pl.col("stalled") | pl.col("negatives_frozen"),
        due=pl.col("expected_low") * pl.col("quiet_days"),
    )
    # Fewer sentinel laboratories still give a sound positivity, so their rows are only flagged.
    acts = ~pl.col("stalled") & ~pl.col("sentinel") & ~dismissed(overrides, "incomplete_day")
    alone = pl.col("quiet_days") == pl.col("days")
    return rows.with_columns(
        short=pl.col("short") & ~pl.col("stalled") & (alone | pl.col("fragment")),
        held=pl.col("unreported")
        | (pl.col("stalled") & ~dismissed(overrides, "tests_stalled"))
        | (pl.col("fragment") & acts)
        | pl.col("collapsed_on").is_not_null(),
        waiting=pl.col("short") & ~pl.col("fragment") & alone & acts,
    )


def partial_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """Stalls and short days. Tests come in batches, so theirs matter only while the newest."""
    serious = pl.col("fragment") | before("date", -1).is_null()
    rows = rows.with_columns(serious=serious, cases=of_other_metric("value"))
    facts = {"tests": "value", "cases": "cases"}
    frozen = messages("finding.negatives_frozen", usual=whole("usual_count"), **facts)
    # One day with few negatives is a late batch, once the next has come.
    beside = (before("stalled") | before("stalled", -1)).fill_null(True)
    slow_day = (pl.col("value") > pl.col("cases")) & pl.col("negatives_frozen") & ~beside
    rows = rows.with_columns(slow_day=slow_day & ~pl.col("fragment"))
    newly_short = pl.col("short") & pl.col("collapsed_on").is_null()
    return gather(
        [
            report(
                rows,
                pl.col("stalled"),
                "tests_stalled",
                info_if(pl.col("routine") | pl.col("slow_day")),
                pl.when("negatives_frozen", pl.col("value") > pl.col("cases"))
                .then(frozen)
                .when(pl.col("value") > pl.col("cases"))
                .then(messages("finding.tests_stalled.pooled", **facts))
                .otherwise(per_period("finding.tests_stalled", **facts)),
            ),
            report(
                rows,
                newly_short & (pl.col("serious") | pl.col("of_illness")),
                "incomplete_day",
                info_if(~pl.col("serious") | pl.col("routine")),
                joined_messages(
                    per_period(
                        "finding.incomplete",
                        metric=metric_name(),
                        value="value",
                        expected=whole("due"),
                    ),
                    pl.when(~pl.col("sentinel")).then(messages("finding.incomplete.waits")),
                ),
            ),
        ]
    )
