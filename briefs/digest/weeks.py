"""Every signal by week, whatever the rhythm of its feed, and each region's newest readings."""

from collections import defaultdict

import polars as pl

from briefs.digest.figures import Figure, Reading
from briefs.digest.series import COUNTED, Place, screened
from briefs.results import Results, once
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.places import add_up, parts_of
from surveillance.series import SERIES
from surveillance.signals import METRICS, having
from surveillance.tables.excerpt import PLACE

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
# It stands in for zero in a geometric mean, and rounds to zero again.
NEARLY_ZERO = 1e-12


def whole_weeks(rows: pl.LazyFrame, *values: str) -> pl.LazyFrame:
    """The seven days to each date as one figure, by its kind, where all seven are there."""
    code, value = pl.col("signal"), pl.col(values)
    in_logs = code.is_in(having(over_days="geometric_mean"))
    averaged = in_logs | code.is_in(having(over_days=("mean", "weighted_mean")))
    part = pl.when(averaged).then(pl.col("days") / WEEK_DAYS).otherwise(1)
    term = pl.when(~in_logs).then(value).otherwise(value.clip(NEARLY_ZERO).log()) * part
    sums = pl.col("days", *values).rolling_sum_by("date", f"{WEEK_DAYS}d").over(SERIES)
    return (
        rows.drop_nulls(values)
        .with_columns(term)
        .sort("date")
        .select(*SERIES, "date", sums)
        .filter(pl.col("days") == WEEK_DAYS)
        .drop("days")
        .with_columns(pl.when(~in_logs).then(value).otherwise(value.exp()).round(8))
    )


@once
def nowcast_weeks(night: Results) -> pl.DataFrame:
    """The series key, then date, reported, nowcast, lower and upper, over seven days.

    The limits of days are added up, since days that fill in late do so together. Tests are left
    out, so that the figures of cases, tests and positivity stay those of one set of reports.
    """
    nowcasts = night.rows("nowcasts").filter(pl.col("signal") != METRICS[1])
    spans = nowcasts.group_by(PLACE).agg(since=pl.col("date").min() - WEEK)
    settled = screened(night, spans).rename({"value": "settled"})
    days = (
        settled.lazy()
        .join(nowcasts.lazy(), on=SERIES, how="semi")
        .join(nowcasts.lazy(), on=[*SERIES, "date"], how="left")
        .with_columns(
            *(pl.coalesce(name, "settled") for name in ("reported", "lower", "upper")),
            nowcast=pl.coalesce("value", "settled"),
            covered=pl.col("value").is_not_null().cast(pl.Float64),
        )
    )
    weeks = whole_weeks(days, "reported", "nowcast", "lower", "upper", "covered")
    return weeks.filter(pl.col("covered") > 0).drop("covered").collect()


