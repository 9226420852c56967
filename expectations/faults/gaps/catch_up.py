"""Reports that make up for a gap, and the days over which each is spread."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.faults.gaps.rhythm import WEEKDAY, check_rhythm
from expectations.faults.gaps.silence import SMALL_SHARE
from expectations.findings import gather, info_if, metric_name, per_period, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.timeline import (
    at_end,
    at_start,
    before,
    last_given,
    of_other_metric,
    runs_ending_at,
    so_far,
)
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# After totals were carried forward for up to two periods, the next report is taken to cover them
# whatever its size: a quiet weekend's counts are too few to tell.
SHORT_SILENCE = 2
# Zeros that passed at the time are doubted once the next report, shared out, would have put this
# many times `silent_count` on them.
HINDSIGHT_MULTIPLE = 2
# A gap has findings of its own, so its catch-up gets one only when a reader would notice it: any
# unplanned one of cases, a routine one of cases from a weekend's worth, and one of tests, which
# come in batches anyway, from this many usual days.
WEEKEND_WORTH = 2.75
TEST_BATCH_WORTH = 4.0
# Fewer than this are spread without a word.
NOTABLE_COUNT = 5


@registered
class ExpectZerosToFitTheNextReport(RowExpectation):
    """`next_value` is the next count above zero, and `next_days` the days that it would cover."""

    description: str | None = "Zeros are not followed at once by several days' worth."
    column_list: list[str] = columns("next_value", "next_days", "days", "typical")
    silent_count: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a zero that the next report shows to be a skipped one."""
        rate = rows.next_value / rows.next_days
        on_zeros = rate * (rows.next_days - rows.days)
        # A place with next to no cases can have a real cluster after a week of none.
        believable = (rows.next_days <= WEEK_DAYS) | (
            rows.typical >= SMALL_SHARE * self.silent_count
        )
        return believable & (on_zeros >= HINDSIGHT_MULTIPLE * self.silent_count)


