"""Files that hold only their recent rows: this season's, or a rolling window."""

from dataclasses import replace

import polars as pl

from sources.model import Parsed
from surveillance.signals import METRICS

_SERIES = ("pathogen", "region")


def continued(data: Parsed, previous: Parsed) -> Parsed:
    """`data` with what only the rows before its first can tell.

    A window's first running total gives no new count, and totals that were summed from a window's
    new counts start from zero. Both are taken from the rows that are held.
    """
    if data.all_counts.is_empty() or previous.all_counts.is_empty():
        return data
    counts, held = (parsed.all_counts.sort(*_SERIES, "date") for parsed in (data, previous))
    for metric in METRICS:
        counts = _continue(counts, held, metric)
    return data.with_counts(counts)


def _continue(counts: pl.DataFrame, held: pl.DataFrame, metric: str) -> pl.DataFrame:
    cumulative = f"cumulative_{metric}"
    new, total, first = pl.col(metric), pl.col(cumulative), pl.col("first")
    totals = held.drop_nulls(cumulative)
    starts = (
        counts.drop_nulls(cumulative)
        .group_by(_SERIES)
        .agg(first=pl.first("date"), from_zero=(total == new).first(), opening=total.first())
        .join(
            totals.select(*_SERIES, first="date", held_new=new, held_total=total),
            [*_SERIES, "first"],
            "left",
        )
        .sort("first")
        .join_asof(
            totals.select(*_SERIES, first="date", before=total).sort("first"),
            on="first",
            by=_SERIES,
            allow_exact_matches=False,
            check_sortedness=False,
        )
    )
    # A total below the one before it has started again with the season.
    rise = pl.when(pl.col("opening") >= pl.col("before")).then(pl.col("opening") - pl.col("before"))
    carried = pl.coalesce(pl.col("held_total") - pl.col("held_new"), "before")
    starts = starts.select(
        *_SERIES,
        "first",
        first_new=pl.coalesce("held_new", rise),
        carried=pl.when("from_zero").then(carried),
    )
    return counts.join(starts, _SERIES, "left", maintain_order="left").select(
        pl.col(counts.columns).exclude(metric, cumulative),
        new.fill_null(pl.when(pl.col("date") == first).then("first_new")),
        total + pl.col("carried").fill_null(0),
    )[counts.columns]


def with_earlier_seasons(data: Parsed, previous: Parsed) -> Parsed:
    """`data` with each pathogen's held rows from before its first date."""
    dates = [frame.select("pathogen", "date") for frame in (data.all_counts, data.measurements)]
    starts = pl.concat(dates).group_by("pathogen").agg(start=pl.min("date"))

    def earlier(name: str) -> pl.DataFrame:
        old: pl.DataFrame = getattr(previous, name).join(starts, "pathogen", maintain_order="left")
        return old.filter(pl.col("date") < pl.col("start")).drop("start")

    longer = replace(
        data,
        measurements=pl.concat([earlier("measurements"), data.measurements]),
        hidden=pl.concat([earlier("hidden"), data.hidden]),
        regions=pl.concat([data.regions, previous.regions.join(data.regions, "region", "anti")]),
    )
    return longer.with_counts(pl.concat([_refilled(earlier("all_counts")), data.all_counts]))


def _refilled(counts: pl.DataFrame) -> pl.DataFrame:
    """A new count that is blank between two rising totals is their difference."""
    rises = {m: pl.col(f"cumulative_{m}").diff().over(_SERIES) for m in METRICS}
    return counts.sort(*_SERIES, "date").with_columns(
        pl.col(metric).fill_null(pl.when(rise >= 0).then(rise)) for metric, rise in rises.items()
    )
