"""Days without a count, totals carried forward, and totals that fell."""

import great_expectations.expectations as gxe
import pandas as pd
import polars as pl

from expectations.findings import gather, info_if, metric_name, per_period, report, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.stretches import onto_rows
from expectations.series.timeline import (
    ROW,
    at_start,
    before,
    last_given,
    of_other_metric,
    runs_ending_at,
    runs_starting_at,
    so_far,
)
from expectations.series.windows import column, floats, lagged, median
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import joined_messages, messages

# A place with a third of `silent_count` a day has true zeros, but not for so long that four
# times `silent_count` go missing.
SMALL_SHARE = 1 / 3
LONG_RUN_MULTIPLE = 4
# A fall of less than this share of a day's count is housekeeping, such as one duplicate removed.
TRIVIAL_DROP_SHARE = 0.1
# Nobody is surprised by a skipped report on these days.
HOLIDAYS = ("12-25", "01-01")


@registered
class ExpectZerosToBePlausible(RowExpectation):
    """A zero is a skipped report if many were expected, or if the other metric was skipped too."""

    description: str | None = "Nothing new is reported only where few were expected."
    column_list: list[str] = columns(
        *("value", "days", "typical", "quiet_days"),
        *("other_value", "other_typical", "other_quiet_days"),
    )
    silent_count: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a zero that stands for no report."""
        own = self._too_quiet(rows.typical, rows.days, rows.quiet_days, rows.other_value)
        shared = (
            (rows.other_value == 0)
            & (rows.quiet_days >= rows.other_quiet_days)
            & self._too_quiet(rows.other_typical, rows.days, rows.other_quiet_days, rows.value)
        )
        return (rows.value == 0) & (own | shared)

    def _too_quiet(
        self, typical: pd.Series, days: pd.Series, quiet_days: pd.Series, beside: pd.Series
    ) -> pd.Series:
        long_run = (
            (typical * days >= SMALL_SHARE * self.silent_count)
            & (typical * quiet_days >= LONG_RUN_MULTIPLE * self.silent_count)
            & ~(beside > 0)
        )
        return (typical * days >= self.silent_count) | long_run


def check_silence(
    rows: pl.DataFrame, validator: Validator, settings: CheckSettings, overrides: pl.DataFrame
) -> pl.DataFrame:
    """Add the verdicts `missing`, `silent` and `dropped`, and `unreported` where they stand."""
    rows = validator.flag(
        "reports",
        _describe(rows),
        {
            "missing": gxe.ExpectColumnValuesToNotBeNull(
                column="figure", description="Every period has a count."
            ),
            "dropped": gxe.ExpectColumnValuesToBeBetween(
                column="change", min_value=0, description="A cumulative total never falls."
            ),
        },
    )
    plausible = ExpectZerosToBePlausible(silent_count=settings.silent_count)
    rows = validator.flag("reports", rows, {"silent": plausible}, among=pl.col("value") == 0)
    return rows.with_columns(
        unreported=(pl.col("missing") & ~dismissed(overrides, "missing_day"))
        | (pl.col("silent") & ~dismissed(overrides, "no_report")),
        correction=pl.col("dropped")
        & (pl.col("value") < 0).fill_null(False)
        & ~dismissed(overrides, "cumulative_drop"),
    )


def _describe(rows: pl.DataFrame) -> pl.DataFrame:
    """`rate` is a report's count per day since the one before, and `typical` that of late."""
    moved = (pl.col("value") != 0).fill_null(False) | pl.col("opening")
    usable = (pl.col("value") > 0) & pl.col("excluded").is_null() & ~pl.col("opening")
    rows = (
        rows.with_columns(quiet_run=runs_ending_at(moved))
        .with_columns(quiet_days=so_far(pl.col("days"), "quiet_run"))
        .with_columns(rate=pl.when(usable).then(pl.col("value") / pl.col("quiet_days")))
    )
    reports = rows.select("series", "rate", "value", "quiet_days", row=ROW).drop_nulls("rate")
    reports = reports.with_columns(series=runs_starting_at(pl.col("series").diff() != 0))
    rows = onto_rows(rows, reports.with_columns(typical=_typical(reports)), "typical")
    same_source = pl.col("source") == before(
        last_given(pl.when(pl.col("total").is_not_null()).then("source"))
    )
    last_total = pl.when(same_source).then(before(last_given("total")))
    return rows.with_columns(
        typical=before(last_given("typical")),
        figure=pl.coalesce("value", pl.when("opening").then("total")),
        change=pl.min_horizontal("value", pl.col("total") - last_total),
        started=last_given(
            pl.when(pl.col("value").is_not_null() | pl.col("opening")).then(ROW)
        ).is_not_null(),
        last_report=at_start(pl.col("date") - pl.duration(days="days"), "quiet_run"),
    ).with_columns(
        of_other_metric(name).alias(f"other_{name}") for name in ("value", "typical", "quiet_days")
    )


def _typical(reports: pl.DataFrame) -> pl.Expr:
    """The shorter median follows a count that is falling to zero; the longer ignores one cluster.

    Where reports come in bursts, the mean over all days is lower than either.
    """
    rates = lagged(reports, floats(reports, "rate"), range(WEEK_DAYS))
    medians = [column(median(rates[:, :size], 2, lower=True)) for size in (3, WEEK_DAYS)]
    count, days = (pl.col(name).rolling_sum(WEEK_DAYS) for name in ("value", "quiet_days"))
    whole_week = ROW - pl.col("series") >= WEEK_DAYS - 1
    return pl.min_horizontal(*medians, pl.when(whole_week).then(count / days))


def silence_findings(rows: pl.DataFrame, settings: CheckSettings) -> pl.DataFrame:
    """Missing and skipped reports, and falls. After a long silence, `stale` speaks instead."""
    recent = pl.col("quiet_days") <= settings.max_spread_days
    routine = pl.when("routine").then(messages("finding.usual_rhythm"))
    holiday = (pl.col("days") == 1) & pl.col("date").dt.strftime("%m-%d").is_in(HOLIDAYS)
    fall = {"metric": metric_name(), "fall": -pl.col("change")}
    skipped = {"metric": metric_name(), "last_report": pl.col("last_report")}
    expected = pl.col("typical").fill_null(0) * pl.col("days")
    return gather(
        [
            report(
                rows,
                pl.col("missing") & pl.col("started") & recent,
                "missing_day",
                info_if(pl.col("routine")),
                joined_messages(
                    per_period("finding.missing", metric=metric_name(), day="date"), routine
                ),
            ),
            report(
                rows,
                pl.col("silent") & recent,
                "no_report",
                info_if(pl.col("routine") | holiday),
                joined_messages(
                    pl.when(whole(expected) > 1)
                    .then(per_period("finding.no_report", **skipped, usual=whole(expected)))
                    .otherwise(messages("finding.no_report.few", **skipped)),
                    routine,
                ),
            ),
            report(
                rows,
                pl.col("dropped") & pl.col("restated_on").is_null(),
                "cumulative_drop",
                info_if(-pl.col("change") <= (TRIVIAL_DROP_SHARE * expected).clip(1)),
                joined_messages(
                    pl.when(pl.col("total").is_null())
                    .then(messages("finding.drop", **fall))
                    .otherwise(messages("finding.drop.to", total="total", **fall)),
                    pl.when(pl.col("value") < 0).then(messages("finding.drop.left_out")),
                ),
            ),
        ]
    )
