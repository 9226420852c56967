"""What a day's count is expected to be, from the days before it."""

import polars as pl

from expectations.series.timeline import WEEK, at_start, before

# Standard deviations of the log of a count about its expectation: the least that is believed of
# any feed, and what is assumed until two weeks of history can say.
NOISE_FLOOR = 0.1
NOISE_UNKNOWN = 0.25
# However erratic a feed, a count several times its level is remarkable.
NOISE_CEILING = 0.5
NOISE_WINDOW = 4 * WEEK
_MEDIAN_TO_DEVIATION = 1.4826
# Weekday factors are medians over this many weeks, kept within these bounds.
_WEEKS = 5
_FACTOR_RANGE = (0.05, 7)
_WEEKLY_ROWS = 3


def with_baseline(rows: pl.DataFrame, rate: pl.Expr, run: str, weekly: bool) -> pl.DataFrame:
    """Add `expected` a day, the cautious `expected_low` and `expected_high`, and `noise`.

    `rate` is the count a day on every row. It is known only when its `run` ends, so a run takes
    its level from before it began.
    """
    history = pl.col("history")
    window = _WEEKLY_ROWS if weekly else WEEK
    level = history.rolling_median(window, min_samples=2 if weekly else 3).shift().over("series")
    rows = rows.with_columns(history=rate).with_columns(level=level)
    rows = rows.with_columns(level=at_start(pl.when(pl.col("level") > 0).then("level"), run))
    if weekly:
        # An epidemic can double or halve in a week, so last week is as good a guess as the median.
        factor = at_start(before(history), run) / pl.col("level")
    else:
        # A day's share is of the week around it, which is over before its weekday comes again.
        around = history.rolling_median(WEEK, min_samples=3).shift(-(WEEK // 2)).over("series")
        rows = rows.with_columns(share=pl.when(around > 0).then(history / around))
        shares = pl.concat_list(before("share", WEEK * week) for week in range(1, _WEEKS + 1))
        alone = pl.col(run).ne_missing(pl.col(run).shift())
        factor = pl.when(alone).then(shares.list.median())
    rows = rows.with_columns(factor=factor.fill_null(1).clip(*_FACTOR_RANGE)).with_columns(
        expected=pl.col("level") * pl.col("factor"),
        expected_low=pl.col("level") * pl.col("factor").clip(upper_bound=1),
        expected_high=pl.col("level") * pl.col("factor").clip(lower_bound=1),
    )
    error = pl.when(history > 0).then((history / pl.col("expected")).log().abs())
    scatter = error.rolling_median(NOISE_WINDOW, min_samples=WEEK).shift().over("series")
    deviation = at_start(_MEDIAN_TO_DEVIATION * scatter, run).fill_null(NOISE_UNKNOWN)
    deviation = deviation.clip(upper_bound=NOISE_CEILING)
    counting = 1 / (pl.col("expected") * pl.col("days"))
    return rows.with_columns(noise=pl.max_horizontal(deviation, (NOISE_FLOOR**2 + counting).sqrt()))
