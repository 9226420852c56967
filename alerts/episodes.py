"""The episodes worth telling someone about, each raised once and closed once."""

from datetime import date, timedelta

import polars as pl

from alerts import revised, silences
from alerts.days import trend_days
from alerts.marks import mark_days
from alerts.messages import Text, describe
from alerts.rules import standard_errors, with_calls
from alerts.schema import ALERTS
from alerts.settings import AlertSettings
from alerts.signals import measure_signals
from alerts.spans import KEY, SERIES, continue_spans, to_spans
from alerts.weeks import compare_weeks


def find_alerts(
    trends: pl.DataFrame,
    screened: pl.DataFrame,
    findings: pl.DataFrame,
    freshness: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: AlertSettings,
    previous: pl.DataFrame | None = None,
    previous_as_of: date | None = None,
) -> pl.DataFrame:
    """ALERTS for the whole history, following on from the `previous` night's.

    An episode that was already published keeps its start and its words, whatever has been revised
    since. Without a previous night, each episode counts as raised on the day it started.
    """
    told = ALERTS.to_frame() if previous is None else previous.select(ALERTS.names())
    revisions = told.filter(kind=revised.KIND)
    told = told.filter(pl.col("kind") != revised.KIND)

    reports = silences.report_days(screened.filter(pl.col("known_on") <= as_of))
    marks = silences.mark_silences(reports, findings, freshness, as_of)
    days = trend_days(screened, as_of)
    if not days.is_empty():
        signals = measure_signals(screened, days, regions, settings)
        signals = signals.select(standard_errors()).collect()
        days = with_calls(compare_weeks(screened, days, regions).hstack(signals), trends)
        marks = pl.concat([marks, mark_days(days, as_of, settings)])
    if told.is_empty():
        spans = to_spans(marks)
    else:
        spans = continue_spans(marks, told, previous_as_of or as_of - timedelta(days=1))

    new = spans.join(told, on=KEY, how="anti")
    silent = pl.col("kind") == silences.KIND
    raised = pl.concat(
        [
            silences.describe_silences(new.filter(silent), reports, freshness),
            _describe_trends(new.filter(~silent), days, settings),
        ]
    ).with_columns(raised_on=pl.col("started_on") if previous is None else as_of)
    parts = [raised, told.drop("ended_on").join(spans, on=KEY), revised.expire(revisions, as_of)]
    alerts = pl.concat(part.select(ALERTS.names()) for part in parts)
    return _close_ended(alerts, marks, freshness, as_of).sort(KEY)


def _describe_trends(
    spans: pl.DataFrame, days: pl.DataFrame, settings: AlertSettings
) -> pl.DataFrame:
    rows = spans.join(days, left_on=["region", "started_on"], right_on=["region", "date"])
    texts = [
        describe(day["kind"], day, settings.min_weekly_change) for day in rows.iter_rows(named=True)
    ]
    schema = dict.fromkeys(Text._fields, pl.String)
    return rows.select(spans.columns).hstack(pl.DataFrame(texts, schema=schema, orient="row"))


def _close_ended(
    alerts: pl.DataFrame, marks: pl.DataFrame, freshness: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """Close what is open for a series that has ended, or whose counts are no longer there."""
    ended = freshness.filter(state="ended").select("region", "last_report", ended=True)
    latest = marks.group_by(SERIES).agg(
        pl.col("opens").sort_by("date", maintain_order=True).last().fill_null(True).alias("upheld")
    )
    return (
        alerts.join(ended, on="region", how="left")
        .join(latest, on=SERIES, how="left")
        .with_columns(
            pl.col("ended_on").fill_null(
                pl.when("ended")
                .then(pl.max_horizontal("last_report", "started_on", "raised_on"))
                .when(~pl.col("upheld").fill_null(False), pl.col("kind") != revised.KIND)
                .then(as_of)
            )
        )
        .select(ALERTS.names())
    )
