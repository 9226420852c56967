"""The direction of cases, tests, positivity and infections, for every region and day."""

from datetime import date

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
    while batches:
        rows = batches.pop(0).join(typical, ["peers", "date"], "left", maintain_order="left")
        weeks = (column.meta.output_name() for column in week_changes())
        days = rows.select(
            "region", "date", "days", "reported", "^.*_possible_fault$", "cases_typical", *weeks
        )
        for signal in TREND_SIGNALS:
            calls = make_calls(rows, signal, settings.borrowing)
            trends[signal].append(_trends(rows.hstack(calls), signal))
            days = days.hstack(calls.drop(f"{signal}_doubt").cast({pl.Float64: pl.Float32}))
        evidence.append(days)
    return pl.concat(part for parts in trends.values() for part in parts), pl.concat(evidence)


def _trends(rows: pl.DataFrame, signal: str) -> pl.DataFrame:
    return rows.select(
        "region",
        "date",
        signal=pl.lit(signal),
        direction=_WORDS.gather((rows[signal] + 2).fill_null(len(DIRECTIONS))),
        probability_growing=f"{signal}_p",
        weekly_change=f"{signal}_trend",
        note=notes_of(rows, signal),
    )
