"""How recent each series' reports are, judged against its own rhythm."""

from collections.abc import Mapping
from datetime import date

import pandas as pd
import polars as pl

from expectations.findings import gather, metric_name, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.timeline import KEY, PLACE
from expectations.settings import CheckSettings
from sources.model import Source
from sources.rhythm import RECENT_REPORTS, last_but_strays, recent_gap_days, usual_age_days
from surveillance.signals import METRICS
from surveillance.tables.checked import FRESHNESS
from surveillance.wording.frames import messages

# What is kept of a row on which a series had something new.
REPORT = [*KEY, "date", "source", "days", "sentinel"]

_STATES = pl.Enum(["current", "stale", "ended"])
# Cases and tests are fresh as a pair, whose metric is null. Every other signal stands alone.
_IN_PAIR = pl.col("metric").is_in(METRICS).fill_null(False)
_ALONE = pl.col("metric").is_not_null() & ~_IN_PAIR


@registered
class ExpectReportsToKeepTheirRhythm(RowExpectation):
    """`age_days` is the time since a series' newest report."""

    description: str | None = "Something new has come within the region's usual gap."
    column_list: list[str] = columns("age_days", "usual_gap_days")
    grace_days: int

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a stale series."""
        return rows.age_days > rows.usual_gap_days + self.grace_days


@registered
class ExpectSeriesToGoOn(RowExpectation):
    """`days_since_closing` counts from the publisher's last day, if it has one."""

    description: str | None = "The publisher has not closed the series, nor left it for months."
    column_list: list[str] = columns("age_days", "days_since_closing")
    max_age_days: int

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a series that has ended."""
        return (rows.days_since_closing > 0) | (rows.age_days > self.max_age_days)


def newest_reports(rows: pl.DataFrame, is_report: pl.Expr) -> pl.DataFrame:
    """The REPORT rows that freshness needs: the last of each `series` that `is_report` picks."""
    numbers = rows.select(is_report).to_series().arg_true()
    series = rows["series"].gather(numbers)
    return rows[REPORT][numbers.filter(series.ne_missing(series.shift(-RECENT_REPORTS)))]


def last_reports(reports: pl.DataFrame) -> pl.DataFrame:
    """From REPORT rows, the newest report and usual gap of each metric and of each pair."""
    pairs = reports.lazy().filter(_IN_PAIR).with_columns(metric=pl.lit(None, pl.String))
    return (
        pl.concat([reports.lazy(), pairs.unique([*PLACE, "date"])])
        .sort("date")
        .group_by(KEY)
        .agg(
            pl.last("source", "days", "sentinel"),
            last_report=pl.last("date"),
            gap_days=recent_gap_days(),
            last_but_strays=last_but_strays(),
        )
        .collect()
    )


def check_freshness(
    reports: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    validator: Validator,
    settings: CheckSettings,
    overrides: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `state` of each pair and lone signal in `last_reports`, and findings of fixed dates."""
    closing = {name: source.ended_on for name, source in sources.items() if source.ended_on}
    closed_on = pl.col("source").replace_strict(closing, default=None, return_dtype=pl.Date)
    last = pl.col("last_report")
    rows = reports.sort(KEY).with_columns(
        age_days=(as_of - last).dt.total_days(),
        days_since_closing=pl.when(pl.col("last_but_strays") <= closed_on).then(
            (as_of - closed_on).dt.total_days()
        ),
        usual_gap_days=usual_age_days(),
        with_source=_ALONE & (last == last.max().over("pathogen", "source", "metric")),
    )
    suite = {
        "late": ExpectReportsToKeepTheirRhythm(grace_days=settings.grace_days),
        "ended": ExpectSeriesToGoOn(max_age_days=settings.ended_after_days),
    }
    allowed = pl.col("usual_gap_days") + settings.grace_days
    rows = validator.flag("freshness", rows, suite).with_columns(
        allowed=allowed,
        overdue_on=last + pl.duration(days=allowed + 1),
        ended_from=last + pl.duration(days=1),
        known_on=pl.min_horizontal(
            pl.when(pl.col("days_since_closing") > 0).then(
                pl.max_horizontal(closed_on, last) + pl.duration(days=1)
            ),
            last + pl.duration(days=settings.ended_after_days + 1),
        ),
    )
    excused = dismissed(overrides, "stale", "overdue_on") | (
        pl.col("with_source") & dismissed(overrides, "late_release", "overdue_on")
    )
    state = (
        pl.when(pl.col("ended") & ~dismissed(overrides, "source_ended", "ended_from"))
        .then(pl.lit("ended"))
        .when(pl.col("late") & ~excused)
        .then(pl.lit("stale"))
        .otherwise(pl.lit("current"))
    )
    states = rows.filter(~_IN_PAIR).with_columns(state=state)
    return states.select(*FRESHNESS.stamped.names(), "metric"), _findings(rows)


def _findings(rows: pl.DataFrame) -> pl.DataFrame:
    """Cases or tests get a finding of their own only while the other goes on.

    Lone series that stop together with their source share one finding.
    """
    pair, stopped = pl.col("metric").is_null(), pl.col("late") | pl.col("ended")
    rows = rows.filter(stopped, ~(_IN_PAIR & (pair & stopped).any().over(PLACE)))
    if rows.is_empty():
        return gather([])

    def said(of_pair: str, of_lone: str, **facts: str) -> pl.Expr:
        name, facts = metric_name(), {"last_report": "last_report", **facts}
        return (
            pl.when(pair)
            .then(messages(of_pair, **facts))
            .when(_IN_PAIR)
            .then(messages(f"{of_pair}.metric", metric=name, **facts))
            .otherwise(messages(of_lone, signal=name, last="last_report"))
        )

    late, overdue = ~pl.col("ended"), {"date": "overdue_on", "known_on": "overdue_on"}
    releases = rows.filter("with_source", late).unique(
        ["pathogen", "source", "metric"], keep="first"
    )
    release = messages("signal.late_release", signal=metric_name(), last="last_report")
    stale = said("finding.stale", "signal.stale", allowed_days="allowed")
    severity = pl.when(pair).then(pl.lit("error")).otherwise(pl.lit("warning"))
    ended = said("finding.ended", "signal.ended", source="source")
    return gather(
        [
            report(
                releases.with_columns(region=None),
                late,
                "late_release",
                "error",
                release,
                **overdue,
            ),
            report(rows, late & ~pl.col("with_source"), "stale", severity, stale, **overdue),
            report(rows, ~late, "source_ended", "info", ended, date="ended_from"),
        ]
    )


def best_first(freshness: pl.DataFrame, ties: str) -> pl.DataFrame:
    """The rows in the best state first, and of those the newest."""
    order = [pl.col("state").cast(_STATES), "last_report", ties]
    return freshness.sort(order, descending=[False, True, False])


def freshest(signal_freshness: pl.DataFrame) -> pl.DataFrame:
    """FRESHNESS, stamped if the rows are: each region's best series."""
    place = [name for name in PLACE if name in signal_freshness.columns]
    best = best_first(signal_freshness, "signal").unique(place, keep="first")
    return FRESHNESS.conform(best, keep=["pathogen"]).sort(place)
