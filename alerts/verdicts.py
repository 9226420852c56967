"""Episodes that follow the verdict, and keeping all others in step with it."""

from datetime import date
from functools import partial

import polars as pl

from alerts.continuity import KEY, describe_days, follow
from alerts.kinds.verdict_messages import announce
from alerts.kinds.verdict_rules import REOPEN_WAIT, RULES, TURNS, evidence_of
from alerts.rule import SERIES, mark
from alerts.settings import AlertSettings
from surveillance.calendar import WEEK
from surveillance.tables.verdicts import NOT_ESTIMATED

# Older weeks can open or close nothing that an earlier night has not.
MEMORY = 30 * WEEK
_DAY, _KIND, _OPENS = pl.col("date"), pl.col("kind"), pl.col("opens")


def own_episodes(previous: pl.DataFrame, judged: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Earlier ALERTS in two parts: those that `activity_alerts` follows, and the rest."""
    own = _KIND.is_in([rule.kind for rule in RULES]) & ~_KIND.is_in(list(TURNS))
    is_own = _weekly_turn(previous.with_columns(date="started_on"), judged)
    return previous.filter(own | is_own), previous.filter(~own & ~is_own)


def leave_turns(marks: pl.DataFrame, judged: pl.DataFrame) -> pl.DataFrame:
    """The trends' marks, opening no turn on a day for which the weekly method speaks."""
    return marks.with_columns(opens=pl.when(~(_OPENS & _weekly_turn(marks, judged))).then(_OPENS))


def activity_alerts(
    judged: pl.DataFrame,
    told: pl.DataFrame,
    known_to: date | None,
    as_of: date,
    settings: AlertSettings,
) -> pl.DataFrame:
    """ALERTS from `Verdicts.judged`, following on from those `told` that stood on `known_to`."""
    if judged.is_empty():
        return told.with_columns(pl.col("ended_on").fill_null(as_of))
    if known_to is not None:
        judged = judged.filter(known_to - MEMORY < _DAY)
    # A revision to the week that the earlier night saw must not close what this week upholds.
    seen_to = min((known_to or as_of) + WEEK, as_of)
    marks = mark(evidence_of(judged, settings.min_weekly_change), RULES, seen_to, as_of)
    # The figures that closed a published episode may have been revised away since.
    ends = told.group_by(SERIES).agg(pl.col("ended_on").max())
    too_soon = _OPENS & (_DAY - pl.col("ended_on")).is_between(0 * WEEK, REOPEN_WAIT)
    marks = marks.join(ends, SERIES, "left", maintain_order="left").select(
        *SERIES, "date", opens=pl.when(too_soon).then(None).otherwise(_OPENS)
    )
    text = partial(announce, steady=settings.min_weekly_change)
    return follow(
        marks, told, lambda new: describe_days(new, judged, text), known_to, as_of, seen_to
    )


def close_contradicted(alerts: pl.DataFrame, activity: pl.DataFrame) -> pl.DataFrame:
    """ALERTS in which no open turn differs from its region's newest direction, or is open twice.

    Each rule sees to that on its own feed. This is for regions that pass from one feed to another.
    """
    turning = alerts.filter(pl.col("ended_on").is_null(), _KIND.is_in(list(TURNS)))
    direction = pl.col("direction")
    shown = (
        activity.select("region", "date", direction)
        .filter(pl.col("region").is_in(turning["region"].implode()))
        .group_by("region")
        .agg(_DAY.max(), direction.get(_DAY.arg_max()))
    )
    contradicted = (direction != NOT_ESTIMATED) & pl.any_horizontal(
        _KIND.eq(kind) & ~direction.is_in(side) for kind, side in TURNS.items()
    )
    superseded = pl.col("started_on").shift(-1).over(SERIES)
    closing = pl.coalesce(
        superseded, pl.when(contradicted).then(pl.max_horizontal("date", "started_on"))
    )
    rows = alerts.join(shown, on="region", how="left").sort(KEY)
    return rows.with_columns(pl.col("ended_on").fill_null(closing)).select(alerts.columns)


def _weekly_turn(rows: pl.DataFrame, judged: pl.DataFrame) -> pl.Series:
    """Whether each row is of a turn, on a day that was `judged`."""
    days = judged.select("region", "date", judged=True)
    found = rows.join(days, ["region", "date"], "left", maintain_order="left")
    return found["judged"].is_not_null() & found["kind"].is_in(list(TURNS))
