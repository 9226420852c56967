"""The direction of cases, tests, positivity and infections, for every region and day."""

from datetime import date

import numpy as np
import polars as pl

from estimators.growth.daily.batches import in_batches
from estimators.growth.daily.calls import make_calls, typical_growth
from estimators.growth.daily.notes import notes_of
from estimators.growth.daily.signals import measure_signals
from estimators.growth.daily.week_on_week import week_changes
from estimators.growth.settings import GrowthSettings
from surveillance.tables.verdicts import DIRECTIONS, NOT_ESTIMATED, TREND_SIGNALS, TRENDS

_WORDS = pl.Series([*DIRECTIONS, NOT_ESTIMATED])


def trends_with_evidence(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: GrowthSettings,
    freshness: pl.DataFrame | None,
    nation_coverage: float,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """TRENDS with their notes as messages, and the evidence that trend alerts open and close on.

    The evidence has a row for each region and day: each signal's call, `_trend`, `_p`, `_z` and
    `_possible_fault`, the peers' `cases_typical`, and the columns of `week_changes`.
    """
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
        return TRENDS.to_frame(), pl.DataFrame(schema={"region": pl.String})
    typical = (
        pl.concat(rows.lazy() for rows in batches)
        .group_by("peers", "date")
        .agg(typical_growth(signal) for signal in TREND_SIGNALS)
        .collect()
    )
    trends: dict[str, list[pl.DataFrame]] = {signal: [] for signal in TREND_SIGNALS}
    evidence = []
    # Every county together has twelve million rows, so the parts share the columns that are alike.
    longest = max(rows.height for rows in batches)
    labels = {name: pl.Series([name]).gather(np.zeros(longest, int)) for name in TREND_SIGNALS}
    while batches:
        rows = batches.pop(0).join(typical, ["peers", "date"], "left", maintain_order="left")
        rows = rows.rechunk()
        weeks = (column.meta.output_name() for column in week_changes())
        days = rows.select(
            "region", "date", "days", "reported", "^.*_possible_fault$", "cases_typical", *weeks
        )
        for signal in TREND_SIGNALS:
            calls = make_calls(rows, signal, settings.borrowing).rechunk()
            trends[signal].append(_trends(rows.hstack(calls), signal, labels[signal]))
            days = days.hstack(calls.drop(f"{signal}_doubt").cast({pl.Float64: pl.Float32}))
        evidence.append(days)
    return pl.concat(part for parts in trends.values() for part in parts), pl.concat(evidence)


def _trends(rows: pl.DataFrame, signal: str, label: pl.Series) -> pl.DataFrame:
    columns = {
        "region": rows["region"],
        "date": rows["date"],
        "signal": label.head(rows.height),
        "direction": _WORDS.gather((rows[signal] + 2).fill_null(len(DIRECTIONS))),
        "probability_growing": rows[f"{signal}_p"],
        "weekly_change": rows[f"{signal}_trend"],
        "note": notes_of(rows, signal),
    }
    return pl.DataFrame(columns).rechunk()
