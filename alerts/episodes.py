"""The episodes worth telling someone about, each raised once and closed once."""

from datetime import date, timedelta

import polars as pl

from alerts.agreement import close_ended
from alerts.continuity import KEY, continue_spans
from alerts.kinds import data_stale as silences
from alerts.kinds import estimate_revised as revised
from alerts.kinds.trend_messages import Text, describe
from alerts.kinds.trend_openings import MARKS, mark_days
from alerts.settings import AlertSettings
from estimators.growth.daily.batches import in_batches
from estimators.growth.daily.trends import trends_with_evidence
from surveillance.settings import NATION_COVERAGE
from surveillance.tables.checked import SIGNAL_FRESHNESS
from surveillance.tables.verdicts import ALERTS, DIRECTIONS, TREND_SIGNALS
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
    signal_freshness: pl.DataFrame | None = None,
    evidence: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """ALERTS for the whole history, following on from the `previous` night's.

    An episode that was already published keeps its start and its words, whatever has been revised
    since. `signal_freshness` lets other signals than cases and tests be stale. `evidence`, from
    `trends_with_evidence`, saves measuring the series again.
    """
    told = ALERTS.to_frame() if previous is None else previous.select(ALERTS.names())
    known_to = previous_as_of or as_of - timedelta(days=1)
    if evidence is None:
        measured = trends_with_evidence(
            screened, regions, as_of, settings, freshness, nation_coverage
        )
        evidence = _with_calls(measured[1], trends)

    late = silences.late_signals(
        SIGNAL_FRESHNESS.to_frame() if signal_freshness is None else signal_freshness,
        findings,
        as_of,
    )
    reports = silences.report_days(screened, findings, freshness, as_of)
    marks = silences.mark_silences(reports, findings, freshness, late, as_of)
    spans = continue_spans(marks, told.filter(kind=silences.KIND), known_to, as_of)
    episodes = [spans]
    raised = [silences.describe_silences(spans.join(told, KEY, "anti"), reports, freshness, late)]

    told_trends = told.filter(~pl.col("kind").is_in([silences.KIND, revised.KIND]))
    for days in in_batches(evidence, regions):
        inside = pl.col("region").is_in(days["region"].unique().implode())
        marks = mark_days(days, as_of, settings)
        spans = continue_spans(marks, told_trends.filter(inside), known_to, as_of)
        episodes.append(spans)
        raised.append(_describe_trends(spans.join(told, KEY, "anti"), days, settings))
        told_trends = told_trends.filter(~inside)
    # A region that is no longer read still has its episodes to close.
    episodes.append(continue_spans(MARKS.to_frame(), told_trends, known_to, as_of))

    parts = [
        pl.concat(raised),
        told.drop("ended_on").join(pl.concat(episodes), on=KEY),
        revised.expire(told.filter(kind=revised.KIND), as_of),
    ]
    waiting = (pl.col("kind") == silences.KIND) & pl.col("region").is_in(late["region"].implode())
    alerts = close_ended(pl.concat(ALERTS.conform(part) for part in parts), freshness, waiting)
    first_night = told.is_empty() and previous_as_of is None
    alerts = _date_new_episodes(alerts, None if first_night else known_to, as_of)
    return silences.fade(alerts, as_of).sort(KEY)


def _date_new_episodes(alerts: pl.DataFrame, known_to: date | None, as_of: date) -> pl.DataFrame:
    """Fill in `raised_on` where it is null: tonight, for an episode that is news.

    One that was over by `known_to`, the night before, is history that a new feed, region or release
    brought with it. It counts as raised on its first day, as every episode of a first night does.
    """
    past = pl.lit(True) if known_to is None else pl.col("ended_on") <= known_to
    return alerts.with_columns(
        pl.col("raised_on").fill_null(pl.when(past).then("started_on").otherwise(as_of))
    )


def _with_calls(evidence: pl.DataFrame, trends: pl.DataFrame) -> pl.DataFrame:
    """`evidence` with each signal's call and probability as `trends` has them."""
    levels = {word: level for level, word in enumerate(DIRECTIONS, start=-2)}
    call = pl.col("direction").replace_strict(levels, default=None, return_dtype=pl.Int8)
    for name in TREND_SIGNALS if evidence.height else ():
        columns = {name: call, f"{name}_p": pl.col("probability_growing")}
        calls = trends.lazy().filter(signal=name).select("region", "date", **columns).collect()
        evidence = evidence.drop(columns).join(
            calls, ["region", "date"], "left", maintain_order="left"
        )
    return evidence


def _describe_trends(
    spans: pl.DataFrame, days: pl.DataFrame, settings: AlertSettings
) -> pl.DataFrame:
    rows = spans.join(days, left_on=["region", "started_on"], right_on=["region", "date"])
    texts = [
        describe(day["kind"], day, settings.min_weekly_change) for day in rows.iter_rows(named=True)
    ]
    schema = dict.fromkeys(Text._fields, pl.String)
    return rows.select(spans.columns).hstack(pl.DataFrame(texts, schema=schema, orient="row"))
