"""Every screened series as weekly figures, both as reported and as the nowcast expects them."""

from datetime import date

import polars as pl

from estimators.forecast.panel import MEMORY_WEEKS
from estimators.growth.weekly.series import measured_series, tested_series
from estimators.growth.weekly.traits import CASES, INFECTIONS
from estimators.numbering import Numbering
from surveillance.batches import batches, of_regions
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.series import SERIES
from surveillance.tables.checked import SCREENED_MEASUREMENTS, latest_screened

# No nowcast of a feed that is still running reaches further back.
OPEN_WEEKS = 12
# Added to the variance of the log of a week that the checks kept but could not confirm.
SUSPECT_DOUBT = 0.3**2

# A daily series has a row for each day, with the 7 days to it. `reported` is screened, and `value`
# is lifted by the nowcast. `unit` is the value of one event, and `doubt` the variance of the log.
WEEKS = pl.Schema(
    {
        **dict.fromkeys([*SERIES, "source"], pl.String),
        "date": pl.Date,
        **dict.fromkeys(["reported", "value", "unit", "doubt"], pl.Float64),
        **dict.fromkeys(["is_break", "is_nowcast"], pl.Boolean),
    }
)
_KEY = ["region", "signal", "date"]


def weekly_figures(
    measurements: pl.DataFrame,
    screened: pl.DataFrame,
    nowcasts: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
) -> pl.DataFrame:
    """WEEKS up to `as_of`, from stamped SCREENED_MEASUREMENTS, SCREENED and NOWCASTS."""
    given = (measurements, screened, nowcasts)
    sizes = pl.concat(rows.select(pl.col("region").cast(pl.String)) for rows in given[:2])
    parts = (
        _figures(*(of_regions(rows, codes) for rows in given), regions=regions, as_of=as_of)
        for codes in batches(sizes, regions)
    )
    return pl.concat([WEEKS.to_frame(), *parts])


def summed_nations(
    indicators: pl.DataFrame, weeks: pl.DataFrame, nations: pl.Series
) -> pl.DataFrame:
    """WEEKS, with no source, for the nations whose cases are only a sum in stamped INDICATORS."""
    rows = indicators.filter(pl.col("region").is_in(nations.implode()), ~pl.col("sentinel"))
    rows = rows.select(
        pl.col("pathogen", "region").cast(pl.String),
        "date",
        signal=pl.lit(CASES.code),
        source=None,
        reported="weekly_cases",
        value="weekly_cases",
        unit=1,
        doubt=0,
        is_break=False,
        is_nowcast=False,
    )
    own = weeks.filter(pl.col("region").is_in(nations.implode()))
    return rows.join(own, SERIES, "anti").select(WEEKS.names()).cast(WEEKS)


def _figures(*given: pl.DataFrame, regions: pl.DataFrame, as_of: date) -> pl.DataFrame:
    measurements, screened, nowcasts = given
    named = (frame["pathogen"].unique().cast(pl.String) for frame in (measurements, screened))
    numbering = Numbering.of(regions, pl.concat(named))
    in_reach = pl.col("date").is_between(as_of - MEMORY_WEEKS * WEEK, as_of)
    wanted = in_reach & pl.col("days").is_in([1, WEEK_DAYS])
    measurements = numbering.number(measurements.filter(wanted))
    screened = screened.filter(wanted, pl.col("known_on") <= as_of)
    screened = latest_screened(numbering.number(screened))
    nowcasts = numbering.number(nowcasts)

    def figures(since: pl.Expr, lifts: pl.DataFrame) -> pl.DataFrame:
        rows = screened.filter(since)
        daily = rows.filter(days=1).with_columns(
            signal=pl.lit(CASES.code), value=CASES.code, is_break="cases_break"
        )
        parts = [
            measured_series(measurements.filter(since), lifts, numbering.regions),
            measured_series(_as_measurements(daily), lifts, numbering.regions),
            tested_series(rows, lifts, 1).filter(pl.col("signal") != INFECTIONS.code),
        ]
        return pl.concat(parts, how="vertical_relaxed")

    opens = as_of - OPEN_WEEKS * WEEK
    lifted = figures(pl.col("date") > opens - WEEK, nowcasts).filter(pl.col("date") > opens)
    rows = figures(pl.lit(True), nowcasts.clear()).join(
        lifted.select(*_KEY, lifted="value", lifted_doubt="doubt"), _KEY, "left"
    )
    rows = rows.drop_nulls("region").with_columns(
        reported="value",
        value=pl.coalesce("lifted", "value"),
        doubt=pl.coalesce("lifted_doubt", "doubt"),
        is_nowcast=pl.col("lifted_doubt") > pl.col("doubt").fill_null(0),
    )
    # Unless the nowcast allows for it, a week thought to be short is dropped, and others doubted.
    suspect = pl.when(pl.col("is_nowcast").ne_missing(True)).then("suspect")
    rows = rows.with_columns(
        value=pl.when(suspect.ne_missing(-1)).then("value"),
        doubt=pl.col("doubt") + SUSPECT_DOUBT * suspect.is_not_null(),
    )
    return numbering.name(rows).select(WEEKS.names()).cast(WEEKS)


def _as_measurements(rows: pl.DataFrame) -> pl.DataFrame:
    return SCREENED_MEASUREMENTS.conform(rows.drop("region", "reason")).with_columns(rows["region"])
