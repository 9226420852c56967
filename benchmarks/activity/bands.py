"""Write the starting bands for Canada: python -m benchmarks.activity.bands.

They are the bands that a home would have if it held the laboratories' whole history. Each season's
rest only on the weeks before it began.
"""

from datetime import date
from pathlib import Path

import polars as pl

from alerts.settings import AlertSettings
from benchmarks.activity.history import canadian_weeks
from benchmarks.data import real_data
from estimators.activity.bands import BANDS, STARTING_BANDS, Seasons
from estimators.activity.levels import place
from estimators.growth.weekly.kalman import windows
from estimators.growth.weekly.series import tested_series
from surveillance.calendar import SEASON_START_MONTH
from surveillance.pathogens import COVID
from surveillance.tables.estimated import NOWCASTS

SEASONS = (2024, 2025)
# Until then the laboratories' COVID-19 tests included mass testing of people with no symptoms.
COVID_COMPARABLE_FROM = date(2022, 8, 1)
CREDIT = (
    "# Derived from the Public Health Agency of Canada's respiratory virus detections, 2013-25.\n"
)


def derive(data: Path) -> pl.DataFrame:
    """The stamped starting bands of positivity."""
    parts = []
    for code, rows in canadian_weeks(data).items():
        if code == COVID:
            rows = rows.filter(pl.col("date") >= COVID_COMPARABLE_FROM)
        weeks = windows(tested_series(rows, NOWCASTS.to_frame(), 1)).filter(signal="positivity")
        # One more week, so that the season after the history's last gets its bands too.
        last = weeks.drop_nulls("value").unique("region", keep="last")
        ahead = last.with_columns(date=date(SEASONS[-1], SEASON_START_MONTH, 2))
        years = [int(season[:4]) for season in AlertSettings().exclude_seasons.get(code, ())]
        excluded = (
            rows.select("region")
            .unique()
            .join(pl.DataFrame({"season": years}, {"season": pl.Int64}), how="cross")
        )
        _, bands = place(pl.concat([weeks, ahead]).sort("region", "date"), Seasons(excluded))
        parts.append(
            bands.filter(pl.col("season").is_in(SEASONS)).select(
                pl.lit(code).alias("pathogen"),
                "region",
                pl.col("signal").cast(pl.String),
                pl.lit("rvdss").alias("source"),
                "season",
                *BANDS,
            )
        )
    return pl.concat(parts).sort("pathogen", "region", "season")


if __name__ == "__main__":
    STARTING_BANDS.write_text(CREDIT + derive(real_data()).write_csv(), "utf-8")
