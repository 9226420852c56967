"""Chooses one source for each series and day."""

from collections.abc import Iterable

import polars as pl

from sources.registry import PUBLISHERS
from sources.series import VALUES
from sources.settings import SourceSettings
from surveillance.series import STRATIFIED
from surveillance.tables.declaration import sorted_by
from surveillance.tables.reported import COUNTS

# A source keeps a region through a silence this long. Its next row usually catches up, so filling
# the gap from elsewhere would count those days twice, and change source twice.
LONGEST_KEPT_GAP_DAYS = 21

_START = pl.col("date") - pl.duration(days=pl.col("days") - 1)


def ranked(names: Iterable[str], settings: SourceSettings) -> list[str]:
    """Best first: the setting's order, then the user's named sources, then the registry's order."""
    names = set(names)
    order = [*settings.precedence, *settings.custom, *sorted(names - set(PUBLISHERS)), *PUBLISHERS]
    return [name for name in dict.fromkeys(order) if name in names]


def choose(source_counts: pl.DataFrame, settings: SourceSettings) -> pl.DataFrame:
    """The rows of the best source for each stretch of time, unchanged and never overlapping.

    The COUNTS may be stamped, and then each pathogen is taken by itself.
    """
    stamps = [name for name in ("pathogen",) if name in source_counts.columns]
    has_data = pl.any_horizontal(pl.col(VALUES).is_not_null())
    rows = source_counts.select(*stamps, *COUNTS.names())
    return _chosen(rows, [*stamps, "region"], has_data, settings)


def choose_measurements(
    source_measurements: pl.DataFrame, settings: SourceSettings
) -> pl.DataFrame:
    """The same for measurements, each series by itself."""
    series = [name for name in STRATIFIED if name in source_measurements.columns]
    return _chosen(source_measurements, series, pl.col("value").is_not_null(), settings)


def _chosen(
    rows: pl.DataFrame, series: list[str], has_data: pl.Expr, settings: SourceSettings
) -> pl.DataFrame:
    """In order of series and date. Most series have one source, and need no choice."""
    givers = rows.select(*series, "source").unique()
    contested = givers.filter(pl.struct(series).is_duplicated()).select(series).unique()
    if contested.height:
        rivals = rows.join(contested.with_row_index("series"), series).sort("series", "date")
        best = _best_rows(rivals, has_data, settings).drop("series")
        rows = pl.concat([rows.join(contested, series, "anti"), best])
    return sorted_by(rows, *series, "date")


def _best_rows(rows: pl.DataFrame, has_data: pl.Expr, settings: SourceSettings) -> pl.DataFrame:
    chosen = []
    claimed = _stretches(rows.clear())
    leftovers = []
    for source in ranked(rows["source"].unique(), settings):
        own = rows.filter(pl.col("source") == source)
        stretches = _stretches(own.filter(has_data))
        inside = _overlaps(own, stretches)
        chosen.append(own.filter(inside & ~_overlaps(own, claimed)))
        leftovers.append(own.filter(~inside))
        claimed = pl.concat([claimed, stretches])
    # Empty rows outside a source's data give way to any source that has some.
    for empty in leftovers:
        chosen.append(empty.filter(~_overlaps(empty, claimed)))
        claimed = pl.concat([claimed, empty.select("series", start=_START, end="date")])
    return pl.concat(chosen)


def _stretches(rows: pl.DataFrame) -> pl.DataFrame:
    silence = (_START - pl.col("date").shift()).dt.total_days() - 1
    fresh = pl.col("series").ne_missing(pl.col("series").shift()) | (
        silence > LONGEST_KEPT_GAP_DAYS
    )
    return (
        rows.with_columns(start=_START, stretch=fresh.cum_sum())
        .group_by("series", "stretch")
        .agg(pl.col("start").min(), end=pl.col("date").max())
        .drop("stretch")
    )


def _overlaps(rows: pl.DataFrame, stretches: pl.DataFrame) -> pl.Series:
    """Whether each row's period touches a stretch of its series. Rows must be sorted."""
    reach = stretches.sort("series", "start").with_columns(pl.col("end").cum_max().over("series"))
    joined = rows.join_asof(
        reach, left_on="date", right_on="start", by="series", check_sortedness=False
    )
    return joined.select((pl.col("end") >= _START).fill_null(False)).to_series()
