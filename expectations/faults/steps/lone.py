"""A week that breaks from its trend while no other signal or region does.

It is too small a step to leave out, and it may be real. But half of a state's hospitals missing a
week of growth look just like this, and so do two weeks of reports that arrive together. So the
figure is kept with a `doubt`, and no confident direction rests on it.
"""

import math
from dataclasses import replace

import pandas as pd
import polars as pl

from expectations.faults.steps.abrupt import SMALL_COUNT, UNSTEADINESS_WEEKS, with_witness
from expectations.findings import gather
from expectations.gx.validation import RowExpectation, columns, registered
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY, ROW, changes
from expectations.series.values import Review, doubted, earlier, figure, serves, with_kinds
from surveillance.calendar import WEEK_DAYS

SERVES = serves("count", "census", "share", "rate", "concentration", periods=(WEEK_DAYS,))
# A fall and a rise must be this large, and this far from where the trend was heading.
FALL_RATIO = 1.2
RISE_RATIO = 1.3
OFF_TREND_RATIO = 1.3
DEVIATIONS = 2.5
# Where it was heading is a line through four weeks. That errs by this many weeks' variance, and
# even a steady week strays by this much beyond chance, in logs.
LINE_VARIANCE = 2.5
SCATTER = 0.04
# A series' own past strays count where they are this many times what those two explain.
ERRATIC = 1.25
# A series that was already falling by more than this a week, in logs, has not reversed.
FALLING = 0.1
# A move is shared if the witness, or the middle one of this many regions, made this share of it.
SHARED = 1 / 3
FEWEST_REGIONS = 3


@registered
class ExpectMovesToBeShared(RowExpectation):
    """All are in logs. `stray` is from the trend, and `lately` the move over the two weeks before.

    `shared` is the largest move in the same direction elsewhere.
    """

    description: str | None = "A week that breaks from its trend has company."
    column_list: list[str] = columns("step", "stray", "lately", "noise", "shared", "is_whole")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a lone reversal or spike."""
        least = (DEVIATIONS * rows.noise).clip(lower=math.log(OFF_TREND_RATIO))
        fell = (rows.step <= -math.log(FALL_RATIO)) & (-rows.stray >= least)
        rose = (rows.step >= math.log(RISE_RATIO)) & (rows.stray >= least)
        reversal = fell & (rows.lately > -2 * FALLING) & ~rows.is_whole
        return (reversal | (rose & (rows.lately > -rows.step / 2))) & ~(
            rows.shared >= SHARED * rows.step.abs()
        )


def check_lone_moves(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Doubt each such week. A fall is not doubted where `coverage` shows who reported.

    It is a finding only while it is the newest: after that, the next week speaks for it.
    """
    weeks = rows.select(
        *(*KEY, "source", "date", "period", "signal_kind", "value", "events"),
        is_whole=pl.col("coverage").is_not_null(),
        row=ROW,
        series=(changes("series") | pl.col("is_break")).cum_sum(),
    )
    weeks = _described(weeks.filter(SERVES, pl.col("value") >= 0))
    weeks = review.flag(weeks, {"lone": ExpectMovesToBeShared()})
    # The way back from a doubted week is no second fault.
    weeks = weeks.filter(pl.col("lone") & ~earlier("lone").fill_null(False))
    rows = onto_rows(rows, weeks, "step", "before")
    facts, own = {"value": figure("value"), "before": figure("before")}, replace(review, found=[])
    step = pl.when(pl.col("doubt").is_null()).then("step")
    for doubt, where in (("short", step < 0), ("high", step > 0)):
        told = own.tell(rows, where, "lone_move", "warning", f"signal.lone.{doubt}", **facts)
        rows = doubted(told, doubt)
    key = [*KEY, "date"]
    newest = rows[key].filter(changes(*KEY).shift(-1, fill_value=True))
    review.found.append(gather(own.found).join(newest, key, "semi"))
    return rows.drop("step", "before")


def with_lone_weeks(counts: pl.DataFrame, review: Review) -> pl.DataFrame:
    """The same for weekly running counts, whose mark of doubt is `unconfirmed`.

    Sentinel laboratories come and go, and are judged by their positivity instead.
    """
    sound = pl.all_horizontal(~pl.col("sentinel", "held", "waiting", "set_aside", "spread"))
    rows = counts.select(
        *(*KEY, "source", "date", "days", "series"),
        value=pl.when("of_illness", sound, pl.col("excluded").is_null()).then("value").cast(float),
        period=WEEK_DAYS,
        events=1.0,
        **dict.fromkeys(("is_break", "vouched"), False),
        **dict.fromkeys(("reason", "doubt"), pl.lit(None, pl.String)),
        # A week that is back at the level before a high stretch is whole.
        coverage=pl.when(pl.col("level_before").is_not_null()).then(1.0),
    )
    if not rows["value"].count():
        return counts
    lone = check_lone_moves(with_kinds(rows), review)["doubt"].is_not_null()
    return counts.with_columns(unconfirmed=pl.when(lone).then(True).otherwise("unconfirmed"))


def _described(weeks: pl.DataFrame) -> pl.DataFrame:
    size, level, step = pl.col("value") * pl.col("events"), pl.col("level"), pl.col("step")
    follows = (pl.col("date") - earlier("date")).dt.total_days() < 2 * WEEK_DAYS
    weeks = (
        weeks.with_columns(level=(size + SMALL_COUNT).log(), before=earlier("value"))
        .with_columns(step=pl.when(follows).then(level - earlier("level")))
        .with_columns(
            lately=earlier("step") + earlier("step", 2),
            stray=step - (earlier("step", 2) + earlier("step", 3).fill_null(earlier("step"))) / 2,
            chance=(LINE_VARIANCE * (1 / (earlier(size) + SMALL_COUNT) + SCATTER**2)).sqrt(),
        )
    )
    strays = (pl.col("stray").abs() / pl.col("chance")).shift()
    erratic = 1.48 * strays.rolling_median(UNSTEADINESS_WEEKS, min_samples=3).over("series")
    release = ("pathogen", "metric", "source", "date")
    peers = weeks.group_by(release).agg(
        peers=pl.when(step.count() >= FEWEST_REGIONS).then(step.median())
    )
    return (
        with_witness(weeks)
        .join(peers, release, "left", maintain_order="left")
        .with_columns(
            noise=pl.col("chance") * pl.max_horizontal(1, erratic / ERRATIC),
            shared=pl.max_horizontal(pl.col("other", "peers") * step.sign()),
        )
    )
