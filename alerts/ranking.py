"""The order in which alerts are read."""

import polars as pl

from surveillance.tables.verdicts import SEVERITIES


def rank(alerts: pl.DataFrame, regions: pl.DataFrame) -> pl.DataFrame:
    """The same rows: the most severe first, then by people affected, then the newest."""
    people = regions.select("region", people_affected="population")
    return (
        alerts.join(people, on="region", how="left")
        .sort(
            pl.col("severity").cast(pl.Enum(SEVERITIES)),
            "people_affected",
            "started_on",
            "region",
            "kind",
            descending=[False, True, True, False, False],
            nulls_last=True,
        )
        .select(alerts.columns)
    )
