"""A share that holds only a fraction of the truth, for every virus at once.

This is what an outage leaves, and so does a history that was filled in from a few hospitals. It
would read as very low activity, and would then lower the bands that later seasons are judged by.
One virus can be scarce in one place. The sum of several is much alike everywhere.
"""

import pandas as pd
import polars as pl

from expectations.gx.validation import RowExpectation, columns, registered
from expectations.series.timeline import changes
from expectations.series.values import Review, earlier, left_out, serves
from sources.known_faults import UNDERSTATED

SERVES = serves("share")
FEWEST_PATHOGENS = 3
FEWEST_REGIONS = 5
# A stretch begins below this share of the middle region's sum, and ends at the next. In three years
# of CDC's emergency visits, the lowest week of a state that was reporting had 0.16.
BEGINS_BELOW = 1 / 15
ENDS_AT = 0.4
# A small place's few visits can fall that far by chance.
FEWEST_DUE = 15
# Reports come back a few hospitals at a time after an outage of more than this many days.
OUTAGE_DAYS = 28

_WEEK = ["region", "metric", "source", "date"]


@registered
class ExpectSharesToBeOfTheUsualOrder(RowExpectation):
    """`ratio` is of the sum over pathogens to the middle region's, which gives `due` events."""

    description: str | None = "A region's shares are not all a small fraction of the others'."
    column_list: list[str] = columns("ratio", "due", "is_listed")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for such a week, and for one of a known stretch unless the others bear it out."""
        far_below = (rows.ratio < BEGINS_BELOW) & (rows.due >= FEWEST_DUE)
        return far_below | (rows.is_listed & ~(rows.ratio >= ENDS_AT))


def check_fractions(rows: pl.DataFrame, review: Review) -> pl.DataFrame:
    """Leave out such stretches, and the first week after an outage if a virus is still absent."""
    value, ratio, total = pl.col("value"), pl.col("ratio"), pl.col("total")
    away = (pl.col("date") - earlier("date")).dt.total_days() > OUTAGE_DAYS
    whole = pl.when(pl.col("pathogens") >= FEWEST_PATHOGENS).then(total)
    release = ("metric", "source", "date", "pathogens")
    middle = pl.when(whole.count() >= FEWEST_REGIONS).then(whole.median()).over(release)
    listed = (
        (pl.col("source") == known.source)
        & (pl.col("region") == known.region)
        & pl.col("date").is_between(known.first, known.last)
        for known in UNDERSTATED
    )
    weeks = (
        rows.lazy()
        .filter(SERVES, value.is_not_null())
        .with_columns(partly_back=away & (value == 0) & (earlier("value") > 0))
        .group_by(_WEEK)
        .agg(pl.any("partly_back"), pl.first("events"), total=value.sum(), pathogens=pl.len())
        .with_columns(middle=middle)
        .with_columns(
            ratio=(total / pl.col("middle")).fill_nan(None),
            due=pl.col("middle") * pl.col("events"),
            is_listed=pl.any_horizontal(listed),
        )
        .sort(_WEEK)
        .collect()
    )
    weeks = review.flag(weeks, {"low": ExpectSharesToBeOfTheUsualOrder()})
    ends = changes(*_WEEK[:-1]) | (ratio >= ENDS_AT).fill_null(True)
    weeks = weeks.with_columns(
        pl.when("low").then(True).when(ends).then(False).forward_fill().alias("low")
    )
    weeks = weeks.filter(pl.col("low") | pl.col("partly_back")).select(*_WEEK, "low")
    if weeks.is_empty():
        return rows
    rows = rows.join(weeks, _WEEK, "left", maintain_order="left")
    # A week that is missing within a stretch does not split its finding.
    low = pl.when(value.is_not_null()).then(pl.col("low").fill_null(False))
    within = (low.forward_fill() & low.backward_fill()).over("series")
    for where, message_id in ((within, "signal.fraction"), (~pl.col("low"), "signal.partly_back")):
        rows = left_out(review.tell(rows, where, "understated", "warning", message_id))
    return rows.drop("low")
