"""The weighted interval score of a forecast's quantiles, and the forecast that it has to beat."""

import numpy as np
import polars as pl
from scipy.special import ndtri

from estimators.forecast.panel import Flags, Floats
from surveillance.tables.forecast import QUANTILES


def as_array(quantiles: pl.Series) -> Floats:
    """A column of lists of QUANTILES, with a row for each forecast."""
    return quantiles.list.to_array(len(QUANTILES)).to_numpy().reshape(-1, len(QUANTILES))


def interval_score(quantiles: Floats, outcomes: Floats) -> Floats:
    """Each row's score. It is 0 at best, and for a forecast of one figure it is the miss."""
    over = quantiles - outcomes[:, None]
    return np.mean(2 * ((over >= 0) - np.array(QUANTILES)) * over, axis=1)


def covers(quantiles: Floats, outcomes: Floats, share: float) -> Flags:
    """Whether each outcome lies in the central interval with that share, ends included."""
    lower = QUANTILES.index(round((1 - share) / 2, 3))
    return (quantiles[:, lower] <= outcomes) & (outcomes <= quantiles[:, -1 - lower])


def no_change(events: Floats, spreads: Floats) -> Floats:
    """The quantiles of a flat forecast, whose spread is a standard deviation in logs."""
    return np.expm1(np.log1p(events)[:, None] + spreads[:, None] * ndtri(QUANTILES)).clip(0)
