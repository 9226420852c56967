"""Apply the rules day by day: on which days each trend alert opens or closes."""

from datetime import date

import polars as pl

from alerts.kinds.trend_rules import Rule, streak, trend_rules
from alerts.settings import AlertSettings
from estimators.growth.daily.trend_days import WEEKLY_OVERDUE_DAYS
from surveillance.calendar import WEEK_DAYS

# An alert outlives its trend this long: a break in a rise must not raise it twice.
BLIND_DAYS = 14
MARKS = pl.Schema({"region": pl.String, "kind": pl.String, "date": pl.Date, "opens": pl.Boolean})


def mark_days(days: pl.DataFrame, as_of: date, settings: AlertSettings) -> pl.DataFrame:
    """The marks that `continue_spans` takes, for every kind of trend alert."""
    return pl.concat(
        _marks(days, rule, as_of, settings).select(
            "region", pl.lit(kind).alias("kind"), "date", "opens"
        )
        for kind, rule in trend_rules(settings).items()
    )


def _marks(days: pl.DataFrame, rule: Rule, as_of: date, settings: AlertSettings) -> pl.DataFrame:
    daily = pl.col("days") == 1
    blind_days = pl.when(daily).then(BLIND_DAYS).otherwise(WEEKLY_OVERDUE_DAYS + WEEK_DAYS)
    resumes = (pl.col("region") != pl.col("region").shift()) | (
        pl.col("date") > pl.col("blind_until").shift()
    )
    held = rule.holds & (
        streak(rule.agrees) >= pl.when(daily).then(settings.raise_after_days).otherwise(2)
    )
    absent = streak(~rule.holds)
    gone = (absent * pl.col("days") >= settings.close_after_days) & (daily | (absent >= 2))
    seen = (
        days.lazy()
        .filter(pl.col(name).is_not_null() for name in rule.signals)
        .with_columns(blind_until=pl.col("date") + pl.duration(days=blind_days))
        .with_columns(resumes=resumes.fill_null(True))
        .select(
            "region",
            "date",
            "blind_until",
            "resumes",
            opens=pl.when(held, streak(rule.gradual) >= 2, rule.clear, "reported")
            .then(True)
            .when(gone | rule.contradicted)
            .then(False),
        )
        .with_row_index("row")
        .collect()
    )
    seen = seen.with_columns(opens=pl.when(~_too_soon(settings)).then("opens"))
    lost = seen.filter(pl.col("resumes").shift(-1, fill_value=True), pl.col("blind_until") <= as_of)
    rows = pl.concat([seen, lost.with_columns(date="blind_until", opens=False)])
    return rows.sort("row", maintain_order=True)


def _too_soon(settings: AlertSettings) -> pl.Expr:
    """Whether a row would open an episode within days of the last one's end."""
    opens, day = pl.col("opens"), pl.col("date")
    is_open = pl.when("resumes").then(opens.fill_null(False)).otherwise(opens).forward_fill()
    closes = ~is_open & is_open.shift()
    long_ago = day - pl.duration(days=settings.close_after_days)
    closed_on = pl.when("resumes").then(long_ago).when(closes).then(day).forward_fill()
    return (opens & (closed_on > long_ago)).fill_null(False)
