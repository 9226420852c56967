"""Counts far above what was expected: old backlogs, told apart from growth."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import gather, info_if, metric_name, per_period, report, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.baseline import EXPECTED_HIGH, STRAYS, with_baseline
from expectations.series.stretches import onto_rows
from expectations.series.timeline import ROW, at_end, at_start, before
from expectations.series.windows import column, floats, lagged, mean
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# Worth a note, though it stays in rates: this many times the expected count, and this many
# standard deviations above it. Laboratories send tests in batches, so tests are allowed more.
HIGH_RATIO = {"cases": 1.5, "tests": 3.0}
HIGH_DEVIATIONS = 2.0
BACKLOG_DEVIATIONS = 3.0
# Fewer extra cases or tests than this can be one real cluster.
EXCESS_COUNT = 50
# Growth is gradual and batches recur, so a backlog must also be this many times the past week's
# peak, and a high count this many times the day before.
LEAP_RATIO = 2
HIGH_LEAP_RATIO = 1.3
# Expectations follow a rising count, up to this factor a week.
MAX_WEEKLY_GROWTH = 4
# A report for several days is compared with an older level, so growth can lift it further.
LONG_REPORT_DAYS = 4
LONG_REPORT_ALLOWANCE = 2
# A leap was real if the next two reports both keep this share of it.
LASTING_SHARE = 0.5
# The first count of a series is a running total when it is this many times the next two.
OPENING_RATIO = 8


@registered
class ExpectCountsToStayNearTheirLevel(RowExpectation):
    """`own_rate` and `expected` are counts a day, and `noise` is a deviation in logs."""

    description: str | None = "A count is not well above what its weekday usually brings."
    column_list: list[str] = columns(
        "own_rate", "span", "expected", "last_rate", "noise", "of_illness"
    )

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a high report."""
        ratio = rows.own_rate / rows.expected
        return (
            (ratio > np.where(rows.of_illness, HIGH_RATIO["cases"], HIGH_RATIO["tests"]))
            & ~(rows.own_rate <= HIGH_LEAP_RATIO * rows.last_rate)
            & (np.log(ratio) > HIGH_DEVIATIONS * rows.noise)
            & ((rows.own_rate - rows.expected) * rows.span >= EXCESS_COUNT)
        )


@registered
class ExpectCountsToBeRecent(RowExpectation):
    """What the past week fell short by is `owed`: making that up is late, but it is not old."""

    description: str | None = "A count is no more than growth or a slow week can explain."
    column_list: list[str] = columns("own_rate", "span", "expected_high", "peak", "owed", "noise")
    max_ratio: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a report that holds old counts."""
        rate = rows.own_rate - rows.owed / rows.span
        allowance = np.where(rows.span >= LONG_REPORT_DAYS, LONG_REPORT_ALLOWANCE, 1)
        return (
            (rate > self.max_ratio * allowance * rows.expected_high)
            & (rate > np.exp(BACKLOG_DEVIATIONS * rows.noise) * rows.expected_high)
            & ~(rate <= LEAP_RATIO * rows.peak)
            & ((rate - rows.expected_high) * rows.span >= EXCESS_COUNT)
        )


@registered
class ExpectLeapsToFallBack(RowExpectation):
    """`next_low` is the lowest count a day among the next reports."""

    description: str | None = "A leap is not the start of a higher level."
    column_list: list[str] = columns("own_rate", "next_low")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a leap that lasts."""
        return rows.next_low >= LASTING_SHARE * rows.own_rate


