"""Counts hidden for privacy, such as <5. They are known to be small, so they are not missing."""

import polars as pl

from expectations.findings import metric_name, report
from expectations.series.timeline import KEY, of_other_metric
from expectations.series.values import Review, over_span, remarked
from surveillance.wording.frames import messages

HIDDEN_KEY = ["source", *KEY, "date"]


def with_hidden(rows: pl.DataFrame, hidden: pl.DataFrame) -> pl.DataFrame:
    """Stacked rows with the middle of each HIDDEN_COUNTS range in `hidden`, `value` and `total`."""
    if hidden.is_empty():
        return rows.with_columns(hidden=pl.lit(None, pl.Float64))
    value, lower = pl.col("value"), pl.col("lower")
    tests = pl.when("of_illness", of_other_metric(value) > 0).then(of_other_metric(value))
    upper = pl.min_horizontal("upper", tests).clip(lower)
    rows = rows.join(
        hidden.unique(HIDDEN_KEY), on=HIDDEN_KEY, how="left", maintain_order="left"
    ).with_columns(hidden=pl.when(value.is_null()).then((lower + upper) / 2))
    filled = pl.coalesce(value, pl.col("hidden").ceil().cast(pl.Int64))
    series = ("source", *KEY)
    # A total that the file itself gives has the hidden counts in it already.
    summed = (pl.col("total") == value.cum_sum()).fill_null(True).cum_min().over(series)
    total = pl.coalesce(value, "hidden").cum_sum().over(series).round().cast(pl.Int64)
    return rows.with_columns(
        value=filled, total=pl.when(summed & ~pl.col("sentinel")).then(total).otherwise("total")
    ).drop("lower", "upper")


def hidden_findings(hidden: pl.DataFrame) -> pl.DataFrame:
    """One finding for each running count with hidden days, on the newest of them."""
    series = hidden.group_by("source", *KEY).agg(
        pl.max("date"), pl.sum("lower", "upper"), first=pl.min("date"), count=pl.len()
    )
    facts = {name: name for name in ("count", "first", "lower", "upper")}
    said = messages("finding.hidden", metric=metric_name(), last="date", **facts)
    return report(series, pl.lit(True), "suppressed_counts", "info", said, known_on="date")


def with_hidden_counts(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Put a hidden value at the middle of its bounds. Needs `lower` and `upper`."""
    hidden = pl.col("reported").is_null() & pl.col("lower").is_not_null()
    rows = rows.with_columns(hidden=hidden)
    if not rows["hidden"].any():
        return rows
    summary = (
        rows.filter("hidden")
        .group_by("source", *KEY)
        .agg(
            pl.min("date"),
            pl.last("days"),
            count=pl.len(),
            last=pl.max("date"),
            most=pl.max("upper"),
        )
    )
    text = over_span("signal.hidden", count="count", first="date", last="last", most="most")
    review.found.append(
        report(summary, pl.lit(True), "suppressed_counts", "info", text, known_on="date")
    )
    middle = pl.when("hidden").then((pl.col("lower") + pl.col("upper")) / 2)
    why = pl.when("hidden").then(messages("signal.hidden_week", lower="lower", upper="upper"))
    return remarked(
        rows.with_columns(
            pl.col("value").fill_null(middle), pl.col("reported").fill_null(middle), fault=why
        )
    )
