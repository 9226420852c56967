"""Why a trend is missing, or what to bear in mind about it."""

import polars as pl

from alerts.direction.nation_sums import FULL_COVERAGE
from alerts.direction.windows import WINDOW_DAYS
from alerts.settings import AlertSettings

_SUBJECT = {"cases": "case counts", "tests": "test counts", "positivity": "positivity"}
# A long weekend without reports is not worth a note.
ROUTINE_GAP_DAYS = 3


def why_missing(signal: str, settings: AlertSettings) -> pl.Expr:
    """The reason that a measured signal has no trend."""
    subject = _SUBJECT[signal]
    age, since_break = pl.col(f"{signal}_age"), pl.col(f"{signal}_break")
    broken = since_break < WINDOW_DAYS - 1
    counted = "tests" if signal == "tests" else "cases"
    return (
        pl.when(pl.col(f"{signal}_later").is_not_null())
        .then(pl.lit(f"Too few {counted} to tell a trend from chance."))
        .when(pl.col(f"{signal}_coverage").is_not_null())
        .then(pl.lit(f"Regions with usable {subject} hold too few of the nation's people."))
        .when(age.is_between(settings.max_count_age_days + 1, WINDOW_DAYS - 1))
        .then(pl.format(f"No usable {subject} since {{}}.", _day(age)))
        .when(broken & (since_break == pl.col("source_break")))
        .then(pl.format("Too little data since the source changed on {}.", _day(since_break)))
        .when(broken)
        .then(pl.format("Too little data since a break in reporting on {}.", _day(since_break)))
        .when(age == WINDOW_DAYS)
        .then(pl.lit(f"No usable {subject} in the last four weeks."))
        .otherwise(pl.lit(f"Too few days with usable {subject} to compare weeks."))
    )


def caveat(signal: str) -> pl.Expr:
    """The note on a measured signal that has a trend, or null."""
    age, coverage = pl.col(f"{signal}_age"), pl.col(f"{signal}_coverage")
    share = (100 * coverage).floor().cast(pl.Int64)
    return (
        pl.when(coverage < FULL_COVERAGE)
        .then(pl.format("From regions holding {}% of the nation's people.", share))
        .when(age > ROUTINE_GAP_DAYS)
        .then(pl.format(f"From {_SUBJECT[signal]} up to {{}}.", _day(age)))
        .when("sentinel")
        .then(pl.lit("From sentinel laboratories, which see only part of all tests."))
    )


def _day(lag: pl.Expr) -> pl.Expr:
    return (pl.col("date") - pl.duration(days=lag.cast(pl.Int64))).dt.strftime("%-d %B %Y")
