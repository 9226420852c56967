"""One weekly value for a region from its wastewater sites, unmoved by which of them report."""

from typing import TYPE_CHECKING, Any

import polars as pl

from surveillance.calendar import WEEK_DAYS

if TYPE_CHECKING:
    from numpy.typing import NDArray

# No wave is this many times a region's usual reading, so such a figure is a slip.
ABSURD_FACTOR = 10_000
# A site that has reported within this many weeks of the region's newest is still running.
RUNNING_WEEKS = 8
# The plain median stands unless absent sites would have moved it by more than this factor.
TOLERANCE = 1.1
# An absent site is taken to stand against the others as it did in its last few weeks.
_LAST_WEEKS = 3
_ROUNDS = 2


def across_sites(readings: pl.DataFrame) -> pl.DataFrame:
    """Columns region, date, value and `adjusted`, from region, site, date (a week's end) and value.

    The value is the median of the sites. Where running sites are absent and that would matter, it
    is the median with an estimate for each of them, and is marked as adjusted. Several readings in
    a week give their geometric mean, in which 0 counts as half the least reading above 0.
    """
    value = pl.col("value")
    positive = value.filter(value > 0)
    usual = positive.quantile(0.5, "lower").over("region")
    weekly = (
        readings.filter(value >= 0, value <= ABSURD_FACTOR * usual.fill_null(0))
        .with_columns(pl.when(value > 0).then(value).otherwise(positive.min() / 2))
        .drop_nulls("value")
        .group_by("region", "site", "date")
        .agg(pl.when(pl.len() == 1).then(value.first()).otherwise(value.log().mean().exp()))
    )
    schema = {"region": pl.String, "date": pl.Date, "value": pl.Float64, "adjusted": pl.Boolean}
    regions = map(_region, weekly.partition_by("region"))
    return pl.concat([pl.DataFrame(schema=schema), *regions]).sort("region", "date")


def _region(rows: pl.DataFrame) -> pl.DataFrame:
    import numpy as np

    dates = rows["date"].unique().sort()
    site, week = (rows[name].rank("dense").to_numpy() - 1 for name in ("site", "date"))
    values = np.full((site.max() + 1, len(dates)), np.nan)
    values[site, week] = rows["value"].to_numpy()
    plain = steady = _median(values, 0)
    if np.isnan(values).any():
        lately = ((dates[-1] - dates).dt.total_days() < RUNNING_WEEKS * WEEK_DAYS).to_numpy()
        running = ~np.isnan(values[:, lately]).all(axis=1)
        steady = _median(np.exp(_filled(np.log(values))[running]), 0)
    adjusted = np.abs(np.log(steady / plain)) > np.log(TOLERANCE)
    return pl.DataFrame(
        {"date": dates, "value": np.where(adjusted, steady.round(2), plain), "adjusted": adjusted}
    ).select(pl.lit(rows["region"][0]).alias("region"), pl.all())


def _filled(logs: "NDArray[Any]") -> "NDArray[Any]":
    """Sites by weeks, with each gap as the week's level plus the site's distance from it.

    The level starts from the changes of the sites that reported in both of two weeks, so a new
    site cannot move it, and is then refined by median polish.
    """
    import numpy as np

    level = np.append(0, np.nan_to_num(_median(np.diff(logs), 0)).cumsum())
    for _ in range(_ROUNDS):
        usual = _median(logs - level, 1)
        level = _median(logs - usual[:, None], 0)
    filled = logs.copy()
    for row, distances, typical in zip(filled, logs - level, usual, strict=True):
        seen, absent = np.flatnonzero(~np.isnan(row)), np.flatnonzero(np.isnan(row))
        last = np.searchsorted(seen, absent)[:, None] - 1 - np.arange(_LAST_WEEKS)
        lately = _median(distances[seen[last.clip(0)]], 1)
        row[absent] = level[absent] + np.where(last[:, 0] < 0, typical, lately)
    return filled


def _median(values: "NDArray[Any]", axis: int) -> "NDArray[Any]":
    """As `numpy.nanmedian`, but many times faster on small arrays, and silent where all is NaN."""
    import numpy as np

    ordered, count = np.sort(values, axis), (~np.isnan(values)).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2))
    return ((low + high) / 2).squeeze(axis)
