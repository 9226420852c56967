"""What the newest days of a file dated by specimen or onset will settle at.

    still to come = reported * (1 - share) / share

`share` is the part of a day that is usually in at its age. Where little is in, the same weekday of
the week before says more, and the two are weighed by their precision. What is still to come is
negative binomial. A region gets no nowcast until several releases have shown it filling in.
"""

from datetime import date

import numpy as np
import polars as pl
from scipy.special import nbdtrik

from estimators.nowcast.daily_delays import (
    SETTLED_DAYS,
    Delays,
    Floats,
    late_releases,
    learn_delays,
)
from estimators.serving import Serves
from surveillance.calendar import WEEK_DAYS
from surveillance.tables.estimated import NOWCASTS

SERVES = Serves(kinds=("count",), periods=(1,))
# A feed's newest days that get a nowcast.
OPEN_DAYS = 2 * WEEK_DAYS
LEARNING_DAYS = 4 * WEEK_DAYS
# A feed fills in if its days usually lack this share at some age.
SHORTFALL = 0.1
# A day differs from the same weekday a week before by about this much in logs, beyond chance.
WEEKLY_DRIFT = 0.35
# After SETTLED_DAYS a day may yet lose this share to cleaning, or gain that from stragglers.
CLEANING, STRAGGLERS = 0.015, 0.035
_FEED = ["pathogen", "source", "signal"]
_AGES = SETTLED_DAYS + LEARNING_DAYS


def nowcast_days(observations: pl.DataFrame, vintages: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Stamped NOWCASTS of daily counts, from stamped OBSERVATIONS and VINTAGES up to tonight's."""
    daily = SERVES.rows() & (pl.col("date") <= as_of)
    versions = vintages.filter(daily, pl.col("as_of") <= as_of)
    revised = versions.filter(pl.col("as_of").n_unique().over(_FEED) > 1)
    feeds = revised.partition_by(_FEED, as_dict=True)
    parts = [
        _nowcast_feed(rows, feeds[feed])
        for feed, rows in sorted(
            observations.filter(daily).partition_by(_FEED, as_dict=True).items()
        )
        if feed in feeds
    ]
    schema = NOWCASTS.stamped
    return pl.concat(
        [schema.to_frame(), *(rows.select(schema.names()) for rows in parts if rows.height)]
    )


def _nowcast_feed(rows: pl.DataFrame, versions: pl.DataFrame) -> pl.DataFrame:
    """Ages count from the latest release, since nothing fills in while a file stands still."""
    released = versions.select(pl.col("as_of").max()).item()
    regions = pl.Enum(rows["region"].unique().sort())

    def placed(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.with_columns(
            row=pl.col("region").cast(regions, strict=False).to_physical(),
            age=(released - pl.col("date")).dt.total_days(),
        ).filter(pl.col("row").is_not_null(), pl.col("age").is_between(0, _AGES - 1))

    def laid_over(counts: Floats, frame: pl.DataFrame) -> Floats:
        counts = counts.copy()
        counts[frame["row"].to_numpy(), frame["age"].to_numpy()] = frame["value"].to_numpy()
        return counts

    rows, standing = placed(rows), np.full((len(regions.categories), _AGES), np.nan)
    reported, printed = laid_over(standing, rows), {}
    for release in placed(versions).sort("as_of").partition_by("as_of"):
        standing = laid_over(standing, release)
        if 0 < (ago := (released - release["as_of"][0]).days) <= LEARNING_DAYS:
            printed[ago] = standing
    printed, late_regions = late_releases(reported, printed)
    if not late_regions.any():
        return rows.clear()
    delays = learn_delays(reported, printed)
    if (1 - delays.usual).max() < SHORTFALL:
        return rows.clear()

    age = pl.col("age")
    rows = rows.filter(
        age < (age.min() + OPEN_DAYS).clip(0, SETTLED_DAYS),
        pl.col("value") >= 0,
        pl.col("row").is_in(np.flatnonzero(late_regions).tolist()),
    )
    cell = rows["row"].to_numpy(), rows["age"].to_numpy()
    late, shape = (values[cell] for values in _still_to_come(reported, delays))
    lower, upper = (np.ceil(nbdtrik(p, shape, shape / (shape + late))) for p in (0.025, 0.975))
    so_far = reported[cell]
    value = (so_far + late).round(1)
    return rows.with_columns(
        reported=so_far,
        value=value,
        lower=np.minimum(np.round((so_far + lower) * (1 - CLEANING)), value),
        upper=np.maximum(np.round((so_far + upper) * (1 + STRAGGLERS)), value),
    ).sort("region", "date")


def _still_to_come(reported: Floats, delays: Delays) -> tuple[Floats, Floats]:
    """The mean and the shape of each day's negative binomial."""
    late, shape = np.zeros_like(reported), np.ones_like(reported)
    for age in reversed(range(SETTLED_DAYS)):
        share, variance = delays.share[:, age], delays.spread[age] ** 2
        missing, so_far = np.maximum(1 - share, 1e-3), reported[:, age].clip(0)
        week_before = reported[:, age + WEEK_DAYS].clip(0) + late[:, age + WEEK_DAYS] + 0.5
        # Each line of evidence is a gamma distribution's shape, and its rate.
        own = 1 / (1 + variance * so_far)
        prior = 1 / (WEEKLY_DRIFT**2 + 1 / week_before + share**2 * variance)
        both = own * so_far + np.nan_to_num(prior, nan=0.5)
        rate = own * share / missing + np.nan_to_num(prior / (week_before * missing))
        late[:, age] = both / rate
        # Both rest on the same share, so together they are no surer than it is.
        shape[:, age] = np.minimum(both, 1 / (share * variance))
    return late, shape
