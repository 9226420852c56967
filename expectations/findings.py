"""Turning unexpected rows into findings, and numbers into words."""

from collections.abc import Iterable

import polars as pl

from surveillance.tables.checked import FINDINGS

KINDS = (
    "missing_day",
    "no_report",
    "stale",
    "source_ended",
    "schedule_change",
    "cumulative_drop",
    "backlog_dump",
    "tests_stalled",
    "incomplete_day",
    "level_shift",
    "source_change",
    "sources_disagree",
    "history_rewrite",
    "rows_removed",
    "schema_change",
    "override_unmatched",
)


def report(
    rows: pl.DataFrame,
    where: pl.Expr,
    kind: str,
    severity: str | pl.Expr,
    message: pl.Expr,
    *,
    date: str | pl.Expr = "date",
    known_on: str | pl.Expr = "known_on",
) -> pl.DataFrame:
    """A finding for each of `rows` that `where` picks."""
    return (
        rows.lazy()
        .filter(where)
        .select(
            "region",
            "source",
            "metric",
            date=date,
            kind=pl.lit(kind),
            severity=pl.lit(severity) if isinstance(severity, str) else severity,
            message=message,
            known_on=known_on,
            dismissed=pl.lit(False),
        )
        .select(pl.col(name).cast(dtype) for name, dtype in FINDINGS.items())
        .collect()
    )


def gather(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([FINDINGS.to_frame(), *parts])


def info_if(harmless: pl.Expr) -> pl.Expr:
    return pl.when(harmless).then(pl.lit("info")).otherwise(pl.lit("warning"))


def number(value: str | pl.Expr) -> pl.Expr:
    """A count as text, rounded, with thousands separators."""
    whole = (pl.col(value) if isinstance(value, str) else value).round().cast(pl.Int64)
    digits = whole.abs().cast(pl.String).str.reverse().str.replace_all(r"(\d{3})", "$1,")
    sign = pl.when(whole < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    return sign + digits.str.reverse().str.strip_chars_start(",")


def day(value: str | pl.Expr) -> pl.Expr:
    """A date as it is written in a brief."""
    return (pl.col(value) if isinstance(value, str) else value).dt.strftime("%-d %B %Y")


def percent(share: pl.Expr) -> pl.Expr:
    return number(100 * share.abs()) + "%"


def either(condition: pl.Expr, then: str, otherwise: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(then)).otherwise(pl.lit(otherwise))


PERIOD = either(pl.col("days") == 1, "day", "week")
