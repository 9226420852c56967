"""From days that open or close an alert to episodes, keeping to what earlier nights said."""

from datetime import date

import polars as pl

SERIES = ["region", "kind"]
KEY = [*SERIES, "started_on"]
# When revised history says that a closed episode never ended, it may open again only after this.
REOPEN_AFTER_DAYS = 14


def to_spans(marks: pl.DataFrame) -> pl.DataFrame:
    """Columns region, kind, started_on, ended_on. Of two marks on one day, the later row counts."""
    opens = pl.col("opens")
    return (
        marks.drop_nulls("opens")
        .unique([*SERIES, "date"], keep="last")
        .sort(*SERIES, "date")
        .filter(opens != opens.shift(fill_value=False).over(SERIES))
        .with_columns(started_on="date", ended_on=pl.col("date").shift(-1).over(SERIES))
        .filter(opens)
        .select(*KEY, "ended_on")
    )


def continue_spans(marks: pl.DataFrame, previous: pl.DataFrame, known_to: date) -> pl.DataFrame:
    """Episodes that follow on from `previous`, the episodes as they stood on `known_to`.

    A closed episode stays as it was, and nothing new starts before its end. An open one keeps its
    start, and is judged from the last day that the earlier night could see, so a revision to days
    before that cannot close it and open it again.
    """
    newest = previous.sort(KEY).unique(SERIES, keep="last").select(*KEY, "ended_on")
    disputed = (
        newest.join(to_spans(marks), on=SERIES, suffix="_now")
        .filter(
            pl.col("started_on_now") <= pl.col("ended_on"),
            (pl.col("ended_on_now") > pl.col("ended_on")).fill_null(True),
        )
        .select(*SERIES, wait=pl.lit(REOPEN_AFTER_DAYS))
    )
    day = pl.col("date")
    last_seen = pl.when(day <= known_to).then(day).max().over(SERIES)
    later = (
        marks.join(newest.join(disputed, SERIES, "left"), SERIES, "left", maintain_order="left")
        .filter(
            pl.when(pl.col("started_on").is_null())
            .then(True)
            .when(pl.col("ended_on").is_null())
            .then((day > pl.col("started_on")) & (day >= last_seen).fill_null(True))
            .otherwise(day > pl.col("ended_on") + pl.duration(days=pl.col("wait").fill_null(0)))
        )
        .select(marks.columns)
    )
    still_open = newest.filter(pl.col("ended_on").is_null())
    opened = still_open.select(*SERIES, date="started_on", opens=True)
    closed = previous.drop_nulls("ended_on").select(*KEY, "ended_on")
    return pl.concat([closed, to_spans(pl.concat([opened, later]))])
