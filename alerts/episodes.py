"""The episodes of trends and silences, each raised once and closed once."""

from datetime import date, timedelta
from functools import partial

import polars as pl

from alerts.continuity import KEY, close_ended, continue_spans, describe_days, publish
from alerts.kinds import data_stale as silences
from alerts.kinds import estimate_revised as revised
from alerts.kinds.trend_messages import describe
from alerts.kinds.trend_rules import trend_rules
from alerts.rule import mark
from alerts.settings import AlertSettings
from estimators.growth.daily.trends import trends_with_evidence
from surveillance.settings import NATION_COVERAGE
from surveillance.tables.checked import SIGNAL_FRESHNESS
from surveillance.tables.verdicts import ALERTS, CALLS, TREND_SIGNALS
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
    """One pathogen's ALERTS for the whole history, following on from the `previous` night's.

    An episode that was already published keeps its start and its words, whatever has been revised
    since. `signal_freshness` lets other signals than cases and tests be stale. `evidence`, from
    `trends_with_evidence`, saves measuring the series again.
    """
    told = ALERTS.to_frame() if previous is None else ALERTS.conform(previous)
    known_to = previous_as_of or (as_of - timedelta(days=1) if told.height else None)
    if evidence is None:
        found = trends_with_evidence(screened, regions, as_of, settings, freshness, nation_coverage)
        evidence = _with_calls(found[1], trends)
    of_signals = SIGNAL_FRESHNESS.to_frame() if signal_freshness is None else signal_freshness
    late = silences.late_signals(of_signals, findings, as_of)
    marks, days = mark_trends(evidence, known_to, as_of, settings)
    return follow_marks(
        marks, days, screened, findings, freshness, late, told, known_to, as_of, settings
    )


def mark_trends(
    evidence: pl.DataFrame, known_to: date | None, as_of: date, settings: AlertSettings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The trend rules' marks, and the evidence of the days on which an episode could open."""
    if evidence.is_empty():
        day, opens = pl.lit(None, pl.Date), pl.lit(None, pl.Boolean)
        none = evidence.select("region", kind=pl.lit(""), subject=pl.lit(""), date=day, opens=opens)
        return none, none.select("region", "date")
    marks = mark(evidence, trend_rules(settings), known_to or as_of, as_of)
    return marks, evidence.join(marks.filter("opens"), ["region", "date"], "semi")


def follow_marks(
    marks: pl.DataFrame,
    days: pl.DataFrame,
    screened: pl.DataFrame,
    findings: pl.DataFrame,
    freshness: pl.DataFrame,
    late: pl.DataFrame,
    told: pl.DataFrame,
    known_to: date | None,
    as_of: date,
    settings: AlertSettings,
) -> pl.DataFrame:
    """ALERTS from `mark_trends` and from silences, after those `told` that stood on `known_to`."""
    kind = pl.col("kind")
    reports = silences.report_days(screened, findings, freshness, as_of)
    marks = pl.concat([marks, silences.mark_silences(reports, findings, freshness, late, as_of)])
    spans = continue_spans(marks, told.filter(kind != revised.KIND), known_to or as_of, as_of)
    new, silent = spans.join(told, KEY, "anti"), kind == silences.KIND
    words = partial(describe, steady=settings.min_weekly_change)
    raised = [
        silences.describe_silences(new.filter(silent), reports, freshness, late),
        describe_days(new.filter(~silent), days, words),
    ]
    parts = [
        publish(spans, told, pl.concat(raised), known_to, as_of),
        revised.expire(told.filter(kind == revised.KIND), as_of),
    ]
    waiting = silent & pl.col("region").is_in(late["region"].implode())
    return silences.fade(close_ended(pl.concat(parts), freshness, waiting), as_of).sort(KEY)


def _with_calls(evidence: pl.DataFrame, trends: pl.DataFrame) -> pl.DataFrame:
    """`evidence` with each signal's call and probability as `trends` has them."""
    call = pl.col("direction").replace_strict(CALLS, default=None, return_dtype=pl.Int8)
    for name in TREND_SIGNALS if evidence.height else ():
        columns = {name: call, f"{name}_p": pl.col("probability_growing")}
        calls = (
            trends.lazy()
            .filter(signal=name)
            .select("region", "date", **columns)
            .collect(engine="in-memory")
        )
        evidence = evidence.drop(columns).join(
            calls, ["region", "date"], "left", maintain_order="left"
        )
    return evidence
