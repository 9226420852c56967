"""The layout that the checks work on: a row for each region, period and metric.

All rows of cases come first and then all rows of tests, both by region and date. A `series` is a
stretch of one metric whose rows can be compared with each other. A run of rows, such as a series,
goes by the number of its first row. Every column that decides a row's screened value is computed
from that day and earlier ones, which is what makes replays exact.
"""

import polars as pl

from surveillance.calendar import WEEK_DAYS
from surveillance.signals import METRICS

# A row's number.
ROW = pl.int_range(pl.len())
# The same in the type that Polars gathers by, which saves converting it each time.
_INDEX = pl.int_range(pl.len(), dtype=pl.UInt32)
# A week that a holiday shortened is still a week.
PERIOD_DAYS = pl.when(pl.col("days") > 1).then(pl.lit(WEEK_DAYS, pl.Int64)).otherwise(1)


def before(value: str | pl.Expr, rows: int = 1) -> pl.Expr:
    """The value that many rows earlier in the same series; later, if `rows` is negative."""
    column = pl.col(value) if isinstance(value, str) else value
    return pl.when(pl.col("series").shift(rows) == pl.col("series")).then(column.shift(rows))


def last_given(value: str | pl.Expr) -> pl.Expr:
    """The value, or where it is null the last one in the same series that is not."""
    column = pl.col(value) if isinstance(value, str) else value
    # With none so far, this is the series' first row, which is null.
    return column.gather(pl.max_horizontal((column.is_not_null() * _INDEX).cum_max(), "series"))


def of_other_metric(value: str | pl.Expr) -> pl.Expr:
    """On a row of cases, the value for that region's tests of that date; and the reverse."""
    return (pl.col(value) if isinstance(value, str) else value).gather("twin")


def runs_starting_at(first: pl.Expr) -> pl.Expr:
    """Number the runs of rows, each of which starts where `first` is true or null."""
    return (first.fill_null(True) * _INDEX).cum_max()


def runs_ending_at(last: pl.Expr) -> pl.Expr:
    """Number the runs of rows in a series, each of which ends where `last` is true."""
    return runs_starting_at(before(last))


def at_start(value: str | pl.Expr, run: str) -> pl.Expr:
    """The value on the first row of a run."""
    return (pl.col(value) if isinstance(value, str) else value).gather(run)


def at_end(value: str | pl.Expr, run: str) -> pl.Expr:
    """The value on the last row of a run."""
    column = pl.col(value) if isinstance(value, str) else value
    last = pl.when(pl.col(run).ne_missing(pl.col(run).shift(-1))).then(_INDEX)
    return column.gather(last.backward_fill())


def so_far(value: pl.Expr, run: str) -> pl.Expr:
    """The sum of whole numbers from the start of a run to this row."""
    whole = value.fill_null(0).cast(pl.Int64)
    return whole.cum_sum() - at_start(whole.cum_sum() - whole, run)


def fill_calendar(counts: pl.DataFrame, max_gap_days: int) -> pl.DataFrame:
    """Add an empty row for each period missing between two rows, known once the later arrives.

    A gap too long to fill, or one across a change of period, is left as `gap_days` on the row
    after it.
    """
    same_region = pl.col("region") == pl.col("region").shift()
    gap = (pl.col("date").diff().dt.total_days() - pl.col("days")).clip(0)
    fillable = (pl.col("gap_days") <= max_gap_days) & (PERIOD_DAYS.diff() == 0)
    rows = (
        _in_order(counts)
        .with_columns(
            known_on="date",
            gap_days=pl.when(same_region & (gap >= PERIOD_DAYS)).then(gap).otherwise(0),
            earlier_source=pl.col("source").shift(),
            earlier_sentinel=pl.col("sentinel").shift(),
        )
        .with_columns(
            absent=pl.when(fillable).then(pl.col("gap_days") // PERIOD_DAYS).otherwise(0),
            gap_days=pl.when(fillable).then(0).otherwise("gap_days"),
        )
    )
    filler = (
        rows.filter(pl.col("absent") > 0)
        .with_columns(back=pl.int_ranges(1, pl.col("absent") + 1))
        .explode("back")
        .select(
            "region",
            "known_on",
            "gap_days",
            date=pl.col("date")
            - pl.duration(days=pl.col("days") + (pl.col("back") - 1) * PERIOD_DAYS),
            days=PERIOD_DAYS,
            source="earlier_source",
            sentinel="earlier_sentinel",
        )
    )
    present = rows.drop("absent", "earlier_source", "earlier_sentinel")
    calendar = _in_order(pl.concat([present, filler], how="diagonal"))
    return calendar.with_columns(new_period=same_region & (PERIOD_DAYS.diff() != 0))


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """By region and date. Regions' ranks sort several times faster than their codes."""
    rank = pl.col("region").cast(pl.Enum(rows["region"].unique().sort())).to_physical()
    return rows.sort(rank.cast(pl.Int64) * 2**32 + pl.col("date").cast(pl.Int64))


def by_metric(counts: pl.DataFrame) -> pl.DataFrame:
    """Stack the two metrics as `value` and `total`."""
    wide = [*METRICS, *(f"cumulative_{metric}" for metric in METRICS)]
    return pl.concat(
        counts.select(
            pl.exclude(wide),
            metric=pl.lit(metric),
            is_cases=pl.lit(metric == "cases"),
            value=metric,
            total=f"cumulative_{metric}",
        )
        for metric in METRICS
    )


def with_twins(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `twin`, the number of the row that has the other metric: half the frame away."""
    half = rows.height // 2
    return rows.with_columns(
        twin=pl.when("is_cases").then(ROW + half).otherwise(ROW - half).cast(pl.UInt32)
    )


def number_series(rows: pl.DataFrame, breaks: pl.Expr) -> pl.DataFrame:
    """Start a new series at a break, after a long gap, and after rows of another period."""
    changed = [key != key.shift() for key in (pl.col("region"), pl.col("is_cases"))]
    return rows.with_columns(
        series=runs_starting_at(
            pl.any_horizontal(*changed, "new_period", pl.col("gap_days") > 0, breaks)
        )
    )
