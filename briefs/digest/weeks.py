"""Every measure by week, whatever the rhythm of its feed, and each region's newest readings."""

from collections import defaultdict

import polars as pl

from briefs.digest.figures import Figure, Reading
from briefs.night import Night
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.signals import METRICS, SIGNALS

# Prevalence is dated a week before its data. A figure a further week behind is no longer current.
MAX_LAG = 2 * WEEK
# The weeks before the newest that a small chart shows.
EARLIER_WEEKS = 12
# The measures made from cases and tests: each one's column in `indicators`, and what it needs.
FROM_COUNTS = {
    "cases": ("weekly_cases", ("cases",)),
    "tests": ("weekly_tests", ("tests",)),
    "positivity": ("positivity", METRICS),
}
MEASURED = [code for code in SIGNALS if code not in METRICS]
SERIES = ["region", "measure"]


def measured_weeks(night: Night, wanted: pl.Expr) -> pl.LazyFrame:
    """Columns region, measure, date, value: the screened `MEASURED` signals over seven days."""
    rows = night.screened_measurements.lazy().filter(wanted).rename({"signal": "measure"})
    shares = [code for code in MEASURED if SIGNALS[code].unit == "share"]
    daily_part = pl.when(pl.col("measure").is_in(shares)).then(pl.col("days") / WEEK_DAYS)
    parts = rows.with_columns(pl.col("value") * daily_part.otherwise(1))
    return _whole_weeks(parts, "value")


def nowcast_weeks(night: Night, wanted: pl.Expr) -> pl.LazyFrame:
    """Columns region, measure, date, reported, nowcast, lower, upper, over seven days.

    The limits of days are added up, since days that fill in late do so together.
    """
    nowcasts = night.nowcasts.filter(wanted)
    since = nowcasts.group_by("region").agg(since=pl.col("date").min() - WEEK)
    key = ["region", "signal", "date"]
    counts = night.screened.lazy().with_columns(signal=pl.lit("cases"), value=pl.col("cases"))
    settled = pl.concat(
        rows.filter(pl.col("date") >= pl.lit(since["since"].min(), pl.Date))
        .join(since.lazy(), on="region")
        .filter(pl.col("date") >= pl.col("since"))
        .select(*key, "days", settled="value")
        for rows in (counts, night.screened_measurements.lazy())
    )
    days = settled.join(nowcasts.lazy(), on=key, how="left").select(
        "region",
        "date",
        "days",
        *(pl.coalesce(name, "settled") for name in ("reported", "lower", "upper")),
        measure="signal",
        nowcast=pl.coalesce("value", "settled"),
        covered=pl.col("value").is_not_null().cast(pl.Float64),
    )
    weeks = _whole_weeks(days, "reported", "nowcast", "lower", "upper", "covered")
    return weeks.filter(pl.col("covered") > 0).drop("covered")


def readings(night: Night, signals: pl.DataFrame) -> dict[str, dict[str, Reading]]:
    """By region and measure, the newest week of those rows of SIGNAL_FRESHNESS.

    A week that ends more than MAX_LAG before its signal's last report gives no reading.
    """
    if signals.is_empty():
        return {}
    reach = MAX_LAG + (EARLIER_WEEKS + 1) * WEEK
    recent = pl.col("date") >= pl.lit(signals["last_report"].min()) - reach
    wanted = recent & pl.col("region").is_in(signals["region"].implode())
    signal = pl.col("measure").replace(dict.fromkeys(FROM_COUNTS, "cases"))
    day, newest = pl.col("date"), pl.col("date").max().over(SERIES)
    rows = (
        pl.concat([_counted_weeks(night, wanted, signals), measured_weeks(night, wanted)])
        .join(nowcast_weeks(night, wanted), on=[*SERIES, "date"], how="full", coalesce=True)
        .with_columns(value=pl.coalesce("reported", "value"), signal=signal)
        .drop_nulls("value")
        .join(signals.lazy().select("region", "signal", "last_report"), on=["region", "signal"])
        .filter(day.is_between(pl.col("last_report") - reach, "last_report"))
        .with_columns(back=(newest - day).dt.total_days(), newest=newest)
        .filter(
            pl.col("newest") >= pl.col("last_report") - MAX_LAG,
            pl.col("back") % WEEK_DAYS == 0,
            pl.col("back") <= EARLIER_WEEKS * WEEK_DAYS,
        )
        .join(_newest_breaks(night, wanted), on=SERIES, how="left")
        .filter((pl.col("back") == 0) | (day - WEEK >= pl.col("old_level_to")).fill_null(True))
        .select(
            *SERIES, "newest", pl.col("back") // WEEK_DAYS, "value", "nowcast", "lower", "upper"
        )
        .collect()
    )
    weeks: dict[tuple, dict[int, Figure]] = defaultdict(dict)
    for row in rows.iter_rows():
        weeks[row[:3]][row[3]] = Figure(*row[4:])
    found: dict[str, dict[str, Reading]] = defaultdict(dict)
    for region, measure, last in sorted(weeks):
        figures = weeks[region, measure, last]
        earlier = tuple(map(figures.get, range(EARLIER_WEEKS, 0, -1)))
        found[region][measure] = Reading(measure, last, figures[0], earlier)
    return found


def _whole_weeks(rows: pl.LazyFrame, *values: str) -> pl.LazyFrame:
    """Sums over the seven days to each date, where the rows cover exactly those days."""
    sums = pl.col("days", *values).rolling_sum_by("date", f"{WEEK_DAYS}d").over(SERIES)
    return (
        rows.drop_nulls(values)
        .sort(*SERIES, "date")
        .select(*SERIES, "date", sums)
        .filter(pl.col("days") == WEEK_DAYS)
        .drop("days")
        .with_columns(pl.col(values).round(8))
    )


def _counted_weeks(night: Night, wanted: pl.Expr, signals: pl.DataFrame) -> pl.LazyFrame:
    """Sentinel counts and full counts are on different scales, so only the newer kind is kept."""
    kinds = signals.lazy().filter(signal="cases").select("region", "sentinel")
    return (
        night.indicators.lazy()
        .filter(wanted)
        .with_columns(pl.col("sentinel").fill_null(False))
        .join(kinds, on=["region", "sentinel"], how="semi")
        .select("region", "date", **{name: column for name, (column, _) in FROM_COUNTS.items()})
        .unpivot(index=["region", "date"], variable_name="measure")
        .select(*SERIES, "date", "value")
    )


def _newest_breaks(night: Night, wanted: pl.Expr) -> pl.LazyFrame:
    """For each series, the last day that was counted in an older way."""
    counts = (
        night.screened.lazy()
        .filter(wanted, pl.any_horizontal(f"{metric}_break" for metric in metrics))
        .select("region", "date", "days", measure=pl.lit(measure))
        for measure, (_, metrics) in FROM_COUNTS.items()
    )
    measured = night.screened_measurements.lazy().filter(wanted, "is_break")
    return (
        pl.concat([*counts, measured.select("region", "date", "days", measure="signal")])
        .group_by(SERIES)
        .agg(old_level_to=(pl.col("date") - pl.duration(days="days")).max())
    )
