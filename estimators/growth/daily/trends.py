"""The direction of cases, tests, positivity and infections, for every region and day."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from estimators.growth.batches import in_batches
from estimators.growth.daily.calls import make_calls, typical_growth
from estimators.growth.daily.notes import notes_of
from estimators.growth.daily.signals import measure_signals
from estimators.growth.daily.week_on_week import week_changes
from estimators.growth.settings import GrowthSettings
from surveillance.tables.verdicts import DIRECTION, DIRECTIONS, TREND_SIGNALS, TRENDS

_WORDS = pl.Series(DIRECTION.categories, dtype=DIRECTION)


def trends_with_evidence(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: GrowthSettings,
    freshness: pl.DataFrame | None,
    nation_coverage: float,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """TRENDS with their notes as messages, and the evidence that trend alerts open and close on.

    The evidence has a row for each region and day: each signal's call, `_trend`, `_p`, `_z`,
    `_doubt` and `_possible_fault`, the peers' `cases_typical`, and the columns of `week_changes`.
    """
    found = list(trends_in_batches(screened, regions, as_of, settings, freshness, nation_coverage))
    trends, evidence = (pl.concat(parts) for parts in zip(*found, strict=True))
    return TRENDS.conform(trends.sort("signal", maintain_order=True)).cast(TRENDS), evidence


def trends_in_batches(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: GrowthSettings,
    freshness: pl.DataFrame | None,
    nation_coverage: float,
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """The same for a few regions at a time, with labels as enums. It yields at least once."""
    batches = [
        measure_signals(rows, regions, as_of, settings, freshness, nation_coverage)
        for rows in in_batches(screened, regions)
    ]
    peers = regions.drop_nulls(["country", "level"]).select(
        "region", peers=pl.struct("country", "level").rank("dense")
    )
    batches = [
        rows.join(peers, "region", "left", maintain_order="left") for rows in batches if rows.height
    ]
    if not batches:
        none = screened.select("region").clear()
        yield none.hstack(TRENDS.to_frame().drop("region")), none
        return
    typical = (
        pl.concat(rows.lazy() for rows in batches)
        .group_by("peers", "date")
        .agg(typical_growth(signal) for signal in TREND_SIGNALS)
        .collect(engine="in-memory")
    )
    while batches:
        rows = batches.pop(0).join(typical, ["peers", "date"], "left", maintain_order="left")
        rows = rows.rechunk()
        weeks = (column.meta.output_name() for column in week_changes())
        days = rows.select(
            "region",
            "date",
            "days",
            "reported",
            "filling_in",
            "^.*_possible_fault$",
            "cases_typical",
            *weeks,
        )
        trends = []
        for signal in TREND_SIGNALS:
            calls = make_calls(rows, signal, settings.borrowing).rechunk()
            trends.append(_trends(rows.with_columns(calls), signal))
            days = days.hstack(calls.cast({pl.Float64: pl.Float32}))
        yield pl.concat(trends), days


def _trends(rows: pl.DataFrame, signal: str) -> pl.DataFrame:
    return rows.select(
        "region",
        "date",
        signal=pl.lit(signal, pl.Enum(TREND_SIGNALS)),
        direction=_WORDS.gather((rows[signal] + 2).fill_null(len(DIRECTIONS))),
        probability_growing=f"{signal}_p",
        weekly_change=f"{signal}_trend",
        note=notes_of(rows, signal),
    )
