"""The weekdays on which a region does not report, and changes in them."""

import great_expectations.expectations as gxe
import polars as pl

from expectations.findings import gather, metric_name, report
from expectations.gx.validation import Validator
from expectations.series.timeline import KEY, PERIOD_DAYS, ROW, before, last_given
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import joined_messages, messages
from surveillance.wording.messages import message

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# The bit of a row's weekday in a rhythm.
WEEKDAY = pl.lit(pl.Series([0, *(2**bit for bit in range(WEEK_DAYS))])).gather(
    pl.col("date").dt.weekday()
)
_NEVER = 2**WEEK_DAYS - 1


def check_rhythm(rows: pl.DataFrame, validator: Validator) -> pl.DataFrame:
    """Add `rescheduled` where a new rhythm is established, and `routine` on its usual gaps.

    A rhythm is a set of weekdays, a bit for each. Two like weeks establish one of several days
    off, except just after New Year, which shares its weekday with Christmas. One day off takes
    three, and so does a return to daily reports.
    """
    off = pl.col("gap") & pl.col("started") & (pl.col("days") == 1)
    week, whole_week = pl.col("week_off"), ROW - pl.col("series") >= WEEK_DAYS - 1
    plain = (week.bitwise_count_ones() > 1) & (pl.col("date").dt.ordinal_day() > WEEK_DAYS + 1)
    established = (
        ~pl.col("gap")
        & (week != _NEVER)
        & (week == before(week, WEEK_DAYS))
        & (plain | (week == before(week, 2 * WEEK_DAYS)))
    )
    rows = (
        rows.with_columns(week_off=pl.when(whole_week).then((WEEKDAY * off).rolling_sum(WEEK_DAYS)))
        .with_columns(rhythm=pl.when(established).then(week))
        .with_columns(rhythm=last_given("rhythm").fill_null(0))
        .with_columns(earlier_rhythm=before("rhythm").fill_null(0))
    )
    lately = pl.sum_horizontal(before(off, WEEK_DAYS * weeks) for weeks in (1, 2, 3))
    habit = (lately >= 2) & (week != _NEVER)
    unchanged = gxe.ExpectColumnPairValuesToBeEqual(
        column_A="rhythm",
        column_B="earlier_rhythm",
        description="A region keeps to the weekdays on which it reports.",
    )
    return validator.flag("schedule", rows, {"rescheduled": unchanged}).with_columns(
        routine=(off & (((pl.col("rhythm") & WEEKDAY) > 0) | habit)).fill_null(False)
    )


def rhythm_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A note on each new rhythm, naming its weekdays."""
    rhythm = pl.col("rhythm")
    days_off = rhythm.bitwise_count_ones()

    def named(on: bool) -> pl.Expr:
        names = [
            pl.when(((rhythm & 2**bit) == 0) == on).then(pl.lit(message(f"finding.{name}")))
            for bit, name in enumerate(_WEEKDAYS)
        ]
        return joined_messages(*names, separator=", ")

    facts = {
        "metric": metric_name(),
        "now": WEEK_DAYS - days_off,
        "before": WEEK_DAYS - pl.col("earlier_rhythm").bitwise_count_ones(),
    }
    return report(
        rows,
        pl.col("rescheduled"),
        "schedule_change",
        "info",
        pl.when(days_off == 0)
        .then(messages("finding.rhythm.daily", **facts))
        .when(days_off > WEEK_DAYS // 2)
        .then(messages("finding.rhythm.only_on", weekdays=named(on=True), **facts))
        .otherwise(messages("finding.rhythm.not_on", weekdays=named(on=False), **facts)),
    )


def period_findings(calendar: pl.DataFrame, validator: Validator) -> pl.DataFrame:
    """A feed whose rows turn from days to weeks, or back."""
    if not calendar["new_period"].any():
        return gather([])
    rows = calendar.select(
        *KEY,
        "date",
        "known_on",
        "source",
        days=PERIOD_DAYS,
        earlier_days=PERIOD_DAYS.shift().over(*KEY, "source").fill_null(PERIOD_DAYS),
    )
    same = gxe.ExpectColumnPairValuesToBeEqual(
        column_A="days", column_B="earlier_days", description="A feed keeps its length of period."
    )
    return report(
        validator.flag("schedule", rows, {"new_period": same}),
        pl.col("new_period"),
        "schedule_change",
        "info",
        messages("finding.new_period", count="days", before="earlier_days"),
    )
