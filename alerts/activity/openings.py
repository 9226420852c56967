"""When each alert about a verdict opens and closes.

An alert closes as soon as the verdict stops bearing it out, so it never contradicts the brief.
It is kept from flapping by being slow to open, and slower to open again.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl

from estimators.growth.daily.trend_days import WEEKLY_OVERDUE_DAYS
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.tables.verdicts import DIRECTIONS, LEVELS

# After a spell that ended within this time, an alert waits this much longer to open.
RECENT = 5 * WEEK
REOPEN_WAIT = 2 * WEEK
# A likely direction that has lasted this long after its first week is as good as a sure one.
LASTING = 3 * WEEK
# An alert outlives a week or two without a verdict, and a feed's silence until it is overdue.
UNJUDGED = 2 * WEEK
SILENT_DAYS = WEEKLY_OVERDUE_DAYS + WEEK_DAYS
# A season's onset is news until the last very low week is this long ago.
ONSET = 8 * WEEK

_CALL, _LEVEL, _DAY = pl.col("call"), pl.col("step"), pl.col("date")
_LOW, _HIGH, _VERY_HIGH = (LEVELS.index(name) for name in ("low", "high", "very_high"))
_HELD = _DAY - pl.col("since")


@dataclass(frozen=True)
class Rule:
    """An episode opens on a day that is `clear`, and lasts while `holds`. Null is no verdict."""

    holds: pl.Expr
    clear: pl.Expr


def _turned(sign: int) -> Rule:
    """The week's own figures must move too, or the way back from one odd report would do."""
    sure = (sign * _CALL == 2) & (_HELD >= WEEK)
    return Rule(
        sign * _CALL > 0, (sure | (_HELD >= LASTING)) & pl.col("rose" if sign > 0 else "fell")
    )


def _reached(step: int) -> Rule:
    """A level that is reached while falling, or barely, must show for a second week."""
    return Rule(step <= _LEVEL, (_CALL > 0) | (_HELD >= WEEK))


RULES = {
    "level_high": _reached(_HIGH),
    "level_very_high": _reached(_VERY_HIGH),
    "season_onset": Rule(
        (_LEVEL >= _LOW) & (_CALL >= 0) & (_DAY - pl.col("quiet_on") <= ONSET).fill_null(False),
        (_CALL == 2) & (_HELD >= WEEK),
    ),
    "signals_opposed": Rule(
        pl.when(_CALL.is_not_null()).then(pl.col("rising").is_not_null()),
        pl.col("parted") & (_HELD >= WEEK),
    ),
    "turned_down": _turned(-1),
    "turned_up": _turned(1),
}


def mark_weeks(
    judged: pl.DataFrame, told: pl.DataFrame, as_of: date, steady: float
) -> pl.DataFrame:
    """The marks that `continue_spans` takes, for every kind in RULES.

    `told` has the published episodes. A weekly change under the fraction `steady` is none.
    """
    changes = pl.col("moves").list.eval(pl.element().struct["change"].exp() - 1).list
    calls = {word: call for call, word in enumerate(DIRECTIONS, start=-2)}
    steps = {word: step for step, word in enumerate(LEVELS)}
    rows = judged.select(
        "region",
        "date",
        "rising",
        "parted",
        rose=changes.max() >= steady,
        fell=changes.min() <= -steady,
        call=pl.col("direction").replace_strict(calls, default=None, return_dtype=pl.Int8),
        step=pl.col("level").replace_strict(steps, default=None, return_dtype=pl.Int8),
        lost_on=_DAY + pl.duration(days=SILENT_DAYS),
    ).with_columns(
        quiet_on=pl.when(_LEVEL < _LOW).then(_DAY).forward_fill().over("region"),
        resumes=(pl.col("lost_on").shift().over("region") < _DAY).fill_null(True),
    )
    silent = (pl.col("lost_on") < _DAY.shift(-1).over("region")).fill_null(
        pl.col("lost_on") <= as_of
    )
    lost = rows.filter(silent).select("region", date="lost_on", opens=False)
    marks = [
        pl.concat([_marks(rows.lazy(), rule), lost.lazy()])
        .sort("region", "date")
        .select("region", pl.lit(kind).alias("kind"), "date", "opens")
        for kind, rule in RULES.items()
    ]
    # The figures that closed a published episode may have been revised away since.
    ends = told.group_by("region", "kind").agg(pl.col("ended_on").max())
    too_soon = pl.col("opens") & (_DAY - pl.col("ended_on")).is_between(0 * WEEK, REOPEN_WAIT)
    return (
        pl.concat(marks)
        .join(ends.lazy(), on=["region", "kind"], how="left", maintain_order="left")
        .select(
            "region", "kind", "date", pl.when(too_soon).then(None).otherwise("opens").alias("opens")
        )
        .collect()
    )


def _marks(rows: pl.LazyFrame, rule: Rule) -> pl.LazyFrame:
    def last(flag: pl.Expr) -> pl.Expr:
        return pl.when(flag).then(_DAY).forward_fill().over("region")

    holds = pl.col("holds").fill_null(False)
    begins = holds & (pl.col("resumes") | ~holds.shift(fill_value=False))
    spells = (
        rows.with_columns(holds=rule.holds)
        .with_columns(begins=begins)
        .with_columns(since=last(pl.col("begins")), judged_on=last(pl.col("holds").is_not_null()))
        .with_columns(clear=holds & rule.clear.fill_null(False))
        .with_columns(raised=holds & (last(pl.col("clear")) >= pl.col("since")))
        .with_columns(raised_until=last(pl.col("raised")))
        .with_columns(earlier=pl.when(~holds).then("raised_until").forward_fill().over("region"))
    )
    again = (pl.col("since") - pl.col("earlier") <= RECENT).fill_null(False)
    unjudged = (_DAY - pl.col("judged_on") > UNJUDGED).fill_null(True)
    return spells.select(
        "region",
        "date",
        opens=pl.when(pl.col("clear") & (~again | (_HELD >= WEEK + REOPEN_WAIT)))
        .then(True)
        .when(~pl.col("holds") | unjudged)
        .then(False),
    )
