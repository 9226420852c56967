"""What a region's signals did in a week, and what to bear in mind about its verdict."""

import polars as pl

from estimators.growth.weekly.choosing import ROW
from estimators.growth.weekly.traits import named, trait
from surveillance.signals import Signal
from surveillance.wording.frames import joined_messages, messages
from surveillance.wording.messages import message

# Two signals are opposed when their growths differ by this many standard deviations.
OPPOSED_SDS = 1.5


def opposed(used: pl.DataFrame, steady: float) -> pl.DataFrame:
    """Region, date, `rising` and `falling` for the weeks in which two signals moved apart.

    Each must have moved by the fraction `steady`, in its trend and in its newest week. They have
    `parted` if the gap is beyond chance, and `why` is the id of a likely cause. Positivity against
    cases is left to the trends' alerts.
    """
    rows = used.filter(
        pl.col("dated") == pl.col("date"), pl.col("weight") > 0, pl.col("suspect").is_null()
    )
    moves = pl.concat_list("growth", "change").list
    up, down = (
        rows.filter(pl.col("change").is_not_null(), moved).select(
            *ROW, "signal", "growth", "variance"
        )
        for moved in (moves.min() >= steady, moves.max() <= -steady)
    )
    spread = (pl.col("variance") + pl.col("variance_right")).sqrt()
    why = (
        pl.when(trait(_follows))
        .then(pl.lit("activity.why.admissions_rose"))
        .when(trait(_follows, "signal_right"))
        .then(pl.lit("activity.why.admissions_fell"))
        .otherwise(pl.lit("activity.why.testing"))
    )
    return (
        up.join(down, on=ROW)
        .with_columns(gap=(pl.col("growth") - pl.col("growth_right")) / spread)
        .sort(*ROW, "gap", "signal", "signal_right")
        .unique(ROW, keep="last")
        .select(
            *ROW,
            rising="signal",
            falling="signal_right",
            parted=pl.col("gap") >= OPPOSED_SDS,
            why=why,
        )
    )


def _follows(signal: Signal) -> bool:
    return signal.guide is not None


def late_signals(used: pl.DataFrame) -> pl.DataFrame:
    """Region, date, and the first signal that is `late`, with the day that it is `dated`."""
    late = used.filter(pl.col("dated") < pl.col("date"), pl.col("weight") > 0)
    return late.unique(ROW, keep="first").select(*ROW, "dated", late="signal")


def with_notes(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `note`, from `usable`, `is_short` and what `combine`, `opposed`, `late_signals` give."""
    unjudged = (
        pl.when(pl.col("direction").is_not_null())
        .then(messages("activity.too_few"))
        .when("usable")
        .then(messages("activity.too_short"))
        .otherwise(messages("activity.unusable"))
    )
    late = messages("activity.late", signal=trait(named, "late"), day="dated")
    cautions = joined_messages(
        pl.when("parted").then(
            messages(
                "activity.opposed", rising=trait(named, "rising"), falling=trait(named, "falling")
            )
        ),
        pl.when("parted").then(messages("", id="why")),
        pl.when("doubted").then(messages("activity.doubted")),
        pl.when("is_short").then(messages("activity.short")),
        pl.when(pl.col("late").is_not_null()).then(late),
    )
    missing = pl.col("probability_growing").is_null()
    note = pl.when(missing).then(unjudged).otherwise(cautions).cast(pl.Categorical)
    noted = rows.filter(
        missing
        | pl.col("doubted")
        | pl.col("parted")
        | pl.col("is_short")
        | pl.col("late").is_not_null()
    )
    return rows.join(noted.select(*ROW, note=note), ROW, "left", maintain_order="left")


def own_note() -> pl.Expr:
    """The note on a row of `each_alone`."""
    reasons = (
        (pl.col("value").is_null(), "unusable"),
        (pl.col("growth").is_null(), "too_short"),
        (pl.col("probability_growing").is_null(), "too_few"),
        (pl.col("suspect").is_not_null(), "doubted"),
        (pl.col("is_short"), "short"),
    )
    return pl.coalesce(
        pl.when(applies).then(pl.lit(message(f"activity.{name}"), pl.Categorical))
        for applies, name in reasons
    )


def quoted(used: pl.DataFrame) -> pl.DataFrame:
    """Region, date and `moves`: each current signal with its figures for that week and the last."""
    figures = pl.struct("signal", "before", "value", "change")
    current = used.filter(pl.col("dated") == pl.col("date"), pl.col("change").is_not_null())
    return current.group_by(ROW).agg(
        moves=figures, most_change=pl.max("change"), least_change=pl.min("change")
    )
