"""From a measured growth to the probability that a signal is growing now, and its word.

Two things are asked of a call. It must not flap, so its side (up, down or neither) comes from four
weeks' growth, and is easier to keep than to win. Its probability must be true, so that leans on the
newest days and owes nothing to yesterday's call. The probability is kept within its side's range,
and the word is cut from it, so the two never disagree.
"""

import polars as pl
from scipy.special import ndtr

from estimators.growth.daily.windows import WINDOW_DAYS
from surveillance.calendar import WEEK_DAYS

# Growth is measured over four weeks, and today's differs from it by about this much a week.
DRIFT = 0.1
# The true exponent of testing is known to about this much, which matters when tests move fast.
EXPONENT_ERROR = 0.2
# CDC's cuts, in percent, for "likely growing" and "growing". The declining words mirror them.
LIKELY, SURE = 75, 90
# The evidence, in standard deviations, that makes a call. A false decline does the more harm.
RISING, FALLING = 0.61, 0.74
# A call stands until its evidence is this much short of making it.
PERSISTENCE = 0.4
# Epidemics fall more slowly than they rise, so more days are falling. In standard deviations.
TILT = -0.16
# Other regions can tip a call, but with this limit, in standard deviations, never make one.
MAX_LEAN = 0.35
MIN_PEERS = 5
# No call is made or kept on a smaller weekly change.
MIN_CHANGE = 0.02
# Four weeks can look calm by luck, so a standard error is never below its median over this long.
USUAL_DAYS = 8 * WEEK_DAYS
Z_ROWS = USUAL_DAYS + WINDOW_DAYS - WEEK_DAYS
# Luck shrinks a variance no more than this many times. Beyond it, the series itself has changed.
MOST_LUCK = 5
# The most that is claimed, in percent, for a change that may be a reporting fault, or for a fall
# while the newest days are still filling in.
DOUBTFUL = 80


def typical_growth(signal: str) -> pl.Expr:
    """Over a group of peers on one day, their median growth; null if they are too few."""
    growth = pl.col(f"{signal}_growth")
    return pl.when(growth.count() >= MIN_PEERS).then(growth.median()).alias(f"{signal}_typical")


def make_calls(signals: pl.DataFrame, signal: str, borrowing: float) -> pl.DataFrame:
    """A signal's `_trend` a week, `_p`, `_z`, `_doubt`, and under its own name its call.

    A call runs from -2 (declining) to 2 (growing), and is null without a trend.
    `signals` are those of `measure_signals`, with `typical_growth`.
    """
    growth, recent, variance, typical, fault = (
        pl.col(f"{signal}_{part}")
        for part in ("growth", "recent", "variance", "typical", "likely_fault")
    )
    doubts = variance + DRIFT**2
    if signal == "infections":
        doubts += (EXPONENT_ERROR * pl.col("tests_growth").fill_null(0)) ** 2
    lean = (borrowing * (typical - growth) / doubts.sqrt()).clip(-MAX_LEAN, MAX_LEAN).fill_null(0)
    # Growth goes on drifting while a thin tail waits to be filled in.
    aged = doubts + DRIFT**2 * pl.col("waiting") / (2 * WEEK_DAYS)
    rows = signals.lazy().with_columns(
        lasting=growth / doubts.sqrt() + lean,
        now=recent.fill_null(growth) / aged.sqrt() + lean + TILT,
        change=(growth.cast(pl.Float64).exp() - 1).round(3) + 0.0,
    )
    rows = rows.with_columns(
        up=_holds(1),
        down=_holds(-1),
        percent=(100 * pl.col("now").map_batches(_normal, pl.Float64)).round(),
    )
    up, down, percent = pl.col("up"), pl.col("down"), pl.col("percent")
    doubt = (up | down) & fault
    # Nothing is certain.
    most = pl.when(doubt | (down & pl.col("filling_in"))).then(DOUBTFUL).otherwise(99)
    rows = rows.with_columns(
        doubt=doubt,
        percent=pl.when(up)
        .then(percent.clip(LIKELY, most))
        .when(down)
        .then(percent.clip(100 - most, 100 - LIKELY))
        .otherwise(percent.clip(101 - LIKELY, LIKELY - 1)),
    )
    call = pl.sum_horizontal(
        (percent >= cut).cast(pl.Int8) - (percent <= 100 - cut).cast(pl.Int8)
        for cut in (LIKELY, SURE)
    )
    return rows.select(
        pl.when(growth.is_not_null()).then(call).cast(pl.Int8).alias(signal),
        pl.col("change").alias(f"{signal}_trend"),
        (percent / 100).round(2).alias(f"{signal}_p"),
        f"{signal}_z",
        pl.col("doubt").alias(f"{signal}_doubt"),
    ).collect(engine="in-memory")


def standard_errors(signal: str) -> pl.Expr:
    """A signal's `_z`: its growth in standard errors, from a region's last Z_ROWS days."""
    growth, variance = pl.col(f"{signal}_growth"), pl.col(f"{signal}_variance")
    filled = (pl.col("days") == 1) & (pl.int_range(pl.len()) >= Z_ROWS - USUAL_DAYS)
    usual = pl.when(filled).then(variance).rolling_median(USUAL_DAYS, min_samples=1).over("region")
    usual = pl.when(pl.col("days") == 1, usual <= MOST_LUCK * variance).then(usual)
    return (growth / pl.max_horizontal(variance, usual).sqrt()).round(3).alias(f"{signal}_z")


def _holds(sign: int) -> pl.Expr:
    """Whether there is a call on that side. The longer ago the last one, the less it counts."""
    enough = RISING if sign > 0 else FALLING
    score = pl.when(sign * pl.col("change") >= MIN_CHANGE).then(sign * pl.col("lasting"))
    follows = (pl.col("region") == pl.col("region").shift()) & (
        pl.col("date").diff().dt.total_days() <= 2 * WEEK_DAYS
    )
    kept = follows & (score >= enough - PERSISTENCE / pl.col("days").sqrt())
    verdict = pl.when(score >= enough).then(True).when(~kept.fill_null(False)).then(False)
    return verdict.forward_fill()


def _normal(scores: pl.Series) -> pl.Series:
    return pl.Series(ndtr(scores.cast(pl.Float64).to_numpy()), nan_to_null=True)
