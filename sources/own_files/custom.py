"""A user's own counts: new or cumulative, daily or weekly, for built-in regions or new ones."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from sources.model import Parsed
from sources.own_files.layouts import REGION_LABELS, adapted, identified
from sources.publishers.publisher import Publisher
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.spelling import quote
from sources.reader.table import Table
from sources.series import KEY, METRICS, VALUES, WEEK, days_covered, with_both_forms
from sources.settings import FileOptions
from surveillance.errors import InputError

LAYOUT = Layout(
    "a file of your own counts",
    labels=REGION_LABELS,
    dates={"date": ("date",)},
    counts={
        # Beside a `new_cases`, a plain `cases` is usually the running total.
        "cases": ("new_cases", "daily_cases", "cases", "cas"),
        "tests": ("new_tests", "daily_tests", "tests"),
        "cumulative_cases": ("cumulative_cases", "cases_cumulative"),
        "cumulative_tests": ("cumulative_tests", "tests_cumulative"),
        "population": ("population",),
        "days": ("days",),
    },
    optional=("parent", "population", "days"),
    either=(("cases", "cumulative_cases"), ("tests", "cumulative_tests")),
    own=True,
)
# Real daily counts fall now and then. This many rises without one fall suggest running totals.
_SUSPICIOUS_RISES = 20


def layouts(options: FileOptions) -> Sequence[Layout]:
    return [adapted(replace(LAYOUT, either=(VALUES,)) if options.one_metric else LAYOUT, options)]


def tidy(tables: Sequence[Table]) -> Parsed:
    series, regions = identified(tables)
    for table in series:
        _check_values(table)
    table = one_row_each(series, KEY, (*VALUES, "days"), summed=VALUES)
    table = _note_running_totals(_with_periods(table, series))
    return Parsed(counts=with_both_forms(table.frame), regions=regions, notes=table.notes)


def _check_values(table: Table) -> None:
    for metric in METRICS:
        total = f"cumulative_{metric}"
        table.refuse(
            pl.col(total) < 0,
            total,
            "cannot be a running total. If it is a code for a missing value, use "
            "--set sources.missing=VALUE.",
        )
    table.refuse(~pl.col("days").is_between(1, WEEK), "days", f"must be from 1 to {WEEK}.")


def _with_periods(table: Table, files: Sequence[Table]) -> Table:
    """Give each row its length, and date it by its last day."""
    options = table.options
    if options.days is None and table.frame["days"].has_nulls():
        _refuse_long_periods(table)
    usual = pl.lit(options.days) if options.days else days_covered(table.frame)
    table = table.with_columns(pl.col("days").fill_null(usual))
    if options.week_dated_by == "start":
        table = table.with_columns(
            date=pl.when(pl.col("days") > 1)
            .then(pl.col("date").dt.offset_by("6d"))
            .otherwise("date")
        )
    same_region = pl.col("region") == pl.col("region").shift()
    if row := table.first(same_region & (pl.col("date").diff().dt.total_days() < pl.col("days"))):
        raise InputError(
            f"{files[row['file']].place(row['row'])}: the {row['days']} days ending {row['date']} "
            f"overlap an earlier row of {quote(row['region'])}. Give counts for separate periods, "
            "not rolling sums, or correct sources.days."
        )
    return table


def _refuse_long_periods(table: Table) -> None:
    """A month's count must not pass for a day's."""
    gaps = table.frame["date"].unique().sort().diff().dt.total_days().drop_nulls()
    has_new_counts = any(table.frame[metric].count() for metric in METRICS)
    if has_new_counts and len(gaps) >= 2 and (gaps > WEEK + 1).all():
        raise InputError(
            f"{table.file.origin}: its dates are at least {gaps.min()!s} days apart, but rows must "
            "cover a day or a week. If they do, say which with --set sources.days=1 or 7."
        )


def _note_running_totals(table: Table) -> Table:
    same_region = pl.col("region") == pl.col("region").shift()
    for metric in METRICS:
        if metric in table.found and f"cumulative_{metric}" not in table.found:
            changes = table.frame.select(pl.col(metric).diff().filter(same_region)).to_series()
            if (changes > 0).sum() >= _SUSPICIOUS_RISES and not (changes < 0).any():
                table = table.noting(
                    f"{quote(table.found[metric])} never falls, yet was read as new counts; if it "
                    f"is a running total, use --column cumulative_{metric}=HEADER"
                )
    return table


PUBLISHER = Publisher(
    name="custom",
    title="Your own file",
    credit="The operator's own file",
    layouts=layouts,
    tidy=tidy,
)
