"""The one verdict for each region and date: a direction from all signals, and a level."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from estimators.activity.from_trends import daily_cases, with_trends
from estimators.activity.levels import place, with_levels
from estimators.growth.settings import GrowthSettings
from estimators.growth.weekly.direction import ROW, combine, in_use
from estimators.growth.weekly.kalman import FITTED, Constants, measure_growth, windows
from estimators.growth.weekly.notes import late_signals, note, opposed, quoted
from estimators.growth.weekly.series import measured_series, tested_series
from surveillance.reuse import reusable
from surveillance.tables.verdicts import ACTIVITY, LEVEL_BANDS, NOT_ESTIMATED


@dataclass(frozen=True)
class Verdicts:
    """ACTIVITY and LEVEL_BANDS. `judged` has the rows not from trends, with their evidence."""

    activity: pl.DataFrame
    bands: pl.DataFrame
    judged: pl.DataFrame


def judge_activity(
    measurements: pl.DataFrame,
    screened: pl.DataFrame,
    nowcasts: pl.DataFrame,
    trends: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: GrowthSettings,
    constants: Constants = FITTED,
) -> Verdicts:
    """One pathogen's verdicts over its whole history. A row uses no count dated after it.

    The frames are SCREENED_MEASUREMENTS, SCREENED, NOWCASTS, TRENDS and REGIONS. Where a daily
    feed of cases has a trend, that is the direction.
    """
    judged, (levels, bands) = ACTIVITY.to_frame(), place(daily_cases(screened, as_of))
    if measurements.height or (screened["days"] > 1).any():
        parts = (
            measured_series(measurements, nowcasts, regions),
            tested_series(screened, nowcasts, settings.testing_exponent),
        )
        series = pl.concat(parts).filter(pl.col("known_on") <= as_of)
        judged, more_levels, more_bands = _judge_series(series, regions, settings, constants)
        # A region whose feed changed its rhythm has cases in both.
        levels = pl.concat([levels, more_levels]).sort("date", maintain_order=True)
        bands = pl.concat([bands, more_bands]).unique(LEVEL_BANDS.key, keep="last")
    judged, copied = with_trends(with_levels(judged, levels), trends)
    activity = pl.concat(ACTIVITY.conform(part) for part in (judged, with_levels(copied, levels)))
    return Verdicts(activity, bands.sort(LEVEL_BANDS.key), judged)


@reusable
def _judge_series(
    series: pl.DataFrame, regions: pl.DataFrame, settings: GrowthSettings, constants: Constants
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The directions with their evidence, the levels and the bands."""
    weeks = windows(series)
    return _directions(weeks, regions, settings, constants), *place(weeks)


def _directions(
    weeks: pl.DataFrame, regions: pl.DataFrame, settings: GrowthSettings, constants: Constants
) -> pl.DataFrame:
    """A row for each date of a region's series, from its first usable figure on."""
    used = in_use(measure_growth(weeks, constants))
    rows = (
        weeks.group_by(ROW)
        .agg(usable=pl.col("value").is_not_null().any(), is_short=pl.col("is_short").any())
        .sort(ROW)
        .filter(pl.col("usable").cum_max().over("region"))
    )
    for part in (
        combine(used, regions, settings.min_weekly_cases, constants),
        opposed(used, settings.min_weekly_change),
        late_signals(used),
        quoted(used),
    ):
        rows = rows.join(part, on=ROW, how="left", maintain_order="left")
    return rows.with_columns(pl.col("direction").fill_null(NOT_ESTIMATED), note=note())
