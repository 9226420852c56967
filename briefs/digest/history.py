"""A region's whole series in one table: what its charts draw and its CSV holds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

from briefs.digest.weeks import MEASURED, measured_weeks, nowcast_weeks
from briefs.night import Night
from surveillance.calendar import SEASON_START_MONTH
from surveillance.spreadsheets.frames import spreadsheet_safe
from surveillance.tables.estimated import headline_of
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.frames import said

KEY = ["region", "date"]
DECIMALS = {
    "screened_cases": 2,
    "screened_tests": 2,
    "weekly_cases": 2,
    "weekly_tests": 2,
    "cases_per_100k": 3,
    "positivity": 6,
    "probability_growing": 3,
}
# In a CSV, the columns that name the night follow this one.
BEFORE_THE_NIGHT = "probability_growing"

# A history's numbers by column, with NaN for null, and dates as days since 1970.
Columns = Mapping[str, NDArray[np.float64]]


class Histories:
    """One pathogen's series. Ask for a few hundred regions at a time, to keep memory small."""

    def __init__(self, night: Night) -> None:
        self.night = night
        published = pl.col("status") != "withheld"
        self.parts = [
            night.counts.select(
                *KEY, "days", "source", reported_cases="cases", reported_tests="tests"
            ),
            night.screened.select(
                *KEY,
                screened_cases="cases",
                screened_tests="tests",
                screening_reason="reason",
                cases_break="cases_break",
                tests_break="tests_break",
            ),
            night.indicators.select(
                *KEY, "sentinel", "weekly_cases", "weekly_tests", "cases_per_100k", "positivity"
            ),
            _within_counts(night.estimates.filter(headline_of(night.estimates)), night).select(
                *KEY,
                prevalence=pl.when(published).then("value"),
                prevalence_lower=pl.when(published).then("lower"),
                prevalence_upper=pl.when(published).then("upper"),
                prevalence_status="status",
            ),
            night.trends.lazy()
            .filter(signal="infections")
            .select(*KEY, pl.col("direction").alias("infections_direction"), "probability_growing")
            .collect(),
            night.activity.select(*KEY, "direction", "level"),
            *self._measured(),
            *self._nowcasts(),
        ]

    def of(self, regions: Sequence[str]) -> pl.DataFrame:
        """Counts, other signals, nowcasts, prevalence, direction and level, by region and date."""
        wanted = pl.col("region").is_in(list(regions))
        parts = [part.filter(wanted) for part in self.parts]
        joined = parts[0].lazy()
        for part in parts[1:]:
            if part.is_empty():
                nulls = (pl.lit(None, kind).alias(n) for n, kind in part.drop(KEY).schema.items())
                joined = joined.with_columns(nulls)
            else:
                joined = joined.join(part.lazy(), on=KEY, how="full", coalesce=True)
        return self._with_bands(joined).sort(KEY).collect()

    def _measured(self) -> list[pl.DataFrame]:
        weeks = measured_weeks(self.night, pl.lit(True)).collect()
        parts = []
        for signal in MEASURED:
            reported = self.night.measurements.filter(signal=signal)
            if reported.height:
                names = {"value": f"reported_{signal}", "source": f"{signal}_source"}
                parts += [
                    reported.select(*KEY, *names).rename(names),
                    weeks.filter(measure=signal).select(*KEY, **{f"weekly_{signal}": "value"}),
                ]
        return parts

    def _nowcasts(self) -> list[pl.DataFrame]:
        weeks = nowcast_weeks(self.night, pl.lit(True)).collect().sort("measure")
        return [
            rows.select(
                *KEY,
                pl.col("nowcast").round(1).alias(f"nowcast_{measure}"),
                pl.col("lower", "upper").round(1).name.prefix(f"nowcast_{measure}_"),
            )
            for (measure,), rows in weeks.group_by("measure", maintain_order=True)
        ]

    def _with_bands(self, series: pl.LazyFrame) -> pl.LazyFrame:
        """Where each level begins, on the days that have a level."""
        if self.night.level_bands.is_empty():
            return series
        day = pl.col("date")
        season = (day.dt.year() - (day.dt.month() < SEASON_START_MONTH)).cast(pl.Int64)
        cuts = pl.col(LEVELS[1:]).round(6).name.suffix("_from")
        bands = (
            self.night.activity.lazy()
            .select(*KEY, signal="level_signal", season=season)
            .join(self.night.level_bands.lazy(), on=["region", "signal", "season"])
            .select(*KEY, pl.col("signal").alias("level_signal"), cuts)
        )
        return series.join(bands, on=KEY, how="left")


def _within_counts(estimates: pl.DataFrame, night: Night) -> pl.DataFrame:
    """Without the row that says "no data tonight": its date would change the history each night."""
    last = night.counts.group_by("region").agg(last=pl.col("date").max())
    return estimates.join(last, on="region").filter(pl.col("date") <= pl.col("last"))


def as_columns(series: pl.DataFrame) -> Columns:
    """The numbers of a history, for drawing."""
    numbers = series.select(
        (cs.numeric() | cs.boolean()).cast(pl.Float64),
        pl.col("date").to_physical().cast(pl.Float64),
        caution=(pl.col("prevalence_status") == "caution").cast(pl.Float64),
    )
    return {column.name: column.to_numpy() for column in numbers}


def region_slices(frame: pl.DataFrame) -> dict[str, slice]:
    """Each region's rows in a frame sorted by region. Unlike a partition, this copies nothing."""
    slices: dict[str, slice] = defaultdict(lambda: slice(0, 0))
    start = 0
    for length, region in frame["region"].rle().struct.unnest().iter_rows():
        slices[region] = slice(start, start + length)
        start += length
    return slices


def for_download(series: pl.DataFrame, night: Night, labels: Sequence[str]) -> pl.DataFrame:
    """The series with its labels on every row, where they survive sorting and pasting."""
    first = series.columns[: series.columns.index(BEFORE_THE_NIGHT) + 1]
    return spreadsheet_safe(
        series.with_columns(
            *(pl.col(name).round(decimals) for name, decimals in DECIMALS.items()),
            said(series["screening_reason"]),
        ).select(
            *first,
            pl.lit(night.as_of).alias("as_of"),
            pl.lit(night.run_id).alias("run_id"),
            pl.lit(" ".join(labels) or None, pl.String).alias("labels"),
            pl.exclude(first),
        )
    )
