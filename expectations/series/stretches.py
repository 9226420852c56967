"""The reports that follow a sudden change, each set against the level before the change.

Sudden changes are few, so the checks that follow one up work on this small frame, and then
put their verdicts back on the rows.
"""

import polars as pl

from expectations.series.timeline import KEY, ROW


def following(rows: pl.DataFrame, starts: pl.DataFrame, weekly: bool) -> pl.DataFrame:
    """A line for each report from a start until `horizon` rows later, or the end of its series.

    `starts` has `start`, the number of a row; `reference`, the level before it; and `horizon`.
    A line has those, the report's `row`, the rate that was `due` at the old level, and the log of
    its rate over that, `ratio`.
    """
    start = pl.col("start")
    lines = (
        starts.with_columns(row=pl.int_ranges(start, start + pl.col("horizon") + 1))
        .explode("row")
        .filter(pl.col("row") < rows.height)
    )
    facts = ["series", *KEY, "date", "rate", "quiet_days", "quiet_run", "factor"]
    due = pl.col("reference") * (1 if weekly else pl.col("factor"))
    return (
        lines.hstack(rows[facts][lines["row"]])
        .filter(pl.col("series") <= start, pl.col("rate").is_not_null())
        .with_columns(due=due, ratio=(pl.col("rate") / due).log())
    )


def starts_where(rows: pl.DataFrame, where: str | pl.Expr, **facts: pl.Expr) -> pl.DataFrame:
    """`start` and the `facts` of each row that `where` picks."""
    return rows.lazy().with_columns(start=ROW).filter(where).select("start", **facts).collect()


def onto_rows(rows: pl.DataFrame, lines: pl.DataFrame, *names: str) -> pl.DataFrame:
    """`rows` with these columns of `lines`, each value on its `row` and null elsewhere."""
    if not (lines["row"].diff() > 0).all():
        lines = lines.unique("row", keep="first").sort("row")
    return rows.with_columns(
        lines[name].clear(rows.height).scatter(lines["row"], lines[name]) for name in names
    )
