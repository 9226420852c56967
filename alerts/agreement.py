"""Keep a night's episodes, from whichever rule, in step with the verdict that readers see."""

import polars as pl

from alerts.continuity import KEY, SERIES
from surveillance.tables.verdicts import ALERTS, DIRECTIONS, NOT_ESTIMATED

_NONE = pl.lit(False)
_SIDES = {"turned_down": DIRECTIONS[:2], "turned_up": DIRECTIONS[-2:]}


def close_contradicted(alerts: pl.DataFrame, activity: pl.DataFrame) -> pl.DataFrame:
    """ALERTS in which no open turn differs from its region's newest direction, or is open twice.

    Each rule sees to that on its own feed. This is for regions that pass from one feed to another.
    """
    turning = alerts.filter(pl.col("ended_on").is_null(), pl.col("kind").is_in(list(_SIDES)))
    shown = (
        activity.filter(pl.col("region").is_in(turning["region"].implode()))
        .group_by("region")
        .agg(pl.col("date").max(), pl.col("direction").get(pl.col("date").arg_max()))
    )
    direction = pl.col("direction")
    contradicted = (direction != NOT_ESTIMATED) & pl.any_horizontal(
        (pl.col("kind") == kind) & ~direction.is_in(side) for kind, side in _SIDES.items()
    )
    superseded = pl.col("started_on").shift(-1).over(SERIES)
    closing = pl.coalesce(
        superseded, pl.when(contradicted).then(pl.max_horizontal("date", "started_on"))
    )
    rows = alerts.join(shown, on="region", how="left").sort(KEY)
    return ALERTS.conform(rows.with_columns(pl.col("ended_on").fill_null(closing)))


def close_ended(
    alerts: pl.DataFrame, freshness: pl.DataFrame, spared: pl.Expr = _NONE
) -> pl.DataFrame:
    """ALERTS with nothing open where FRESHNESS says that the series has ended, unless `spared`."""
    ended = freshness.filter(state="ended").select("region", "last_report", ended=True)
    closing = pl.max_horizontal("last_report", "started_on", "raised_on")
    rows = alerts.join(ended, on="region", how="left", maintain_order="left")
    return ALERTS.conform(
        rows.with_columns(pl.col("ended_on").fill_null(pl.when("ended", ~spared).then(closing)))
    )
