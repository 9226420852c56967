"""Trends of daily counts that are still filling in.

The checks leave a thin tail without values, and a day in it is judged from the days before it. Two
things put values back first: a nowcast, and a rise that shows in spite of the thinning.
"""

import polars as pl

from expectations.series.thin_days import THIN, is_thin
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import METRICS
from surveillance.tables.checked import latest_screened
from surveillance.wording.messages import message

# The `reason` of a row that holds an estimate. Such rows are never stored.
NOWCAST = message("trend.nowcast")
# With less than this share reported, a day's estimate would say more of the past than of the day.
MIN_REPORTED = 0.3
# A smaller allowance for late reports needs no note.
NOTABLE_ALLOWANCE = 0.05
# A rise within a tail counts from this much a week, and this many standard deviations.
HIDDEN_RISE, HIDDEN_RISE_DEVIATIONS = 0.15, 3.0


def with_nowcasts(screened: pl.DataFrame, nowcasts: pl.DataFrame) -> pl.DataFrame:
    """SCREENED with daily cases and tests as they are expected to settle.

    What the checks left out for any other reason than thinness stays out.
    """
    days = screened.filter(days=1).select("region", "date")
    expected = nowcasts.filter(pl.col("signal").is_in(METRICS))
    if not expected.is_empty():
        expected = expected.join(days, on=["region", "date"], how="semi")
    if expected.is_empty():
        return screened
    rows = screened.join(expected, ["region", "date"], "semi")
    for metric in METRICS:
        # The 1 lets a small place's zero through when little more is expected.
        share = (pl.col("reported") + 1) / (pl.col("value") + 1)
        figures = expected.filter(signal=metric).select(
            "region", "date", "reported", "value", share.alias(f"{metric}_share")
        )
        settled = (
            pl.when(is_thin())
            .then("value")
            .otherwise(pl.col(metric) + (pl.col("value") - pl.col("reported")).fill_null(0))
        )
        too_early = (pl.col(f"{metric}_share") < MIN_REPORTED).fill_null(False)
        rows = (
            rows.join(figures, ["region", "date"], "left")
            .with_columns(pl.when(~too_early).then(settled.clip(0)).alias(metric))
            .drop("reported", "value")
        )
    share = pl.col("cases_share")
    rows = rows.with_columns(
        reason=pl.when(share < MIN_REPORTED)
        .then(pl.lit(THIN))
        .when(pl.col("cases").is_not_null() & (is_thin() | (share < 1 - NOTABLE_ALLOWANCE)))
        .then(pl.lit(NOWCAST))
        .otherwise("reason")
    )
    return _replaced(screened, rows)


def with_hidden_rises(screened: pl.DataFrame) -> pl.DataFrame:
    """SCREENED with the days of a thin tail in which cases are already plainly rising.

    Their cases are raised by what their tests lack, and never lowered, so that a rise in positivity
    shows too. Late reports can only add to such a rise.
    """
    tails = screened.filter(is_thin()).group_by("region").agg(first=pl.col("date").min())
    if tails.is_empty():
        return screened
    near = pl.col("date") >= pl.col("first") - pl.duration(days=2 * WEEK_DAYS)
    thin, weekday = is_thin(), pl.col("date").dt.weekday()
    cases, tests = (pl.col(f"cumulative_{metric}").diff().over("region") for metric in METRICS)
    rows = latest_screened(screened.join(tails, "region").filter(near)).with_columns(
        so_far=pl.when(thin).then(cases).otherwise("cases"),
        tests_so_far=tests,
        usual_tests=pl.col("tests").forward_fill().over("region", weekday),
    )
    share = (pl.col("tests_so_far") / pl.col("usual_tests")).fill_nan(None).clip(upper_bound=1)
    share = pl.when(thin & (pl.col("usual_tests") > 0)).then(share.fill_null(0)).otherwise(1)
    rows = rows.with_columns(share=share).with_columns(
        raised=pl.when(pl.col("share") >= MIN_REPORTED).then(pl.col("so_far") / pl.col("share"))
    )
    now = pl.col("raised")
    before = now.shift(WEEK_DAYS)
    now, before = (
        pl.when((now + before).is_not_null()).then(value).fill_null(0).rolling_sum(WEEK_DAYS)
        for value in (now, before)
    )
    plain = now - before > HIDDEN_RISE_DEVIATIONS * (now + before).sqrt()
    ratio = pl.when(pl.col("raised").is_not_null()).then(now / before.clip(1))
    known = ratio.filter(~thin).drop_nulls().last().clip(1).fill_null(1)
    rises = pl.when(thin & plain & (ratio > (1 + HIDDEN_RISE) * known)).then(ratio)
    until = pl.col("date").filter(rises == rises.max()).max().over("region")
    restored = rows.filter(thin, pl.col("date") <= until).with_columns(
        cases="raised",
        tests=pl.when(pl.col("tests_so_far") > 0).then(pl.col("tests_so_far") / pl.col("share")),
        reason=pl.lit(NOWCAST),
    )
    return _replaced(screened, restored)


def with_window_ends(days: pl.DataFrame, screened: pl.DataFrame) -> pl.DataFrame:
    """`days` with `waiting`: the thin days up to each, by which its window ends earlier."""
    thin = screened.filter(is_thin()).select("region", "date", waiting=pl.lit(1, pl.Int8)).unique()
    if thin.is_empty():
        return days.with_columns(waiting=pl.lit(0, pl.Int8))
    # Only the newest days are thin, so the count starts again wherever a usable day follows one.
    usable = pl.col("waiting").is_null() & pl.col("reported")
    return days.join(thin, ["region", "date"], "left", maintain_order="left").with_columns(
        pl.col("waiting").fill_null(0).cum_sum().over("region", usable.cum_sum()).cast(pl.Int8)
    )


def _replaced(screened: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    others = screened.join(rows, ["region", "date"], "anti", maintain_order="left")
    return pl.concat([others, rows.select(screened.columns).sort("region", "date", "known_on")])
