"""The four signals' growth per week, and this week beside last, for regions and nations."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from estimators.growth.batches import in_batches
from estimators.growth.daily.calls import Z_ROWS, standard_errors
from estimators.growth.daily.growth import (
    FAULTS,
    MEASURED,
    RATES,
    VARIANCES,
    log_growth,
    measure_growth,
)
from estimators.growth.daily.late_reports import with_hidden_rises, with_window_ends
from estimators.growth.daily.nation_sums import add_nations
from estimators.growth.daily.notes import borrowed_facts, note_facts
from estimators.growth.daily.trend_days import trend_days
from estimators.growth.daily.week_on_week import TOTALS, total_weeks, week_changes
from estimators.growth.daily.windows import WINDOW_DAYS, summarise_windows
from estimators.growth.settings import GrowthSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.places import parts_of
from surveillance.reuse import reusable, settled_before
from surveillance.tables.verdicts import TREND_SIGNALS

# The days before a thin tail still lack about this much of a week's growth, in logs.
STILL_TO_COME = 0.08
# Old days are kept for this many regions at a time, so that one rewritten region costs little.
KEPT_TOGETHER = 20
# Fewer old days than this, over all regions, are measured sooner than they are read back.
FEW_DAYS = 3_000


def measure_signals(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: GrowthSettings,
    freshness: pl.DataFrame | None,
    nation_coverage: float,
) -> pl.DataFrame:
    """A row for each region and day, in that order, or no columns if there is none.

    Each signal has `_growth` and `_recent` in logs a week, which are null without a trend,
    `_variance`, `_z`, a flag for each of the FAULTS, and its note's facts. The columns of
    `week_changes` follow.
    """
    screened = with_hidden_rises(screened.filter(pl.col("known_on") <= as_of))
    days = with_window_ends(trend_days(screened, as_of, freshness), screened)
    day, cut = pl.col("date"), settled_before(as_of)
    how = parts_of(regions), settings, nation_coverage
    if (days["date"] < cut).sum() < FEW_DAYS:
        return _from_the_start(screened, days, *how) if days.height else pl.DataFrame()
    # Old days seldom change, so they are measured apart and their result can be reused.
    known, parts = screened.filter(pl.col("known_on") < cut), []
    for some in in_batches(days.filter(day < cut), regions, KEPT_TOGETHER):
        inside = pl.col("region").is_in(some["region"].unique().implode())
        parts.append(_from_the_start(known.filter(inside), some, *how).filter(day < cut))
    old = pl.concat(parts)
    if not (days["date"] >= cut).any():
        return old
    rows = screened.filter(day >= cut - timedelta(2 * WINDOW_DAYS))
    new = _measure(rows, days.filter(day >= cut - timedelta(WEEK_DAYS)), *how).filter(day >= cut)
    before = old.filter(pl.int_range(pl.len()).reverse().over("region") < Z_ROWS)
    new = _with_errors(pl.concat([before.select(new.columns), new])).filter(day >= cut)
    return pl.concat([old, new]).sort("region", "date")


@reusable
def _from_the_start(*arguments: Any) -> pl.DataFrame:
    return _with_errors(_measure(*arguments))


def _with_errors(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort("region", "date").with_columns(map(standard_errors, TREND_SIGNALS))


def _measure(
    screened: pl.DataFrame,
    days: pl.DataFrame,
    members: pl.DataFrame,
    settings: GrowthSettings,
    nation_coverage: float,
) -> pl.DataFrame:
    measured = summarise_windows(
        screened, days, lambda windows: measure_growth(windows) | total_weeks(windows)
    ).with_columns(
        pl.when(pl.col(f"{name}_age") <= settings.max_count_age_days).then(pl.col(columns))
        for name, columns in RATES.items()
    )
    rates = add_nations(measured, members, RATES | TOTALS, nation_coverage, VARIANCES).lazy()
    columns = []
    filling = ((pl.col("waiting") > 0) | pl.col("nowcast")).alias("filling_in")
    for name in MEASURED:
        weekly = WEEK_DAYS * pl.max_horizontal(f"{name}_later", f"{name}_earlier")
        enough = (weekly >= settings.min_weekly_cases).fill_null(False)
        columns += [
            pl.when(enough).then(_no_false_fall(log_growth(name))).alias(f"{name}_growth"),
            pl.when(enough).then(_no_false_fall(log_growth(name, True))).alias(f"{name}_recent"),
            pl.col(f"{name}_variance"),
            *(_mostly(name, fault) for fault in FAULTS),
            *note_facts(name, enough, settings),
        ]
    return (
        rates.select(
            "region", "date", "days", "reported", "waiting", filling, *columns, *week_changes()
        )
        .with_columns(_infections(settings.testing_exponent))
        .cast({pl.Float64: pl.Float32})
        .collect(engine="in-memory")
    )


def _mostly(signal: str, fault: str) -> pl.Expr:
    """Whether faults account for most of the move. In a nation, they are its members'."""
    share = pl.col(f"{signal}_{fault}") / pl.col(f"{signal}_move")
    return (share.fill_nan(0) > 0.5).fill_null(False)


def _no_false_fall(growth: pl.Expr) -> pl.Expr:
    """Before a thin tail, a fall counts only by what late reports could not make up."""
    allowed = (growth < 0) & (pl.col("waiting") > 0)
    return pl.when(allowed).then((growth + STILL_TO_COME).clip(upper_bound=0)).otherwise(growth)


def _infections(n: float) -> list[pl.Expr]:
    """Positivity * tests^n is cases^n * positivity^(1 - n), which lets each use all of its days."""
    cases, positivity = n * pl.col("cases_growth"), (1 - n) * pl.col("positivity_growth")
    recent = n * pl.col("cases_recent") + (1 - n) * pl.col("positivity_recent")
    # Their errors come from the same cases, so their standard deviations add.
    spread = n * pl.col("cases_variance").sqrt() + (1 - n) * pl.col("positivity_variance").sqrt()
    by_positivity = (positivity.abs() > cases.abs()).fill_null(False)
    return [
        (cases + positivity).alias("infections_growth"),
        recent.alias("infections_recent"),
        (spread**2).alias("infections_variance"),
        *(
            (pl.col(f"cases_{fault}") | (by_positivity & pl.col(f"positivity_{fault}"))).alias(
                f"infections_{fault}"
            )
            for fault in FAULTS
        ),
        *borrowed_facts("infections", "cases", pl.col("cases_growth").is_null(), "positivity"),
    ]
