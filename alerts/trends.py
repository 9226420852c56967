"""The trends that alerts follow, for use outside the night."""

from datetime import date

import polars as pl

from alerts.settings import AlertSettings
from estimators.growth.daily.trends import trends_with_evidence
from surveillance.settings import NATION_COVERAGE
from surveillance.wording.frames import worded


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
