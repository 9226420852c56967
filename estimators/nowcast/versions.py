"""What nowcasts learn from: tonight's recent rows, and their earlier versions."""

from datetime import date, timedelta

import polars as pl

from surveillance.series import observations
from surveillance.signals import METRICS
from surveillance.tables.reported import OBSERVATIONS, VINTAGES

# Nowcasts read no further back than this from a feed's newest day, and leave a feed that has been
# silent for as long.
RECENT = timedelta(days=120)


def recent_observations(
    counts: pl.DataFrame, measurements: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """Stamped OBSERVATIONS of the running feeds' recent days, from COUNTS and MEASUREMENTS."""

    def recent(rows: pl.DataFrame) -> pl.DataFrame:
        newest = pl.col("date").max().over("source")
        rows = rows.filter(pl.col("date").is_between(as_of - 2 * RECENT, as_of))
        return rows.filter(newest >= as_of - RECENT, pl.col("date") >= newest - RECENT)

    rows = observations(recent(counts), recent(measurements))
    return OBSERVATIONS.conform(rows, keep=["pathogen"]).drop_nulls("value")


def unfit_weeks(screened: pl.DataFrame, measurements: pl.DataFrame) -> pl.DataFrame:
    """Pathogen, region, signal and date of the weekly values that the checks left out.

    The frames are stamped SCREENED and SCREENED_MEASUREMENTS.
    """
    series, weekly = ["pathogen", "region", "date"], pl.col("days") > 1
    newest = screened.filter(weekly).sort("known_on").unique(series, keep="last")
    parts = (
        newest.unpivot(list(METRICS), index=series, variable_name="signal"),
        measurements.filter(weekly),
    )
    return pl.concat(
        rows.filter(pl.col("value").is_null()).select(*series, "signal") for rows in parts
    )


def with_tonight(earlier: pl.DataFrame, tonight: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The stamped VINTAGES of `earlier` nights, and a row for each value that is new tonight."""
    key = ["pathogen", *OBSERVATIONS.key]
    standing = earlier.filter(pl.col("as_of") == pl.col("as_of").max().over(key))
    new = tonight.join(standing, on=[*key, "source", "value"], how="anti")
    parts = (earlier, new.with_columns(as_of=as_of))
    return pl.concat(VINTAGES.conform(rows, keep=["pathogen"]) for rows in parts)
