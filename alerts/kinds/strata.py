"""Alerts about an age group or a subtype, which is named in their `subject`."""

from datetime import date
from functools import partial

import polars as pl

from alerts.continuity import Day, Text, describe_days, follow
from alerts.kinds.verdict_rules import SILENT_DAYS
from alerts.rule import SERIES, Rule, last_day, mark
from estimators.growth.weekly.traits import entry, named
from estimators.strata.ages import compare_ages
from estimators.strata.subtypes import compare_subtypes
from estimators.strata.weeks import weekly_parts
from surveillance.calendar import WEEK
from surveillance.wording.messages import message

# A smaller weekly count is no news, whatever it is compared with.
MIN_COUNT = 20
# Far above is this many times a group's record. Rising against the total is a share that has grown
# this many times, in a group whose own count has grown too.
FAR_ABOVE, GAINING, GROWING = 1.5, 1.25, 1.1
# In standard deviations. Every group of every region gets a new try each week.
BEYOND_CHANCE, STILL_APART = 3.5, 1.5
# A change of subtype is news for this long.
NEWS = 4 * WEEK

_VALUE, _RECORD, _GAIN = pl.col("value"), pl.col("record"), pl.col("share_z")
_BLIND = pl.lit(SILENT_DAYS)
_TOOK_OVER = pl.col("took_over_from").is_not_null()
_DIMENSIONS = {
    "age": (
        compare_ages,
        [
            Rule(
                "age_high",
                opens=((FAR_ABOVE * _RECORD).clip(MIN_COUNT) <= _VALUE)
                & (pl.col("record_z") >= BEYOND_CHANCE)
                & _RECORD.is_not_null(),
                closes=(_VALUE <= _RECORD).fill_null(True),
                blind_days=_BLIND,
            ),
            Rule(
                "age_rising",
                opens=(_VALUE >= MIN_COUNT)
                & (_GAIN >= BEYOND_CHANCE)
                & (pl.col("growth") >= GROWING)
                & (pl.col("share") >= GAINING * pl.col("share_before")),
                closes=((_GAIN < STILL_APART) | (pl.col("growth") <= 1)).fill_null(True),
                blind_days=_BLIND,
            ),
        ],
    ),
    "subtype": (
        compare_subtypes,
        [
            Rule(
                "subtype_changed",
                opens=_TOOK_OVER,
                closes=~pl.col("first") | (pl.col("date") - last_day(_TOOK_OVER) >= NEWS),
                blind_days=_BLIND,
            ),
        ],
    ),
}
KINDS = [rule.kind for _, rules in _DIMENSIONS.values() for rule in rules]


def strata_alerts(
    strata: pl.DataFrame,
    totals: pl.DataFrame,
    told: pl.DataFrame,
    known_to: date | None,
    as_of: date,
) -> pl.DataFrame:
    """ALERTS from STRATA and the SCREENED_MEASUREMENTS of their totals, after those `told`."""
    parts = [told.clear()]
    for dimension, (compare, rules) in _DIMENSIONS.items():
        own = told.filter(pl.col("kind").is_in([rule.kind for rule in rules]))
        if not (strata["dimension"] == dimension).any():
            parts.append(own.with_columns(pl.col("ended_on").fill_null(as_of)))
            continue
        weeks = compare(weekly_parts(strata, totals, dimension)).rename({"stratum": "subject"})
        # A revision to the week that the earlier night saw must not close what this week upholds.
        seen_to = min((known_to or as_of) + WEEK, as_of)
        names = weeks.select("series", "region", "subject").unique("series")
        marks = (
            mark(weeks.with_columns(region="series"), rules, seen_to, as_of)
            .select("kind", "date", "opens", series="region")
            .join(names, "series", maintain_order="left")
            .select(*SERIES, "date", "opens")
        )
        words = partial(describe_days, days=weeks, describe=_announce)
        parts.append(follow(marks, own, words, known_to, as_of, seen_to))
    return pl.concat(parts)


def _announce(week: Day) -> Text:
    kind, facts = week["kind"], {"part": week["subject"], "signal": named(entry(week["signal"]))}
    if kind == "age_high":
        figures = {name: round(week[name]) for name in ("value", "record")}
    elif kind == "age_rising":
        figures = {name: round(week[name], 2) for name in ("share", "share_before")}
    else:
        facts["former"], figures = week["took_over_from"], {"share": round(week["share"], 2)}
    said = message(f"strata.{kind}", day=week["started_on"], **facts, **figures)
    severity = "warning" if kind == "age_high" else "info"
    return Text(severity, message(f"strata.headline.{kind}", **facts), said)
