"""From days that open or close an alert to episodes, keeping to what earlier nights said."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from alerts.rule import SERIES
from surveillance.wording.messages import Message

KEY = [*SERIES, "started_on"]
# When revised history says that a closed episode never ended, it may open again only after this.
REOPEN_AFTER_DAYS = 7
# An alert that rests on fewer events a week than this says that it may be chance or a fault.
FEW_EVENTS = 30
_NONE = pl.lit(False)

Day = Mapping[str, Any]


class Text(NamedTuple):
    """What an alert says, and how loudly. It is written once, when the episode opens."""

    severity: str
    headline: Message
    message: Message | None
    caution: Message | None = None


def continue_spans(
    marks: pl.DataFrame,
    previous: pl.DataFrame,
    known_to: date,
    as_of: date,
    reopen_after: int = REOPEN_AFTER_DAYS,
) -> pl.DataFrame:
    """The KEY and ended_on of the episodes that follow on from `previous`.

    `marks` has the SERIES, date and `opens`: true opens an episode, false closes it and null
    leaves it. Each series' marks are together, one a day at most, in date order.

    `previous` is how the episodes stood on `known_to`. A closed one stays as it was, and nothing
    new starts before its end. An open one keeps its start, and is judged from the last day that the
    earlier night could see, so a revision to days before that cannot close it and open it again.
    """
    afresh = _to_spans(marks)
    if previous.is_empty():
        return afresh
    newest = previous.sort(KEY).unique(SERIES, keep="last").select(*KEY, "ended_on")
    disputed = (
        newest.join(afresh, on=SERIES, suffix="_now")
        .filter(
            pl.col("started_on_now") <= pl.col("ended_on"),
            (pl.col("ended_on_now") > pl.col("ended_on")).fill_null(True),
        )
        .select(*SERIES, wait=pl.lit(reopen_after))
    )
    day = pl.col("date")
    marks = marks.join(newest.join(disputed, SERIES, "left"), SERIES, maintain_order="left")
    after_closed = marks.filter(
        day > pl.col("ended_on") + pl.duration(days=pl.col("wait").fill_null(0))
    )
    still_open = newest.filter(pl.col("ended_on").is_null())
    return pl.concat(
        [
            afresh.join(newest, SERIES, "anti"),
            previous.drop_nulls("ended_on").select(*KEY, "ended_on"),
            _to_spans(after_closed),
            _follow_open(marks.filter(pl.col("ended_on").is_null()), still_open, known_to, as_of),
        ]
    )


def follow(
    marks: pl.DataFrame,
    told: pl.DataFrame,
    words: Callable[[pl.DataFrame], pl.DataFrame],
    known_to: date | None,
    as_of: date,
    seen_to: date | None = None,
    reopen_after: int = REOPEN_AFTER_DAYS,
) -> pl.DataFrame:
    """ALERTS from `marks`, after those `told` that stood on `known_to`. `words` adds the Text.

    On a home's first night `known_to` is None, and the whole history is listed. Later, an episode
    is added only while it is open, so a new series or a revised past raises no old news.
    """
    spans = continue_spans(marks, told, seen_to or known_to or as_of, as_of, reopen_after)
    new = spans.join(told, KEY, "anti")
    if known_to is not None:
        new = new.filter(pl.col("ended_on").is_null())
    return publish(spans, told, words(new), known_to, as_of)


def describe_days(
    spans: pl.DataFrame, days: pl.DataFrame, describe: Callable[[Day], Text]
) -> pl.DataFrame:
    """`spans` with their Text, each from its first day's row of `days`."""
    series = [name for name in SERIES if name in days.columns]
    rows = spans.join(days, left_on=[*series, "started_on"], right_on=[*series, "date"])
    texts = [describe(day) for day in rows.iter_rows(named=True)]
    schema = dict.fromkeys(Text._fields, pl.String)
    return rows.select(spans.columns).hstack(pl.DataFrame(texts, schema, orient="row"))


def publish(
    spans: pl.DataFrame, told: pl.DataFrame, new: pl.DataFrame, known_to: date | None, as_of: date
) -> pl.DataFrame:
    """ALERTS: those `told` with their ends as in `spans`, and the `new` ones, raised tonight.

    One that was over by `known_to`, the night before, is history that a new feed, region or release
    brought with it. It counts as raised on its first day, as every episode of a first night does.
    """
    past = pl.lit(True) if known_to is None else pl.col("ended_on") <= known_to
    parts = (
        new.with_columns(raised_on=pl.when(past).then("started_on").otherwise(as_of)),
        told.drop("ended_on").join(spans, on=KEY),
    )
    return pl.concat(part.select(told.columns) for part in parts).sort(KEY)


def close_ended(
    alerts: pl.DataFrame, freshness: pl.DataFrame, spared: pl.Expr = _NONE
) -> pl.DataFrame:
    """ALERTS with nothing open where FRESHNESS says that the series has ended, unless `spared`."""
    ended = freshness.filter(state="ended").select("region", "last_report", ended=True)
    closing = pl.when("ended", ~spared).then(
        pl.max_horizontal("last_report", "started_on", "raised_on")
    )
    rows = alerts.join(ended, on="region", how="left", maintain_order="left")
    return rows.with_columns(pl.col("ended_on").fill_null(closing)).select(alerts.columns)


def _follow_open(
    marks: pl.DataFrame, still_open: pl.DataFrame, known_to: date, as_of: date
) -> pl.DataFrame:
    day = pl.col("date")
    last_seen = pl.when(day <= known_to).then(day).max().over(SERIES)
    later = marks.filter(day > pl.col("started_on"), (day >= last_seen).fill_null(True))
    # If the counts behind an episode are gone, no later mark will ever close it.
    upheld = marks.unique(SERIES, keep="last").filter(pl.col("opens").fill_null(True))
    abandoned = still_open.join(upheld, SERIES, "anti").join(later, SERIES, "anti")
    rows = pl.concat(
        [
            still_open.select(*SERIES, date="started_on", opens=True),
            later.select(*SERIES, "date", "opens"),
            abandoned.select(*SERIES, date=pl.lit(as_of), opens=False),
        ]
    )
    return _to_spans(rows.sort(*SERIES, "date", maintain_order=True))


def _to_spans(marks: pl.DataFrame) -> pl.DataFrame:
    opens = pl.col("opens")
    same_series = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in SERIES)
    return (
        marks.drop_nulls("opens")
        .filter(opens != (opens.shift() & same_series).fill_null(False))
        .with_columns(started_on="date", ended_on=pl.col("date").shift(-1).over(SERIES))
        .filter(opens)
        .select(*KEY, "ended_on")
    )
