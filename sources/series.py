"""Completes a publisher's counts: the days that each row covers, and both forms of each metric."""

from collections.abc import Sequence

import polars as pl

from sources.model import Parsed
from sources.reader.duplicates import one_row_each
from sources.reader.table import Table, findings_of
from surveillance.calendar import WEEK_DAYS
from surveillance.pathogens import COVID
from surveillance.signals import METRICS
from surveillance.tables.declaration import stamp

VALUES = ("cases", "tests", "cumulative_cases", "cumulative_tests")
KEY = ("region", "date")
# A weekly report that a holiday brings forward still comes this long after the one before.
SHORTEST_WEEK = 5


def daily_counts(tables: Sequence[Table]) -> Parsed:
    """One series from tables with `region`, `date` and any of VALUES."""
    table = one_row_each(tables, KEY, VALUES)
    frame = table.frame.with_columns(days=days_covered(table.frame))
    findings = stamp(findings_of([table]), COVID) if table.findings else pl.DataFrame()
    return Parsed(counts=with_both_forms(frame), notes=table.notes, findings=findings)


def sentinel_counts(table: Table) -> Parsed:
    """Weekly rows from some laboratories. Their running totals would mean nothing."""
    frame = table.frame.select(
        *KEY, *METRICS, days=WEEK_DAYS, cumulative_cases=None, cumulative_tests=None
    )
    return Parsed(counts=frame.sort(KEY), notes=table.notes)


def days_since_last_row(frame: pl.DataFrame) -> pl.Series:
    """The days from each row to its region's row before, or null. The frame is sorted by KEY."""
    same_region = pl.col("region") == pl.col("region").shift()
    return frame.select(
        pl.when(same_region).then(pl.col("date").diff().dt.total_days())
    ).to_series()


def days_covered(frame: pl.DataFrame) -> pl.Series:
    """7 in a stretch of rows that come weekly, else 1. The frame is sorted by KEY.

    One gap of a week among daily rows is a missed report; two in a stretch make it weekly.
    """
    gap = pl.col("gap")
    gaps = frame.select("region", gap=days_since_last_row(frame))
    if not (gaps["gap"] == WEEK_DAYS).any():
        return pl.repeat(1, frame.height, dtype=pl.Int64, eager=True)
    sparse = (gap >= SHORTEST_WEEK).fill_null(True)
    gaps = gaps.with_columns(stretch=pl.struct("region", sparse.alias("sparse")).rle_id())
    weeks = (gap == WEEK_DAYS).sum().over("stretch")
    weekly = sparse & ((weeks >= 2) | ((weeks == 1) & sparse.all().over("region")))
    return gaps.select(
        pl.when(weekly).then(gap.fill_null(WEEK_DAYS).clip(upper_bound=WEEK_DAYS)).otherwise(1)
    ).to_series()


def with_both_forms(frame: pl.DataFrame, metrics: Sequence[str] = METRICS) -> pl.DataFrame:
    """Fill in new counts from totals and totals from new counts, keeping all that was reported.

    A new count is the change since the last known total, so the row after a gap is a catch-up and
    a series' first total gives none. Totals start from 0 only where a region reports none at all.
    """
    first = pl.col("first_row")
    frame = frame.with_columns(first_row=pl.col("region").ne_missing(pl.col("region").shift()))
    for metric in metrics:
        new, total = pl.col(metric), pl.col(f"cumulative_{metric}")
        totals = frame[f"cumulative_{metric}"]
        if not (frame[metric].has_nulls() or totals.has_nulls()):
            continue
        added = new.fill_null(0).cum_sum()
        if totals.count():
            start = pl.when(total.count() == 0).then(0).otherwise((total - added).forward_fill())
            running = (start + added).over("region")
        else:  # The same in one pass, several times faster for thousands of regions.
            running = added - pl.when(first).then(added - new.fill_null(0)).forward_fill()
        frame = frame.with_columns(running=running).with_columns(
            new.fill_null(pl.when(~first).then(total - pl.col("running").shift())),
            total.fill_null(pl.when(new.is_not_null()).then("running")),
        )
    return frame.drop("first_row", "running", strict=False)
