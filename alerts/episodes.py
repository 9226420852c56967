"""The episodes worth telling someone about, each raised once and closed once."""

from datetime import date, timedelta

import polars as pl

from alerts.continuity import KEY, continue_spans
from alerts.direction.batches import region_batches
from alerts.direction.signals import measure_signals
from alerts.direction.trend_days import trend_days
from alerts.kinds import data_stale as silences
from alerts.kinds import estimate_revised as revised
from alerts.kinds.trend_messages import Text, describe
from alerts.kinds.trend_openings import mark_days
from alerts.kinds.trend_rules import standard_errors, with_calls
from alerts.kinds.week_on_week import compare_weeks
from alerts.settings import AlertSettings
from surveillance.settings import NATION_COVERAGE
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.frames import worded


@worded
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
    nation_coverage: float = NATION_COVERAGE,
) -> pl.DataFrame:
    """ALERTS for the whole history, following on from the `previous` night's.

    An episode that was already published keeps its start and its words, whatever has been revised
    since. Without a previous night, each episode counts as raised on the day it started.
    """
    told = ALERTS.to_frame() if previous is None else previous.select(ALERTS.names())
    first_night = told.is_empty() and previous_as_of is None
    known_to = previous_as_of or as_of - timedelta(days=1)
    reports = silences.report_days(screened.filter(pl.col("known_on") <= as_of))
    marks = silences.mark_silences(reports, findings, freshness, as_of)
    spans = continue_spans(marks, told.filter(kind=silences.KIND), known_to, as_of)
    episodes = [spans]
    raised = [silences.describe_silences(spans.join(told, KEY, "anti"), reports, freshness)]

    told_trends = told.filter(~pl.col("kind").is_in([silences.KIND, revised.KIND]))
    batches = region_batches(screened, regions)
    # A region that is no longer read still has its episodes to close.
    batches[0] += set(told_trends["region"]).difference(*batches)
    for batch in batches:
        inside = pl.col("region").is_in(batch)
        rows = screened.filter(inside)
        days, marks = trend_days(rows, as_of, freshness), marks.clear()
        if not days.is_empty():
            signals = measure_signals(rows, days, regions, settings, nation_coverage)
            weeks = compare_weeks(rows, days, regions, nation_coverage)
            weeks = weeks.hstack(signals.select(standard_errors()).collect())
            days = with_calls(weeks, trends.filter(inside))
            marks = mark_days(days, as_of, settings)
        spans = continue_spans(marks, told_trends.filter(inside), known_to, as_of)
        episodes.append(spans)
        raised.append(_describe_trends(spans.join(told, KEY, "anti"), days, settings))

    parts = [
        pl.concat(raised).with_columns(raised_on="started_on" if first_night else as_of),
        told.drop("ended_on").join(pl.concat(episodes), on=KEY),
        revised.expire(told.filter(kind=revised.KIND), as_of),
    ]
    alerts = pl.concat(part.select(ALERTS.names()) for part in parts)
    return silences.fade(_close_ended(alerts, freshness), as_of).sort(KEY)


def _describe_trends(
    spans: pl.DataFrame, days: pl.DataFrame, settings: AlertSettings
) -> pl.DataFrame:
    rows = spans.join(days, left_on=["region", "started_on"], right_on=["region", "date"])
    texts = [
        describe(day["kind"], day, settings.min_weekly_change) for day in rows.iter_rows(named=True)
    ]
    schema = dict.fromkeys(Text._fields, pl.String)
    return rows.select(spans.columns).hstack(pl.DataFrame(texts, schema=schema, orient="row"))


def _close_ended(alerts: pl.DataFrame, freshness: pl.DataFrame) -> pl.DataFrame:
    ended = freshness.filter(state="ended").select("region", "last_report", ended=True)
    closing = pl.when("ended").then(pl.max_horizontal("last_report", "started_on", "raised_on"))
    return (
        alerts.join(ended, on="region", how="left")
        .with_columns(pl.col("ended_on").fill_null(closing))
        .select(ALERTS.names())
    )
