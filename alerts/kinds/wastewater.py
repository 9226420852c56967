"""`wastewater_apart`: wastewater and admissions have gone opposite ways for a second week."""

from datetime import date

import polars as pl

from alerts.continuity import Day, Text, describe_days, follow
from alerts.kinds.verdict_rules import HELD, spell
from alerts.rule import mark
from surveillance.calendar import WEEK
from surveillance.wording.messages import joined, message

KIND = "wastewater_apart"
_APART = pl.col("apart")
_RULE = spell(KIND, _APART != 0, (HELD >= WEEK) & (_APART.shift() == _APART))


def wastewater_alerts(
    weeks: pl.DataFrame, told: pl.DataFrame, known_to: date | None, as_of: date
) -> pl.DataFrame:
    """ALERTS from the concentrations' rows of `Verdicts.alone`, after those `told`."""
    weeks = (
        weeks.drop_nulls("apart").unique(["region", "date"], keep="first").sort("region", "date")
    )
    if weeks.is_empty():
        return told.with_columns(pl.col("ended_on").fill_null(as_of))
    marks = mark(weeks, [_RULE], known_to or as_of, as_of)
    return follow(marks, told, lambda new: describe_days(new, weeks, _announce), known_to, as_of)


def _announce(week: Day) -> Text:
    way = "up" if week["apart"] > 0 else "down"
    said = [message(f"wastewater.{way}", day=week["started_on"]), message("wastewater.caution")]
    return Text("info", message(f"wastewater.headline.{way}"), joined(said))
