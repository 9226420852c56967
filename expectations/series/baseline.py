"""What a day's count is expected to be, from the days before it."""

import numpy as np
import polars as pl

from expectations.series.timeline import at_start, before
from expectations.series.windows import column, floats, lagged, median
from surveillance.calendar import WEEK_DAYS

# Standard deviations of the log of a count about its expectation: the least that is believed of
# any feed, and what is assumed until two weeks of history can say.
NOISE_FLOOR = 0.1
NOISE_UNKNOWN = 0.25
# However erratic a feed, a count several times its level is remarkable.
NOISE_CEILING = 0.5
NOISE_WINDOW = 4 * WEEK_DAYS
# No check minds a count within this many deviations, so its noise need not be measured.
FEWEST_DEVIATIONS = 2
_MEDIAN_TO_DEVIATION = 1.4826
# Weekday factors are medians over this many weeks, kept within these bounds.
_WEEKS = 5
_FACTOR_RANGE = (0.05, 7)
_WEEKLY_ROWS = 3

# The rows whose noise is measured.
STRAYS = pl.col("noise").is_not_null()
# The least and the most that a weekday can be trusted to bring, a day.
EXPECTED_LOW = pl.col("level") * pl.col("factor").clip(upper_bound=1)
EXPECTED_HIGH = pl.col("level") * pl.col("factor").clip(lower_bound=1)


def with_baseline(rows: pl.DataFrame, rate: pl.Expr, run: str, weekly: bool) -> pl.DataFrame:
    """Add `level`, `factor`, `expected` and `noise`, and `rate` as `history`.

    `rate` is the count a day on every row. It is known only when its `run` ends, so a run takes
    its level from before it began.
    """
    history = pl.col("history")
    rows = rows.with_columns(history=rate)
    window, enough = (_WEEKLY_ROWS, 2) if weekly else (WEEK_DAYS, 3)
    recent = median(lagged(rows, floats(rows, history), range(window)), enough)
    rows = rows.with_columns(recent=column(np.where(recent > 0, recent, np.nan)))
    rows = rows.with_columns(level=at_start(before("recent"), run))
    if weekly:
        # An epidemic can double or halve in a week, so last week is as good a guess as the median.
        factor = at_start(before(history), run) / pl.col("level")
    else:
        # A day's share is of the week around it, which is over before its weekday comes again.
        share = floats(rows, history / before("recent", -(WEEK_DAYS // 2)))
        same_weekday = range(WEEK_DAYS, _WEEKS * WEEK_DAYS + 1, WEEK_DAYS)
        alone = pl.col(run) == pl.int_range(pl.len())
        factor = pl.when(alone).then(column(median(lagged(rows, share, same_weekday))))
    rows = rows.with_columns(factor=factor.fill_null(1).clip(*_FACTOR_RANGE))
    rows = rows.with_columns(expected=pl.col("level") * pl.col("factor"))
    return rows.with_columns(noise=_noise(rows, run))


def _noise(rows: pl.DataFrame, run: str) -> pl.Expr:
    history, expected = pl.col("history"), pl.col("expected")
    error = np.abs(np.log(floats(rows, pl.when(history > 0).then(history / expected))))
    least = np.sqrt(NOISE_FLOOR**2 + floats(rows, 1 / (expected * pl.col("days"))))
    strays = np.flatnonzero(error > FEWEST_DEVIATIONS * least)
    earlier = lagged(rows, error, range(1, NOISE_WINDOW + 1), rows[run].to_numpy()[strays])
    deviation = np.nan_to_num(_MEDIAN_TO_DEVIATION * median(earlier, WEEK_DAYS), nan=NOISE_UNKNOWN)
    noise = np.full(rows.height, np.nan)
    noise[strays] = np.maximum(deviation.clip(max=NOISE_CEILING), least[strays])
    return column(noise)
