"""The newest weeks of a signal that takes weeks to come in, as deaths do.

A file gives no sign of how incomplete they are, and they would read as a steep fall. How far back
that reaches is the signal's `incomplete_days`, counted from the file's own last day.
"""

import great_expectations.expectations as gxe
import polars as pl

from expectations.series.values import Review, doubted, left_out
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import having, traits

# A file is thinning out if its newest week has less than this share of a week just before it.
THIN_SHARE = 0.85

_FEED = ["source", "metric"]


def check_incomplete_weeks(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave those weeks out if the file thins out as a whole. If not, doubt any that are lower.

    A file that is dated by report has no such tail, and so keeps its newest weeks while they hold.
    """
    slow = ~pl.col("metric").is_in(having(incomplete_days=0))
    if not rows.select(slow.any()).item():
        return rows
    age = (pl.col("newest") - pl.col("date")).dt.total_days()
    reach = traits("incomplete_days", "metric")
    rows = rows.with_columns(ago=age // WEEK_DAYS, is_recent=age < reach)
    total = pl.col("total")
    feeds = (
        rows.filter(slow, age < reach + WEEK_DAYS)
        .group_by(*_FEED, "ago")
        .agg(total=pl.sum("reported"))
        .group_by(_FEED)
        .agg(share=(total.filter(pl.col("ago") == 0).sum() / total.max()).fill_nan(None))
    )
    holds = gxe.ExpectColumnValuesToBeBetween(
        column="share", min_value=THIN_SHARE, description="A slow signal's newest weeks hold up."
    )
    feeds = review.flag(feeds, {"thin": holds}).select(*_FEED, "thin")
    rows = rows.join(feeds, _FEED, "left", maintain_order="left")
    thin = pl.col("is_recent") & pl.col("thin")
    rows = left_out(review.tell(rows, thin, "thinning_tail", "warning", "signal.incomplete"))
    lower = pl.col("is_recent") & (pl.col("value") < pl.col("value").shift().over("series"))
    rows = doubted(review.tell(rows, lower, "thinning_tail", "info", "signal.may_fill_in"), "short")
    return rows.drop("ago", "is_recent", "thin")