@registered
class ExpectFirstCountsToBeNew(RowExpectation):
    """`next_high` is the highest count a day among the reports after the first."""

    description: str | None = "The first count of a series is not all that came before it."
    column_list: list[str] = columns("first_rate", "next_high", "days")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a first count that is an opening total."""
        return (rows.first_rate > OPENING_RATIO * rows.next_high) & (
            (rows.first_rate - rows.next_high) * rows.days >= EXCESS_COUNT
        )


def check_backlog(
    rows: pl.DataFrame,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
    weekly: bool,
) -> pl.DataFrame:
    """Add `high` and `backlog`, and two later verdicts that are known on `settled_on`.

    `lasting`: the backlog was real growth. `first_total`: the series opened with its history.
    """
    rows = validator.flag(
        "backlogs",
        _describe(rows, weekly),
        {
            "high": ExpectCountsToStayNearTheirLevel(),
            "backlog": ExpectCountsToBeRecent(max_ratio=settings.backlog_ratio),
        },
        among=STRAYS,
    )
    acts = ~pl.col("sentinel") & ~dismissed(overrides, "backlog_dump")
    rows = validator.flag(
        "backlogs",
        _with_next_reports(rows),
        {"lasting": ExpectLeapsToFallBack(), "first_total": ExpectFirstCountsToBeNew()},
        among=pl.col("settled_on").is_not_null(),
    )
    return rows.with_columns(
        expected_count=pl.col("expected") * pl.col("span"),
        set_aside=pl.col("backlog") & acts,
        first_set_aside=pl.col("first_total") & acts,
    )


def _describe(rows: pl.DataFrame, weekly: bool) -> pl.DataFrame:
    sound = (
        ~pl.any_horizontal("gap", "overdue", "opening", "correction") & pl.col("excluded").is_null()
    )
    span = pl.when("catch_up").then("covered").otherwise("days")
    count = pl.when("catch_up").then("pooled").otherwise("value")
    rows = rows.with_columns(span=span, sound_rate=pl.when(sound).then(count.clip(0) / span))
    shared = pl.when(at_end("catch_up", "batch")).then(at_end("sound_rate", "batch"))
    rows = with_baseline(rows, pl.coalesce(shared, "sound_rate"), "batch", weekly)
    week = 1 if weekly else WEEK_DAYS
    growth = (pl.col("level") / before("level", week)).clip(1, MAX_WEEKLY_GROWTH).fill_null(1)
    rows = rows.with_columns(growth=at_start(growth, "batch"))
    rows = onto_rows(rows, _past_week(rows, weekly), "peak", "last_rate", "owed")
    # The level is a median of the past week, so it is half a week behind a rising count.
    lag = pl.col("growth").sqrt()
    return rows.with_columns(
        pl.col("expected", "peak") * lag,
        expected_high=EXPECTED_HIGH * lag,
        own_rate=pl.when(pl.col("value") > 0).then("sound_rate"),
    )


def _past_week(rows: pl.DataFrame, weekly: bool) -> pl.DataFrame:
    """For each row that strays, the `peak`, `last_rate` and `owed` of the week before its batch."""
    # The days of this week so far, against the eight before them, which include today's weekday.
    recent, earlier, week = (1, 1, 1) if weekly else (WEEK_DAYS - 1, WEEK_DAYS + 1, WEEK_DAYS)
    strays = rows.select("batch", "noise", row=ROW).filter(STRAYS)
    first = strays["batch"].to_numpy()
    rates = lagged(rows, floats(rows, "history"), range(1, recent + earlier + 1), first)
    growth = lagged(rows, floats(rows, "growth"), range(recent, recent + 1), first)[:, 0]
    shortfall = mean(rates[:, recent:]) * np.nan_to_num(growth, nan=1) - mean(rates[:, :recent])
    return strays.with_columns(
        peak=column(np.fmax.reduce(rates[:, :week], axis=1)),
        last_rate=column(rates[:, 0]),
        owed=column(shortfall * recent * rows["days"].to_numpy()[first]).clip(0).fill_null(0),
    )


def _with_next_reports(rows: pl.DataFrame) -> pl.DataFrame:
    """After a backlog or a first count, the next two reports and the day on which both were in."""
    rate = pl.col("own_rate")
    following = before(rate, -1), before(rate, -2)
    first = ~before("started").fill_null(False) & (pl.col("span") == pl.col("days"))
    reports = (
        rows.select("series", "date", "own_rate", "backlog", row=ROW, first=first)
        .drop_nulls("own_rate")
        .with_columns(
            settled_on=before("date", -2),
            next_low=pl.when("backlog").then(pl.min_horizontal(following)),
            next_high=pl.max_horizontal(following),
            first_rate=pl.when("first").then(rate),
        )
        .filter(pl.col("settled_on").is_not_null(), pl.col("backlog") | pl.col("first"))
    )
    return onto_rows(rows, reports, "settled_on", "next_low", "next_high", "first_rate")


def backlog_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """High reports, unless they proved part of a longer backlog or a restated total."""
    alone = pl.all_horizontal(pl.col("backlog_found_on", "restated_on").is_null())
    old = pl.col("backlog") & ~pl.col("lasting") & ~pl.col("sentinel")
    facts = {
        "metric": metric_name(),
        "value": pl.col("value"),
        "expected": whole("expected_count"),
    }
    return gather(
        [
            report(
                rows,
                alone & (pl.col("backlog") | (pl.col("high") & ~pl.col("catch_up"))),
                "backlog_dump",
                info_if(~old),
                pl.when(facts["expected"] <= 1, old)
                .then(messages("finding.backlog.few", **facts))
                .when(facts["expected"] <= 1)
                .then(messages("finding.high_count.few", **facts))
                .when("lasting")
                .then(messages("finding.leap_lasted", **facts))
                .when(old)
                .then(messages("finding.backlog", **facts))
                .otherwise(messages("finding.high_count", **facts)),
            ),
            report(
                rows,
                pl.col("first_total") & ~pl.col("sentinel"),
                "backlog_dump",
                "info",
                per_period(
                    "finding.opening_total",
                    metric=metric_name(),
                    value="value",
                    usual=whole(pl.col("next_high") * pl.col("days")),
                ),
                known_on="settled_on",
            ),
        ]
    )
