"""The nowcasts of every series, each by the method that serves it."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from estimators.nowcast import daily, weekly


def nowcast(
    observations: pl.DataFrame,
    vintages: pl.DataFrame,
    as_of: date,
    snapshots: Mapping[str, date] | None = None,
    unfit: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Stamped NOWCASTS. Each method's `SERVES` says which series get one, and the rest get none.

    The arguments are those of `weekly.nowcast_weeks`.
    """
    of_weeks = weekly.nowcast_weeks(observations, vintages, as_of, snapshots, unfit)
    return pl.concat([of_weeks, daily.nowcast_days(observations, vintages, as_of)])
