"""Alerts that follow the verdict: turns, high levels, a season's onset and opposed signals."""

from datetime import date

import polars as pl

from alerts.activity.announcements import Announcement, announce
from alerts.activity.openings import RULES, mark_weeks
from alerts.continuity import KEY, continue_spans
from alerts.settings import AlertSettings
from surveillance.calendar import WEEK
from surveillance.tables.verdicts import ALERTS

# The daily trends raise these kinds too.
SHARED_KINDS = ("turned_up", "turned_down")
# Older weeks can open or close nothing that an earlier night has not.
MEMORY = 30 * WEEK


def own_episodes(previous: pl.DataFrame, judged: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Earlier ALERTS in two parts: those that `activity_alerts` follows, and the rest."""
    days = judged.select("region", started_on="date", judged=True)
    rows = previous.join(days, on=["region", "started_on"], how="left", maintain_order="left")
    kind = pl.col("kind")
    own = kind.is_in(list(RULES)) & (~kind.is_in(SHARED_KINDS) | pl.col("judged").is_not_null())
    return rows.filter(own).drop("judged"), rows.filter(~own).drop("judged")


def activity_alerts(
    judged: pl.DataFrame,
    previous: pl.DataFrame,
    known_to: date | None,
    as_of: date,
    settings: AlertSettings,
) -> pl.DataFrame:
    """ALERTS from `Verdicts.judged`, following on from those `previous` that stood on `known_to`.

    A published episode keeps its start and its words. On a home's first night `known_to` is None,
    and the whole history is listed, each episode raised on the day that it started. Later, an
    episode is added only while it is open, so a new feed or a revised past raises no old news.
    """
    told = previous.select(ALERTS.names())
    if judged.is_empty():
        return told.with_columns(pl.col("ended_on").fill_null(as_of))
    if known_to is not None:
        judged = judged.filter(pl.col("date") > known_to - MEMORY)
    marks = mark_weeks(judged, told, as_of, settings.min_weekly_change)
    # A revision to the week that the earlier night saw must not close what this week upholds.
    spans = continue_spans(marks, told, min((known_to or as_of) + WEEK, as_of), as_of)
    new = spans.join(told, on=KEY, how="anti")
    if known_to is not None:
        new = new.filter(pl.col("ended_on").is_null())
    weeks = new.join(judged, left_on=["region", "started_on"], right_on=["region", "date"])
    said = [announce(week, settings.min_weekly_change) for week in weeks.iter_rows(named=True)]
    words = pl.DataFrame(said, dict.fromkeys(Announcement._fields, pl.String), orient="row")
    raised = weeks.select(spans.columns).hstack(words)
    parts = [
        raised.with_columns(raised_on="started_on" if known_to is None else as_of),
        told.drop("ended_on").join(spans, on=KEY),
    ]
    return pl.concat(ALERTS.conform(part) for part in parts).sort(KEY)
