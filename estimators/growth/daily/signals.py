"""The four signals' growth per week, and this week beside last, for regions and nations."""

from datetime import date, timedelta

import polars as pl
from surveillance.nations import nation_members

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
from surveillance.calendar import SEASON_START_MONTH, WEEK_DAYS, season_of
from surveillance.reuse import reusable

# The days before a thin tail still lack about this much of a week's growth, in logs.
STILL_TO_COME = 0.08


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
    `_variance`, a flag for each of the FAULTS, and its note's facts. The columns of
    `week_changes` follow.
    """
    screened = with_hidden_rises(screened.filter(pl.col("known_on") <= as_of))
    days = with_window_ends(trend_days(screened, as_of, freshness), screened)
    members = nation_members(regions)
    # Past seasons seldom change, so they are measured apart and their result can be reused.
    cut = date(season_of(as_of), SEASON_START_MONTH, 1)
    day, margin = pl.col("date"), timedelta(2 * WINDOW_DAYS)
    parts = [
        _measure(
            screened.filter(rows), days.filter(near), members, settings, nation_coverage
        ).filter(own)
        for rows, near, own in (
            (pl.col("known_on") < cut, day < cut, day < cut),
            (day >= cut - margin, day >= cut - timedelta(WEEK_DAYS), day >= cut),
        )
        if days.select(own.any()).item()
    ]
    return pl.concat(parts).sort("region", "date") if parts else pl.DataFrame()


@reusable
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
        rates.select("region", "date", "days", "reported", "waiting", *columns, *week_changes())
        .with_columns(_infections(settings.testing_exponent))
        .cast({pl.Float64: pl.Float32})
        .collect()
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
