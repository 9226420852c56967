"""Every signal as one kind of series: a week's value, and how far chance could move it."""

import polars as pl

from surveillance.calendar import WEEK_DAYS
from surveillance.signals import SIGNALS
from surveillance.wording.messages import ids_in

# Each signal that can be judged, in the order in which `activity.signals` names them.
JUDGED = ("admissions", "emergency_visits", "infections", "positivity", "cases")
SHARES = ("emergency_visits", "positivity")
# Americans make about 0.45 emergency visits a year each, and CDC's feed sees four in five.
WEEKLY_VISITS_PER_HEAD = 0.007
# A county's figure is its health service area's, whose size is not given. This is a guess at it.
SERVICE_AREA_PEOPLE = 150_000
# A week of daily counts is scaled up from no fewer days than this.
MIN_DAYS = 5
# A week that the nowcast lifts by this much, and by this many events, is worth a note.
SHORT_SHARE, SHORT_EVENTS = 0.25, 10
_SERIES_APART = 2**20
_INTERVAL_SDS = 3.92

# `events` is the count behind the value, and `unit` the value of one event. `doubt` is the
# variance of the value's log from late reports and rounding, and `is_short` says that much of it
# is still to be reported. A row holds from `known_on`.
SERIES = pl.Schema(
    {
        "region": pl.String,
        "signal": pl.String,
        "date": pl.Date,
        "known_on": pl.Date,
        "days": pl.Int64,
        "source": pl.String,
        "is_break": pl.Boolean,
        "value": pl.Float64,
        "events": pl.Float64,
        "unit": pl.Float64,
        "doubt": pl.Float64,
        "is_short": pl.Boolean,
    }
)


def measured_series(
    measurements: pl.DataFrame, nowcasts: pl.DataFrame, regions: pl.DataFrame
) -> pl.DataFrame:
    """SERIES of admissions and emergency visits, from SCREENED_MEASUREMENTS and their nowcasts."""
    rows = measurements.with_columns(known_on="date")
    admissions = _with_nowcast(
        _with_late_weeks(rows.filter(signal="admissions"), nowcasts),
        nowcasts,
        "admissions",
        "value",
    )
    days = admissions.filter(days=1).sort("region", "date")
    weeks = pl.concat(
        [admissions.filter(pl.col("days") > 1), trailing_weeks(days.lazy()).collect()]
    )
    step, value = SIGNALS["emergency_visits"].resolution, pl.col("value")
    all_visits = WEEKLY_VISITS_PER_HEAD * pl.col("population").fill_null(SERVICE_AREA_PEOPLE)
    visits = (
        rows.filter(signal="emergency_visits")
        .join(regions.select("region", "population"), on="region", how="left")
        .with_columns(
            is_short=False,
            events=value * all_visits,
            unit=(1 / all_visits).clip(step),
            doubt=(step / (value + step)) ** 2 / 12,
        )
    )
    counted = weeks.with_columns(events=value, unit=1.0, doubt="value_doubt")
    return pl.concat(_conformed(part) for part in (counted, visits))


def tested_series(screened: pl.DataFrame, nowcasts: pl.DataFrame, exponent: float) -> pl.DataFrame:
    """SERIES from the weekly rows of SCREENED.

    Sentinel laboratories give positivity. A feed of all tests gives infections, which are
    positivity * tests^`exponent` as in the daily trends. Both give cases.
    """
    rows = screened.filter(pl.col("days") > 1)
    for metric in ("tests", "cases"):
        rows = _with_nowcast(rows, nowcasts, metric, metric)
    cases, tests = pl.col("cases"), pl.when(pl.col("tests") > 0).then("tests")
    unit = pl.when("sentinel").then(1 / tests).otherwise(tests ** (exponent - 1))
    rates = rows.with_columns(
        signal=pl.when("sentinel").then(pl.lit("positivity")).otherwise(pl.lit("infections")),
        is_break=pl.col("cases_break") | pl.col("tests_break"),
        value=cases * unit,
        events=cases,
        unit=unit,
        # Late cases and late tests come together, and mostly cancel.
        doubt=pl.col("cases_doubt") / 4,
    )
    counts = rows.with_columns(
        signal=pl.lit("cases"),
        is_break="cases_break",
        value=cases,
        events=cases,
        unit=1.0,
        doubt="cases_doubt",
    )
    return pl.concat(_conformed(part) for part in (rates, counts))


def trailing_weeks(days: pl.LazyFrame) -> pl.LazyFrame:
    """Daily rows, in order, with the total of the 7 days to each as `value`, and its doubt."""

    def total(column: pl.Expr) -> pl.Expr:
        return column.fill_null(0).rolling_sum_by("key", f"{WEEK_DAYS}i")

    value, broken = pl.col("value"), pl.col("is_break").fill_null(False)
    seen = total(value.is_not_null().cast(pl.Float64))
    # The days of one nowcast are wrong together, so their errors add.
    error = total(value * pl.col("value_doubt").sqrt()) / (total(value) + 1)
    # A week that holds a break mixes two levels.
    mixed = total(broken.cast(pl.Float64)) > 0
    week = pl.when(seen >= MIN_DAYS, ~mixed).then(total(value).clip(0) * WEEK_DAYS / seen)
    rows = days.with_columns(key=day_key("region"))
    return rows.with_columns(value=week, value_doubt=error**2, is_break=mixed).drop("key")


def day_key(*series: str) -> pl.Expr:
    """A number that counts days within a series, and leaps between them. Rows must be in order."""
    ids = pl.sum_horizontal(pl.col(name).rle_id().cast(pl.Int64) for name in series)
    return ids * _SERIES_APART + pl.col("date").cast(pl.Int64)


def _with_late_weeks(admissions: pl.DataFrame, nowcasts: pl.DataFrame) -> pl.DataFrame:
    """Put back a week that the checks left out as too low, if the nowcast knows it is late."""
    short = pl.col("lower") > pl.col("reported")
    late = nowcasts.filter(short, signal="admissions").select("region", "date", "reported")
    rows = admissions.join(late, on=["region", "date"], how="left", maintain_order="left")
    reasons = rows.drop_nulls("reported")["reason"].drop_nulls().unique()
    excluded = [reason for reason in reasons if "signal.exclude" in ids_in(reason)]
    wanted = (pl.col("days") > 1) & ~pl.col("reason").is_in(excluded).fill_null(False)
    return rows.with_columns(pl.col("value").fill_null(pl.when(wanted).then("reported")))


def _with_nowcast(
    rows: pl.DataFrame, nowcasts: pl.DataFrame, signal: str, column: str
) -> pl.DataFrame:
    """Lift `column` as the nowcast lifts the count, and add its `_doubt` and `is_short`."""
    spread = (pl.col("upper").log1p() - pl.col("lower").clip(0).log1p()) / _INTERVAL_SDS
    lifts = nowcasts.filter(signal=signal).select(
        "region", "date", lift=pl.col("value") - pl.col("reported"), spread=spread
    )
    usable = pl.when(pl.col(column) >= 0).then(column)
    return (
        rows.join(lifts, on=["region", "date"], how="left", maintain_order="left")
        .with_columns(
            (pl.col("lift") >= (SHORT_SHARE * usable).clip(SHORT_EVENTS)).alias("is_short"),
            (usable + pl.col("lift").fill_null(0)).clip(0).alias(column),
            (pl.col("spread").fill_null(0) ** 2).alias(f"{column}_doubt"),
        )
        .drop("lift", "spread")
    )


def _conformed(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(pl.col(name).cast(kind) for name, kind in SERIES.items())
