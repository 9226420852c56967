"""When each alert about a verdict opens and closes.

An alert closes as soon as the verdict stops bearing it out, so it never contradicts the brief.
It is kept from flapping by being slow to open, and slower to open again.
"""

import polars as pl

from alerts.rule import Rule, last_day
from estimators.growth.daily.trend_days import WEEKLY_OVERDUE_DAYS
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.tables.verdicts import CALLS, DIRECTIONS, LEVELS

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
# The directions that bear a turn out. The daily trends raise these kinds too.
TURNS = {"turned_down": DIRECTIONS[:2], "turned_up": DIRECTIONS[-2:]}

_CALL, _LEVEL, _DAY = pl.col("call"), pl.col("step"), pl.col("date")
_LOW, _HIGH, _VERY_HIGH = (LEVELS.index(name) for name in ("low", "high", "very_high"))
# Within a `spell`, how long it has lasted since its first day.
HELD = _DAY - pl.col("since")


def evidence_of(judged: pl.DataFrame, steady: float) -> pl.DataFrame:
    """What the RULES read of `Verdicts.judged`. A weekly change under `steady` is none."""
    steps = {word: step for step, word in enumerate(LEVELS)}
    return judged.select(
        "region",
        "date",
        "rising",
        "parted",
        rose=pl.col("most_change").exp() - 1 >= steady,
        fell=pl.col("least_change").exp() - 1 <= -steady,
        call=pl.col("direction").replace_strict(CALLS, default=None, return_dtype=pl.Int8),
        step=pl.col("level").replace_strict(steps, default=None, return_dtype=pl.Int8),
    ).with_columns(quiet_on=last_day(_LEVEL < _LOW))


def spell(kind: str, holds: pl.Expr, clear: pl.Expr) -> Rule:
    """An episode opens on a day that is `clear`, and lasts while `holds`. Null is no verdict."""
    held, since = pl.col("holds").fill_null(False), pl.col("since")
    again = since - pl.col("earlier") <= RECENT
    return Rule(
        kind,
        steps=(
            {"holds": holds},
            {"since": last_day(held & (pl.col("resumes") | ~held.shift(fill_value=False)))},
            {"clear": held & clear.fill_null(False)},
            {"raised_until": last_day(held & (last_day(pl.col("clear")) >= since))},
            {"earlier": pl.when(~held).then("raised_until").forward_fill().over("region")},
        ),
        opens=pl.col("clear") & (~again.fill_null(False) | (HELD >= WEEK + REOPEN_WAIT)),
        closes=~pl.col("holds") | (_DAY - last_day(pl.col("holds").is_not_null()) > UNJUDGED),
        blind_days=pl.lit(SILENT_DAYS),
    )


def _turned(kind: str, sign: int) -> Rule:
    """The week's own figures must move too, or the way back from one odd report would do."""
    sure = (sign * _CALL == 2) & (HELD >= WEEK)
    moved = pl.col("rose" if sign > 0 else "fell")
    return spell(kind, sign * _CALL > 0, (sure | (HELD >= LASTING)) & moved)


def _reached(kind: str, step: int) -> Rule:
    """A level that is reached while falling, or barely, must show for a second week."""
    return spell(kind, step <= _LEVEL, (_CALL > 0) | (HELD >= WEEK))


RULES = (
    _reached("level_high", _HIGH),
    _reached("level_very_high", _VERY_HIGH),
    spell(
        "season_onset",
        (_LEVEL >= _LOW) & (_CALL >= 0) & (_DAY - pl.col("quiet_on") <= ONSET),
        (_CALL == 2) & (HELD >= WEEK),
    ),
    spell(
        "signals_opposed",
        pl.when(_CALL.is_not_null()).then(pl.col("rising").is_not_null()),
        pl.col("parted") & (HELD >= WEEK),
    ),
    _turned("turned_down", -1),
    _turned("turned_up", 1),
)
