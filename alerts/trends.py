"""The direction of cases, tests, positivity and infections, for every region and day."""

from datetime import date

import numpy as np
import polars as pl

from alerts.direction.batches import in_batches
from alerts.direction.calls import make_calls, typical_growth
from alerts.direction.notes import notes_of
from alerts.direction.signals import measure_signals
from alerts.direction.week_on_week import week_changes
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
    return trends_with_evidence(screened, regions, as_of, settings, freshness, nation_coverage)[0]


def trends_with_evidence(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: AlertSettings,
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