@registered
class ExpectReportsToCoverOnePeriod(RowExpectation):
    """A report after a gap covers it when it is nearer, in ratio, to all of it than to one period.

    `worth` is the report in usual periods.
    """

    description: str | None = "A report covers its own day or week only."
    column_list: list[str] = columns("periods", "worth", "carried", "after_routine", "additive")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a report that makes up for the gap before it."""
        short = (rows.carried == rows.periods - 1) & (rows.carried <= SHORT_SILENCE)
        large = ~(rows.worth < np.sqrt(rows.periods))
        return rows.additive & (rows.periods > 1) & (large | short | rows.after_routine)


@registered
class ExpectCatchUpsToBeSlight(RowExpectation):
    """A catch-up's worth is its `value` over the `usual` count."""

    description: str | None = "A report after a gap does not stand out on a chart."
    column_list: list[str] = columns("periods", "value", "usual", "of_illness", "after_routine")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a catch-up that is worth a finding."""
        limit = np.where(rows.of_illness, WEEKEND_WORTH, TEST_BATCH_WORTH)
        large, unplanned = ~(rows.value < limit * rows.usual), ~rows.after_routine
        notable = np.where(rows.of_illness, large | unplanned, large & unplanned)
        return (rows.periods > 1) & (rows.value >= NOTABLE_COUNT) & notable


def check_catch_up(
    rows: pl.DataFrame, validator: Validator, settings: CheckSettings, overrides: pl.DataFrame
) -> pl.DataFrame:
    """Group each gap with the report that closes it, as a `batch`, and judge that report.

    On the closing row, `spread` says that the batch's `pooled` count is shared over its
    `covered` days, and `overdue` that the gap was too long for that.
    """
    rows = _doubt_zeros(rows, validator, settings)
    hindsight = pl.col("doubted") & ~dismissed(overrides, "no_report")
    rows = check_rhythm(rows.with_columns(gap=pl.col("held") | hindsight), validator)
    rows = (
        _await_weekly_report(rows, overrides)
        .with_columns(batch=runs_ending_at(~pl.col("gap")))
        .with_columns(
            covered=so_far(pl.col("days"), "batch"),
            pooled=so_far(pl.col("value"), "batch"),
            carried=so_far(pl.col("silent") | pl.col("doubted"), "batch"),
            usual=at_start("typical", "batch") * pl.col("days"),
            after_routine=so_far(pl.col("gap") & ~pl.col("routine"), "batch") == 0,
        )
        .with_columns(
            additive=~pl.any_horizontal("sentinel", "opening")
            & (pl.col("source") == at_start("source", "batch"))
            # Blanks before a series begins are a gap only if a first weekly report can fill them.
            & (at_start("started", "batch") | (pl.col("covered") <= WEEK_DAYS)),
            worth=pl.col("value") / pl.col("usual"),
            periods=pl.when(~pl.col("gap"), pl.col("value") >= 0).then(
                so_far(pl.col("gap"), "batch") + 1
            ),
        )
    )
    # One gap in both metrics gets one verdict, from the steadier tests, or positivity would jump.
    same_gap = pl.col("of_illness") & (of_other_metric("periods") == pl.col("periods"))
    tests_worth = pl.when(same_gap, of_other_metric("value") > 0).then(of_other_metric("worth"))
    rows = rows.with_columns(worth=pl.coalesce(tests_worth, "worth"))
    rows = validator.flag(
        "catch-up",
        rows,
        {"catch_up": ExpectReportsToCoverOnePeriod(), "conspicuous": ExpectCatchUpsToBeSlight()},
        among=pl.col("periods") > 1,
    )
    stands = pl.col("catch_up") & ~dismissed(overrides, "backlog_dump")
    too_long = pl.col("covered") > settings.max_spread_days + pl.col("days")
    return rows.with_columns(
        spread=stands & ~too_long,
        overdue=stands & too_long & (pl.col("value") > 0),
        as_reported=pl.col("catch_up") & ~stands,
    )


def _await_weekly_report(rows: pl.DataFrame, overrides: pl.DataFrame) -> pl.DataFrame:
    """Where reports are known to come once or twice a week, a zero between them is a gap at once.

    However few were expected, the last report already covers the week before it.
    """
    rows = rows.with_columns(known=last_given(pl.when(pl.col("value") > 0).then("rhythm")))
    rhythm = pl.col("known").fill_null(0)
    day_off = (rhythm.bitwise_count_ones() > WEEK_DAYS // 2) & ((rhythm & WEEKDAY) > 0)
    awaited = day_off & pl.col("value").eq_missing(0) & ~dismissed(overrides, "no_report")
    rows = rows.with_columns(awaited=awaited & ~pl.col("held"))
    return rows.with_columns(
        pl.col(name) | pl.col("awaited") for name in ("unreported", "held", "gap", "routine")
    )


def _doubt_zeros(rows: pl.DataFrame, validator: Validator, settings: CheckSettings) -> pl.DataFrame:
    """Judge again the zeros that passed on their day, now that the next report is in."""
    closes = ~pl.col("held") & (pl.col("value").ne_missing(0) | before("held").fill_null(False))
    rows = rows.with_columns(closes=closes).with_columns(block=runs_ending_at(pl.col("closes")))
    open_zero = ~pl.col("held") & ~pl.col("closes") & ~pl.col("sentinel")
    rows = rows.with_columns(
        next_value=pl.when(open_zero).then(at_end(pl.when("closes").then("value"), "block")),
        next_days=at_end(so_far(pl.col("days"), "block"), "block"),
        next_date=at_end("date", "block"),
    )
    fits = ExpectZerosToFitTheNextReport(silent_count=settings.silent_count)
    return validator.flag("catch-up", rows, {"doubted": fits}, among=pl.col("next_value") > 0)


def catch_up_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """Zeros that hid a skipped report, and the reports that made up for a gap."""
    explained = pl.any_horizontal("backlog", pl.col("excluded", "backlog_found_on").is_not_null())
    too_long = pl.col("overdue")
    batch = {"metric": metric_name(), "value": pl.col("value"), "days": pl.col("covered")}
    return gather(
        [
            report(
                rows,
                pl.col("doubted"),
                "no_report",
                info_if(pl.col("routine")),
                per_period(
                    "finding.doubted_zero",
                    metric=metric_name(),
                    next_value="next_value",
                    next_report="next_date",
                    last_report="last_report",
                ),
                known_on="next_date",
            ),
            report(
                rows,
                (too_long | (pl.col("catch_up") & pl.col("conspicuous"))) & ~explained,
                "backlog_dump",
                info_if(~too_long),
                pl.when(too_long)
                .then(messages("finding.catch_up.overdue", **batch))
                .otherwise(messages("finding.catch_up", **batch)),
            ),
        ]
    )
