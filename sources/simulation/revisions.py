"""What the simulated publishers said on earlier nights, and so what the last night changes."""

from datetime import date, timedelta

import polars as pl

from sources.simulation.outbreak import FAULTS, Outbreak
from surveillance.tables.reported import COUNTS

# One region counted people until the last night, when it restates its history in specimens.
PEOPLE_PER_SPECIMEN = 0.7
# This publisher's file gains a column on the last night.
SOURCE_WITH_NEW_COLUMN = "ctp"


def counts_on(outbreak: Outbreak, night: date) -> pl.DataFrame:
    """The counts in that night's files."""
    if night >= outbreak.last_day:
        return outbreak.counts
    counts = pl.concat([outbreak.counts, _withdrawn_rows(outbreak)]).sort("region", "date")
    negatives = pl.col("cumulative_tests") - pl.col("cumulative_cases")
    people = pl.col("cumulative_cases") + (negatives * PEOPLE_PER_SPECIMEN).cast(pl.Int64)
    return (
        counts.filter(pl.col("date") <= night)
        .with_columns(
            cumulative_tests=pl.when(pl.col("region").is_in(_restated_regions(outbreak)))
            .then(people)
            .otherwise("cumulative_tests")
        )
        .with_columns(
            (pl.col(total) - pl.col(total).shift(fill_value=0)).over("region").alias(metric)
            for metric, total in (("cases", "cumulative_cases"), ("tests", "cumulative_tests"))
        )
    )


def last_night_faults(outbreak: Outbreak) -> pl.DataFrame:
    """The faults that show only between the last two nights. A whole source has no region."""
    night = outbreak.last_day
    rows: list[tuple[str | None, date, str | None, str]] = []
    rows += [(code, night, "tests", "history_rewrite") for code in _restated_regions(outbreak)]
    rows += [
        (code, night, None, "rows_removed") for code in _withdrawn_rows(outbreak)["region"].unique()
    ]
    if SOURCE_WITH_NEW_COLUMN in outbreak.counts["source"]:
        rows.append((None, night, None, "schema_change"))
    return pl.DataFrame(rows, schema=FAULTS, orient="row")


def _restated_regions(outbreak: Outbreak) -> list[str]:
    """The most tested region among those with the fewest other faults."""
    return (
        outbreak.counts.group_by("region")
        .agg(pl.col("tests").sum())
        .join(outbreak.faults.group_by("region").len(), on="region", how="left")
        .sort(pl.col("len").fill_null(0), -pl.col("tests"), "region")
        .head(1)["region"]
        .to_list()
    )


def _withdrawn_rows(outbreak: Outbreak) -> pl.DataFrame:
    """One of the last night's missing days, as it stood before the publisher lost it."""
    day = (
        outbreak.faults.filter(pl.col("kind") == "missing_day")
        .sort("date", "region")
        .head(1)
        .join(outbreak.truth, on=["region", "date"])
    )
    totals_before = outbreak.counts.drop("cases", "tests").with_columns(
        pl.col("date") + timedelta(1)
    )
    return (
        day.join(totals_before, on=["region", "date"])
        .with_columns(
            pl.col("cumulative_cases") + pl.col("cases"),
            pl.col("cumulative_tests") + pl.col("tests"),
        )
        .select(COUNTS.names())
    )
