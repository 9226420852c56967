"""Counts hidden for privacy, such as <5. They are known to be small, so they are not missing."""

import polars as pl

from expectations.findings import METRIC_NAME, report
from expectations.series.timeline import of_other_metric
from surveillance.wording.frames import messages

_KEY = ["source", "region", "date", "metric"]


def with_hidden(rows: pl.DataFrame, hidden: pl.DataFrame) -> pl.DataFrame:
    """Stacked rows with the middle of each HIDDEN_COUNTS range in `hidden`, `value` and `total`."""
    if hidden.is_empty():
        return rows.with_columns(hidden=pl.lit(None, pl.Float64))
    value, lower = pl.col("value"), pl.col("lower")
    tests = pl.when("is_cases", of_other_metric(value) > 0).then(of_other_metric(value))
    upper = pl.min_horizontal("upper", tests).clip(lower)
    rows = rows.join(hidden.unique(_KEY), on=_KEY, how="left", maintain_order="left").with_columns(
        hidden=pl.when(value.is_null()).then((lower + upper) / 2)
    )
    filled = pl.coalesce(value, pl.col("hidden").ceil().cast(pl.Int64))
    series = ("source", "region", "metric")
    # A total that the file itself gives has the hidden counts in it already.
    summed = (pl.col("total") == value.cum_sum()).fill_null(True).cum_min().over(series)
    total = pl.coalesce(value, "hidden").cum_sum().over(series).round().cast(pl.Int64)
    return rows.with_columns(
        value=filled, total=pl.when(summed & ~pl.col("sentinel")).then(total).otherwise("total")
    ).drop("lower", "upper")


def hidden_findings(hidden: pl.DataFrame) -> pl.DataFrame:
    """One finding for each series with hidden counts, on the newest of them."""
    series = hidden.group_by("source", "region", "metric").agg(
        pl.max("date"), pl.sum("lower", "upper"), first=pl.min("date"), count=pl.len()
    )
    facts = {name: name for name in ("count", "first", "lower", "upper")}
    said = messages("finding.hidden", metric=METRIC_NAME, last="date", **facts)
    return report(series, pl.lit(True), "suppressed_counts", "info", said, known_on="date")
