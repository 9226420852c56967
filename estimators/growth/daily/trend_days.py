"""Which days get a trend."""

from datetime import date

import polars as pl

# After a longer silence a series has ended, or is taken up again as a new one.
LONGEST_SILENCE_DAYS = 120
# Weekly issues can come five weeks apart in summer, and a week after the days they cover.
WEEKLY_OVERDUE_DAYS = 42


def trend_days(screened: pl.DataFrame, as_of: date, freshness: pl.DataFrame | None) -> pl.DataFrame:
    """Columns region, date, days, reported: each row's day, and the days of a short silence."""
    ended = [] if freshness is None else freshness.filter(state="ended")["region"].to_list()
    rows = (
        screened.filter(pl.col("known_on") <= as_of)
        .group_by("region", "date")
        .agg(pl.col("days").sort_by("known_on").first())
        .sort("region", "date")
        .with_columns(following=pl.col("date").shift(-1).over("region"))
    )
    last = pl.col("following").is_null()
    until = (pl.col("following") - pl.duration(days=1)).fill_null(as_of)
    daily = pl.col("days") == 1
    silent = (
        rows.with_columns(
            silence=(until - pl.col("date")).dt.total_days(),
            first=pl.when(daily).then(1).otherwise(WEEKLY_OVERDUE_DAYS),
        )
        .filter(
            pl.col("silence").is_between(pl.col("first"), LONGEST_SILENCE_DAYS),
            ~(last & pl.col("region").is_in(ended)),
        )
        .with_columns(offset=pl.int_ranges("first", pl.col("silence") + 1, "days"))
        .explode("offset")
        .select("region", pl.col("date") + pl.duration(days="offset"), "days", reported=False)
    )
    return pl.concat([rows.select("region", "date", "days", reported=True), silent]).sort(
        "region", "date"
    )
