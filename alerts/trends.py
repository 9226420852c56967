"""The direction of cases, tests, positivity and infections, for every region and day."""

from datetime import date

import polars as pl

from alerts.direction.batches import region_batches
from alerts.direction.calls import evidence, make_calls
from alerts.direction.notes import notes_of
from alerts.direction.signals import measure_signals
from alerts.direction.trend_days import trend_days
from alerts.direction.windows import Integers
from alerts.settings import AlertSettings
from surveillance.settings import NATION_COVERAGE
from surveillance.tables.verdicts import DIRECTIONS, NOT_ESTIMATED, TREND_SIGNALS, TRENDS
from surveillance.wording.frames import worded

_WORDS = pl.Series([*DIRECTIONS, NOT_ESTIMATED])


@worded
def estimate_trends(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: AlertSettings,
    freshness: pl.DataFrame | None = None,
    nation_coverage: float = NATION_COVERAGE,
) -> pl.DataFrame:
    """TRENDS from every version of the screened series. A day uses only what was known by then.

    Each region's rows of a signal are together, in date order. With `freshness`, a series that is
    known to have ended gets no rows for the silent days after it.
    """
    parts = []
    for batch in region_batches(screened, regions):
        rows = screened.filter(pl.col("region").is_in(batch))
        days = trend_days(rows, as_of, freshness)
        if not days.is_empty():
            parts.append(measure_signals(rows, days, regions, settings, nation_coverage).collect())
    if not parts:
        return TRENDS.to_frame()
    signals = pl.concat(parts).join(_peers(regions), on="region", how="left", maintain_order="left")
    step = signals.select(pl.int_range(pl.len()).over("region")).to_series().to_numpy()
    return pl.concat(_trend(signals, name, step, settings) for name in TREND_SIGNALS)


def _peers(regions: pl.DataFrame) -> pl.DataFrame:
    known = regions.drop_nulls(["country", "level"])
    return known.select("region", peers=pl.struct("country", "level").rank("dense"))


def _trend(
    signals: pl.DataFrame, name: str, step: Integers, settings: AlertSettings
) -> pl.DataFrame:
    growth = pl.col(f"{name}_growth")
    rows = signals.select(
        "region",
        "date",
        signal=pl.lit(name),
        score=evidence(growth, pl.col(f"{name}_variance"), settings.borrowing),
        weekly_change=(growth.exp() - 1).round(3) + 0.0,
        note=notes_of(signals, name),
    )
    probability, call = make_calls(
        rows["score"].to_numpy(), rows["weekly_change"].to_numpy(), step, signals["days"].to_numpy()
    )
    return rows.with_columns(
        direction=_WORDS.gather(call),
        probability_growing=pl.Series(probability, nan_to_null=True),
    ).select(TRENDS.names())
