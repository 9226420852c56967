"""The one verdict for each region and date: a direction from all signals, and a level."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from estimators.activity.alone import signal_verdicts
from estimators.activity.bands import Seasons
from estimators.activity.levels import daily_cases, place, with_levels
from estimators.growth.batches import in_batches
from estimators.growth.methods import WEEKLY, speakers
from estimators.growth.settings import GrowthSettings
from estimators.growth.weekly.choosing import ROW, deciding, in_use
from estimators.growth.weekly.direction import combine
from estimators.growth.weekly.kalman import FITTED, Constants, measure_growth, windows
from estimators.growth.weekly.notes import late_signals, opposed, quoted, with_notes
from estimators.growth.weekly.series import measured_series, tested_series
from surveillance.tables.verdicts import (
    ACTIVITY,
    DIRECTION,
    LEVEL_BANDS,
    NOT_ESTIMATED,
    SIGNAL_VERDICTS,
)

_NOTHING_MORE = Seasons()
_COMPACT = {"direction": DIRECTION, "signals": pl.Categorical(), "note": pl.Categorical()}


@dataclass(frozen=True)
class Verdicts:
    """ACTIVITY, LEVEL_BANDS and SIGNAL_VERDICTS. `judged` has the weekly rows' evidence."""

    activity: pl.DataFrame
    bands: pl.DataFrame
    judged: pl.DataFrame
    alone: pl.DataFrame


def judge_activity(
    measurements: pl.DataFrame,
    screened: pl.DataFrame,
    nowcasts: pl.DataFrame,
    trends: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: GrowthSettings,
    constants: Constants = FITTED,
    seasons: Seasons = _NOTHING_MORE,
) -> Verdicts:
    """The verdicts over the whole history, with labels as enums. A row uses no later count.

    The frames are SCREENED_MEASUREMENTS, SCREENED, NOWCASTS, TRENDS and REGIONS.
    """
    none = trends.select(ROW).clear().hstack(ACTIVITY.to_frame().drop(ROW))
    judged, placed, alone = [], [], []
    if measurements.height or (screened["days"] > 1).any():
        parts = (
            measured_series(measurements.filter(WEEKLY.rows()), nowcasts, regions),
            tested_series(screened, nowcasts, settings.testing_exponent),
        )
        for series in in_batches(pl.concat(parts).filter(pl.col("known_on") <= as_of), regions):
            every = measure_growth(windows(series), constants)
            levels, bands = place(every, seasons)
            alone.append(signal_verdicts(every, levels, settings, constants))
            growths = deciding(every, trends)
            judged.append(_directions(growths, regions, settings, constants))
            placed.append((levels.join(growths, [*ROW, "signal"], "semi"), bands))
    placed[:0] = [place(days, seasons) for days in daily_cases(screened, regions, as_of)]
    levels, bands = (pl.concat(parts) for parts in zip(*placed, strict=True))
    if judged:  # a region whose feed changed its rhythm has cases in both
        levels = levels.sort("date", maintain_order=True)
    spoken = [with_levels(rows, levels) for rows in speakers(pl.concat(judged or [none]), trends)]
    activity = pl.concat(rows.select(ACTIVITY.names()).cast(_COMPACT) for rows in spoken)  # type: ignore[arg-type]
    bands = bands.unique(LEVEL_BANDS.key, keep="last").sort(LEVEL_BANDS.key)
    no_signal = none.select(ROW).hstack(SIGNAL_VERDICTS.to_frame().drop(ROW))
    no_signal = no_signal.with_columns(apart=pl.lit(None, pl.Int8))
    return Verdicts(activity, bands, spoken[0], pl.concat(alone or [no_signal]))


def _directions(
    growths: pl.DataFrame, regions: pl.DataFrame, settings: GrowthSettings, constants: Constants
) -> pl.DataFrame:
    """A row for each date of a region's series, from its first usable figure on."""
    used = in_use(growths)
    rows = (
        growths.group_by(ROW)
        .agg(usable=pl.col("value").count() > 0, is_short=pl.col("is_short").any())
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
    return with_notes(rows).with_columns(pl.col("direction").fill_null(NOT_ESTIMATED))
