"""Whether a department's rule is on in each week, and an alert for each time that it is.

A week with no usable figure neither turns a rule on nor off, and ends a run of weeks in a row.
"""

from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from alerts.continuity import KEY, Day, Text, describe_days, follow
from alerts.rule import Rule, apply, streak
from alerts.thresholds.figures import figures
from alerts.thresholds.settings import Threshold
from estimators.growth.weekly.kalman import SLIP_DAYS
from estimators.growth.weekly.traits import entry, named
from surveillance.calendar import WEEK_DAYS
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.verdicts import THRESHOLDS
from surveillance.wording.frames import messages
from surveillance.wording.messages import Message, joined, message
from surveillance.wording.numbers import significant

KIND = "threshold"
_SERIES = ["pathogen", "rule", "region"]
_TERMS = ["signal", "above", "weeks", "off_below", "off_weeks", "per_100k"]
_REVISED = "threshold.revised"


def thresholds(
    rules: Sequence[Threshold],
    tables: Mapping[str, pl.DataFrame],
    regions: pl.DataFrame,
    earlier: pl.DataFrame,
) -> pl.DataFrame:
    """Stamped THRESHOLDS. `earlier` has the night before's, to tell what a revision changed."""
    parts = [stamp(_status(rule, figures(rule, tables, regions)), rule.pathogen) for rule in rules]
    rows = pl.concat([THRESHOLDS.stamped.to_frame(), *parts])
    said = earlier.select(*_SERIES, "date", *_TERMS, was_on="is_on", was_noted="note")
    rows = rows.join(said, [*_SERIES, "date", *_TERMS], "left", maintain_order="left")
    is_on, day = pl.col("is_on"), pl.col("date")
    changed = (is_on != pl.col("was_on")).fill_null(False)
    # The newest row says it too, since that is the one that readers see.
    first = pl.when(changed).then(day).min().over(_SERIES)
    newest = day == day.max().over(_SERIES)
    now = pl.when(changed).then(is_on).forward_fill().over(_SERIES)
    way = pl.when(now).then(pl.lit(f"{_REVISED}_on")).otherwise(pl.lit(f"{_REVISED}_off"))
    note = (
        pl.when(changed | (newest & first.is_not_null()))
        .then(messages("", id=way, day=pl.when(changed).then(day).forward_fill().over(_SERIES)))
        .when(pl.col("was_noted").str.contains(_REVISED, literal=True), pl.col("note").is_null())
        .then("was_noted")
        .otherwise("note")
    )
    return THRESHOLDS.conform(rows.with_columns(note=note), keep=["pathogen"])


def threshold_alerts(
    weeks: pl.DataFrame, told: pl.DataFrame, known_to: date | None, as_of: date
) -> pl.DataFrame:
    """Stamped ALERTS from the stamped THRESHOLDS. One is open exactly while its rule is on."""
    parts = [told.clear()]
    for pathogen in sorted({*weeks["pathogen"], *told["pathogen"]}):
        rows = rows_of(weeks, pathogen).with_columns(kind=pl.lit(KIND), subject="rule")
        rows = rows.with_columns(week="date", opens="is_on")
        tonight = rows.unique(["region", "subject"], keep="last").with_columns(date=as_of)
        days = pl.concat([rows.filter(pl.col("date") < as_of), tonight]).sort(*KEY[:-1], "date")
        marks = days.select(*KEY[:-1], "date", "opens")

        def words(new: pl.DataFrame, days: pl.DataFrame = days) -> pl.DataFrame:
            return describe_days(new, days.drop("kind"), _announce)

        found = follow(marks, rows_of(told, pathogen), words, known_to, as_of, reopen_after=0)
        parts.append(stamp(found, pathogen))
    return pl.concat(parts)


def _status(rule: Threshold, weeks: pl.DataFrame) -> pl.DataFrame:
    value, off = pl.col("value"), rule.off.value
    apart = pl.col("date").diff().dt.total_days() > pl.col("days").clip(WEEK_DAYS) + SLIP_DAYS
    # With one figure for both, a week that is just at it is not above it, and so counts as off.
    under = pl.Expr.le if off == rule.on.value else pl.Expr.lt
    switch = Rule(
        KIND,
        steps=({"resumes": pl.col("resumes") | apart},),
        opens=streak(value > rule.on.value) >= rule.weeks,
        closes=streak(under(pl.col("expected"), off)) >= rule.off_weeks,
    )
    is_on = pl.col("opens").forward_fill().over("region").fill_null(False)
    unsettled = is_on & under(value, off) & ~under(pl.col("expected"), off).fill_null(False)
    rows = apply(switch, weeks).filter(value.is_not_null().cum_max().over("region"))
    return THRESHOLDS.conform(
        rows.collect(engine="in-memory").with_columns(
            rule=pl.lit(rule.name),
            signal=pl.lit(rule.signal),
            is_on=is_on,
            above=rule.on.value,
            weeks=rule.weeks,
            off_below=off,
            off_weeks=rule.off_weeks,
            per_100k=rule.per_100k,
            note=pl.when(value.is_null())
            .then(messages("threshold.missing"))
            .when(unsettled)
            .then(messages("threshold.filling_in")),
        )
    )


def _announce(week: Day) -> Text:
    facts = {"rule": week["rule"], "signal": named(entry(week["signal"])), "day": week["week"]}
    above, value = (_in_unit(week, week[name]) for name in ("above", "value"))
    passed = (week["value"] or 0) > week["above"]
    sentences = [
        message("threshold.on", **facts, above=above, count=week["weeks"]),
        message("threshold.figure", value=value) if passed else None,
        week["note"],
    ]
    return Text("warning", message("threshold.headline", rule=week["rule"]), joined(sentences))


def _in_unit(week: Day, value: float | None) -> Message:
    kind = "rate" if week["per_100k"] else entry(week["signal"]).kind
    figure = significant((value or 0) * (100 if kind == "share" else 1), 4)
    whole = kind in ("count", "census") and figure == round(figure)
    return message(f"activity.unit.{kind}", x=round(value or 0) if whole else figure)