def readings(night: Results, series: pl.DataFrame) -> dict[Place, dict[str, Reading]]:
    """By pathogen and region, and then by measure, the newest week of those rows of `freshness`.

    A week that ends more than MAX_LAG before its signal's last report gives no reading.
    """
    reach = MAX_LAG + (EARLIER_WEEKS + 1) * WEEK
    spans = series.group_by(PLACE).agg(since=pl.col("last_report").min() - reach)
    days, code = screened(night, spans).lazy(), pl.col("signal")
    measured = whole_weeks(days.filter(~code.is_in(METRICS)), "value").with_columns(feed=code)
    feeds = series.lazy().select(*PLACE, "last_report", feed=code)
    day, newest = pl.col("date"), pl.col("date").max().over(SERIES)
    counted = _counted_weeks(night, spans, series).collect().lazy()
    rows = (
        pl.concat([counted, measured], how="diagonal")
        .join(nowcast_weeks(night).lazy(), on=[*SERIES, "date"], how="full", coalesce=True)
        .with_columns(value=pl.coalesce("reported", "value"), feed=pl.coalesce("feed", code))
        .drop_nulls("value")
        .join(feeds, on=[*PLACE, "feed"])
        .filter(day.is_between(pl.col("last_report") - reach, "last_report"))
        .with_columns(back=(newest - day).dt.total_days(), newest=newest)
        .filter(
            pl.col("newest") >= pl.col("last_report") - MAX_LAG,
            pl.col("back") % WEEK_DAYS == 0,
            pl.col("back") <= EARLIER_WEEKS * WEEK_DAYS,
        )
        .join(_newest_breaks(days), on=SERIES, how="left")
        .filter((pl.col("back") == 0) | (day - WEEK >= pl.col("old_level_to")).fill_null(True))
        .join(_adjusted(night, spans, counted), on=[*SERIES, "date", "feed"], how="left")
        .sort("feed")
        .select(
            *SERIES,
            "newest",
            pl.col("back") // WEEK_DAYS,
            "value",
            "nowcast",
            "lower",
            "upper",
            pl.col("adjusted").fill_null(False),
            "as_reported",
        )
        .collect()
    )
    weeks: dict[tuple, dict[int, Figure]] = defaultdict(dict)
    for row in rows.iter_rows():
        weeks[row[:4]][row[4]] = Figure(*row[5:])
    found: dict[Place, dict[str, Reading]] = defaultdict(dict)
    for pathogen, region, measure, last in sorted(weeks):
        figures = weeks[pathogen, region, measure, last]
        earlier = tuple(map(figures.get, range(EARLIER_WEEKS, 0, -1)))
        found[pathogen, region][measure] = Reading(measure, last, figures[0], earlier)
    return found


def _counted_weeks(night: Results, spans: pl.DataFrame, series: pl.DataFrame) -> pl.LazyFrame:
    """Sentinel counts and full counts are on different scales, so only the newer kind is kept."""
    columns = {name: column for name, (column, _) in FROM_COUNTS.items()}
    return (
        night.rows("indicators", "region", "date", "sentinel", *columns.values(), spans=spans)
        .lazy()
        .with_columns(pl.col("sentinel").fill_null(False))
        .join(series.lazy().filter(signal=COUNTED), on=[*PLACE, "sentinel"], how="semi")
        .select(*PLACE, "date", **columns)
        .unpivot(index=[*PLACE, "date"], variable_name="signal")
        .with_columns(feed=pl.lit(COUNTED))
    )


def _adjusted(night: Results, spans: pl.DataFrame, counted: pl.LazyFrame) -> pl.LazyFrame:
    """The `counted` weeks that are not the sum of what was reported in them, and that sum."""

    def in_week(value: pl.Expr) -> pl.Expr:
        return value.fill_null(0).rolling_sum_by("date", f"{WEEK_DAYS}d").over(SERIES)

    day = pl.col("as_reported")
    reports = night.rows("counts", "region", "date", *METRICS, spans=spans)
    summed = add_up(reports, parts_of(night.regions), ["pathogen", "date"], pl.col(METRICS).sum())
    sums = (
        pl.concat([reports, summed], how="diagonal")
        .lazy()
        .unique([*PLACE, "date"], keep="first")
        .unpivot(index=[*PLACE, "date"], variable_name="signal", value_name="as_reported")
        .join(counted, on=[*SERIES, "date"], how="full", coalesce=True)
        .sort("date")
        .with_columns(
            pl.when(in_week(day.is_not_null().cast(pl.Int32)) > 0)
            .then(in_week(day))
            .alias("as_reported")
        )
    )
    differs = (pl.col("value") - pl.col("as_reported")).abs().fill_null(1) >= 1 / 2
    return sums.filter(pl.col("signal").is_in(METRICS), differs).select(
        *SERIES, "date", "feed", pl.col("as_reported").cast(pl.Float64), adjusted=True
    )


def _newest_breaks(days: pl.LazyFrame) -> pl.LazyFrame:
    """For each series, the last day that was counted in an older way."""
    breaks = days.filter("is_break")
    made_from = (
        breaks.filter(pl.col("signal").is_in(metrics)).with_columns(signal=pl.lit(measure))
        for measure, (_, metrics) in FROM_COUNTS.items()
    )
    return (
        pl.concat([breaks, *made_from])
        .group_by(SERIES)
        .agg(old_level_to=(pl.col("date") - pl.duration(days="days")).max())
    )
