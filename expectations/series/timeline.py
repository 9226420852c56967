"""The layout of running counts: a row for each pathogen, region, period and metric.

These are cases beside tests, and any count that comes by day. A day that such a count skips may be
made up for in its next report. Until `by_metric` stacks them, a row has cases beside tests and
a null `metric`, or else one `value` and its signal's code as `metric`.

Stacked, all rows of cases come first and then all rows of tests, both by place and date. A `series`
is a stretch of one metric whose rows can be compared with each other. A run of rows, such as a
series, goes by the number of its first row. Every column that decides a row's screened value is
computed from that day and earlier ones, which is what makes replays exact.
"""

import polars as pl

from surveillance.calendar import WEEK_DAYS
from surveillance.signals import METRICS

PLACE = ("pathogen", "region")
KEY = (*PLACE, "metric")
# A row's number.
ROW = pl.int_range(pl.len())
# The same in the type that Polars gathers by, which saves converting it each time.
_INDEX = pl.int_range(pl.len(), dtype=pl.UInt32)
# A week that a holiday shortened is still a week.
PERIOD_DAYS = pl.when(pl.col("days") > 1).then(pl.lit(WEEK_DAYS, pl.Int64)).otherwise(1)


def changes(*names: str | pl.Expr) -> pl.Expr:
    """Whether any of these differs from the row before."""
    values = [pl.col(name) if isinstance(name, str) else name for name in names]
    return pl.any_horizontal(value.ne_missing(value.shift()) for value in values)


# Whether a row is the first with its key.
NEW_KEY = changes(*KEY)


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
    """On a row of cases, the value for the tests beside it; and the reverse. Else null."""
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
    same_region = ~pl.col("new_key")
    gap = (pl.col("date").diff().dt.total_days() - pl.col("days")).clip(0)
    fillable = (pl.col("gap_days") <= max_gap_days) & (PERIOD_DAYS.diff() == 0)
    rows = (
        in_order_of_keys(counts)
        .with_columns(new_key=NEW_KEY)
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
            *KEY,
            "known_on",
            "gap_days",
            new_key=False,
            date=pl.col("date")
            - pl.duration(days=pl.col("days") + (pl.col("back") - 1) * PERIOD_DAYS),
            days=PERIOD_DAYS,
            source="earlier_source",
            sentinel="earlier_sentinel",
        )
    )
    present = rows.drop("absent", "earlier_source", "earlier_sentinel")
    if filler.height:
        present = in_order_of_keys(pl.concat([present, filler], how="diagonal"))
    return present.with_columns(new_period=same_region & (PERIOD_DAYS.diff() != 0))


def in_order_of_keys(rows: pl.DataFrame) -> pl.DataFrame:
    """By key and date. Rows come in long runs, and the runs' ranks sort far faster than codes."""
    first = rows.select(NEW_KEY).to_series()
    ranks = rows[list(KEY)].filter(first).select(pl.struct(KEY).rank("dense")).to_series()
    line = ranks.gather(first.cum_sum() - 1).cast(pl.Int64) * 2**32 + rows["date"].cast(pl.Int64)
    return rows if line.is_sorted() else rows[line.arg_sort()]


def sides(rows: pl.DataFrame) -> tuple[str, ...]:
    """The names of the new counts in rows that are not stacked. Each has a `cumulative_` too."""
    return METRICS if METRICS[0] in rows.columns else ("value",)


def by_metric(counts: pl.DataFrame) -> pl.DataFrame:
    """Stack the `sides` as `value` and `total`."""
    names = sides(counts)
    return pl.concat(
        counts.select(
            pl.exclude("metric", *names, "^cumulative_.*$"),
            metric=pl.lit(side) if side in METRICS else "metric",
            of_illness=pl.lit(side == names[0]),
            value=side,
            total=f"cumulative_{side}",
        )
        for side in names
    )


def with_twins(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `twin`, the number of the row that has the other metric: half the frame away, or null."""
    half = None if rows["of_illness"].all() else rows.height // 2
    return rows.with_columns(
        twin=pl.when("of_illness").then(ROW + half).otherwise(ROW - half).cast(pl.UInt32)
    )


def number_series(rows: pl.DataFrame, breaks: pl.Expr) -> pl.DataFrame:
    """Start a new series at a break, after a long gap, and after rows of another period."""
    return rows.with_columns(
        series=runs_starting_at(
            pl.any_horizontal("new_key", "new_period", pl.col("gap_days") > 0, breaks)
        )
    )
