"""Turning unexpected rows into findings. Their sentences are in `findings.po`."""

from collections.abc import Iterable

import polars as pl

from surveillance.signals import known
from surveillance.tables.checked import FINDINGS
from surveillance.wording.frames import messages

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
    "impossible_count",
    "copied_column",
    "copied_values",
    "suppressed_counts",
    "thinning_tail",
    "undated_rows",
    "stray_date",
    "region_joined",
    "missing_week",
    "late_release",
    "coverage_drop",
    "voluntary_reporting",
    "unit_change",
    "out_of_range",
    "lone_move",
    "understated",
    "earlier_print",
    "recomputed",
)
_NONE = FINDINGS.stamped.to_frame()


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
    """A finding for each of `rows` that `where` picks, stamped with `pathogen` if they are."""
    none = _NONE if "pathogen" in rows.columns else FINDINGS.to_frame()
    picked = rows.with_columns(picked=where)["picked"]
    if not picked.any():
        return none
    return (
        rows.lazy()
        .filter(picked)
        .select(
            pl.col("^(pathogen|region|source|metric)$"),
            date=date,
            kind=pl.lit(kind),
            severity=pl.lit(severity) if isinstance(severity, str) else severity,
            message=message,
            known_on=known_on,
            dismissed=pl.lit(False),
        )
        .select(pl.col(name).cast(dtype) for name, dtype in none.schema.items())
        .collect()
    )


def gather(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The stamped findings of all parts in one frame, which is empty if there are none."""
    return pl.concat([_NONE, *(part for part in parts if part.height)])


def in_order(findings: pl.DataFrame) -> pl.DataFrame:
    """Findings by region, date and kind."""
    return findings.sort("region", "date", "kind", "metric", "source", "message")


def info_if(harmless: pl.Expr) -> pl.Expr:
    """A severity: `info` where the finding is harmless, and otherwise `warning`."""
    return pl.when(harmless).then(pl.lit("info")).otherwise(pl.lit("warning"))


def whole(count: str | pl.Expr) -> pl.Expr:
    """A count as a message holds it: a whole number."""
    return (pl.col(count) if isinstance(count, str) else count).round().cast(pl.Int64)


def hundredths(share: pl.Expr) -> pl.Expr:
    """The size of a share as a message holds it: a fraction, to a whole percent."""
    return (whole(100 * share.abs()) / 100).round(2)


def per_period(message_id: str, /, **arguments: str | pl.Expr) -> pl.Expr:
    """The message `<id>.day` on a daily row, and `<id>.week` on a weekly one."""
    return (
        pl.when(pl.col("days") == 1)
        .then(messages(f"{message_id}.day", **arguments))
        .otherwise(messages(f"{message_id}.week", **arguments))
    )


def signal_name(code: pl.Expr) -> pl.Expr:
    """The message that names the signal with this code."""
    names = {signal.code: signal.name for signal in known().values()}
    return code.replace_strict(names, default=None, return_dtype=pl.String)


def metric_name() -> pl.Expr:
    """The message that names a row's `metric`."""
    return signal_name(pl.col("metric"))
