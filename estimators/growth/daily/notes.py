"""Why a trend is missing, or what to bear in mind about it.

Millions of rows share a few hundred notes. So a row carries only a note's facts, and each distinct
note is made into a message once.
"""

from typing import Any

import polars as pl

from estimators.growth.daily.growth import MEASURED
from estimators.growth.daily.nation_sums import FULL_COVERAGE
from estimators.growth.daily.windows import WINDOW_DAYS
from estimators.growth.settings import GrowthSettings
from surveillance.wording.messages import Message, message

# A long weekend without reports is not worth a note.
ROUTINE_GAP_DAYS = 3

# Each note's id after `trend.`, with its arguments.
_NOTES = {
    "too_few_cases": (),
    "too_few_tests": (),
    "too_few_members": ("subject",),
    "none_since": ("subject", "day"),
    "new_source": ("day",),
    "after_break": ("day",),
    "none_usable": ("subject",),
    "too_few_days": ("subject",),
    "part_of_nation": ("share",),
    "up_to": ("subject", "day"),
    "sentinel": (),
    "thin_tail": ("day",),
    "nowcast": (),
    "sudden_change": (),
}
_REASONS = pl.Enum(list(_NOTES))
_FACTS = ["reason", "subject", "figure"]


def note_facts(signal: str, has_trend: pl.Expr, settings: GrowthSettings) -> list[pl.Expr]:
    """A measured signal's `_reason`, `_subject` and `_figure`: a day's number, or a percentage."""
    age, since_break = pl.col(f"{signal}_age"), pl.col(f"{signal}_break")
    coverage = pl.col(f"{signal}_coverage")
    broken = since_break < WINDOW_DAYS - 1
    day = pl.col("date").cast(pl.Int32) - pl.col("waiting")
    too_few = "too_few_tests" if signal == "tests" else "too_few_cases"
    silent = age.is_between(settings.max_count_age_days + 1, WINDOW_DAYS - 1)
    # The first that applies is the note.
    notes = [
        (has_trend & (pl.col("waiting") > 0), "thin_tail", day - age.fill_null(0)),
        (has_trend & pl.col("nowcast"), "nowcast", None),
        (has_trend & (coverage < FULL_COVERAGE), "part_of_nation", (100 * coverage).floor()),
        (has_trend & (age > ROUTINE_GAP_DAYS), "up_to", day - age),
        (has_trend & pl.col("sentinel"), "sentinel", None),
        (has_trend, None, None),
        (pl.col(f"{signal}_later").is_not_null(), too_few, None),
        (coverage.is_not_null(), "too_few_members", None),
        (silent, "none_since", day - age),
        (broken & (since_break == pl.col("source_break")), "new_source", day - since_break),
        (broken, "after_break", day - since_break),
        (age == WINDOW_DAYS, "none_usable", None),
    ]
    reason, figure = pl.lit("too_few_days", _REASONS), pl.lit(0)
    for applies, name, number in reversed(notes):
        reason = pl.when(applies).then(pl.lit(name, _REASONS)).otherwise(reason)
        figure = pl.when(applies).then(0 if number is None else number).otherwise(figure)
    return [
        reason.alias(f"{signal}_reason"),
        pl.lit(signal, pl.Enum(MEASURED)).alias(f"{signal}_subject"),
        figure.cast(pl.Int32).alias(f"{signal}_figure"),
    ]


def borrowed_facts(signal: str, lender: str, when: pl.Expr, otherwise: str) -> list[pl.Expr]:
    """The facts of a signal that is made of two others, and takes its note from one of them."""
    return [
        pl.when(when)
        .then(f"{lender}_{fact}")
        .otherwise(f"{otherwise}_{fact}")
        .alias(f"{signal}_{fact}")
        for fact in _FACTS
    ]


def notes_of(signals: pl.DataFrame, signal: str) -> pl.Series:
    """Each row's note on a signal, as a message or null. A doubt about its call comes first."""
    facts = signals.select(**{fact: f"{signal}_{fact}" for fact in _FACTS}).with_columns(
        reason=pl.when(signals[f"{signal}_doubt"])
        .then(pl.lit("sudden_change", _REASONS))
        .otherwise("reason")
    )
    distinct = facts.drop_nulls("reason").unique()
    rows = distinct.with_columns(day=pl.col("figure").cast(pl.Date)).iter_rows(named=True)
    distinct = distinct.with_columns(
        note=pl.Series([_note(row) for row in rows], dtype=pl.Categorical)
    )
    return facts.join(distinct, on=_FACTS, how="left", maintain_order="left")["note"]


def _note(facts: dict[str, Any]) -> Message:
    arguments = {
        "subject": message(f"trend.subject.{facts['subject']}"),
        "day": facts["day"],
        "share": facts["figure"] / 100,
    }
    reason = facts["reason"]
    return message(f"trend.{reason}", **{name: arguments[name] for name in _NOTES[reason]})
