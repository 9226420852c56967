"""Made-up weekly series, many to a call."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from expectations.checks import check_signals
from expectations.settings import CheckSettings
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.tables.reported import MEASUREMENTS, REGIONS

SOURCES = load_sources(SourceSettings(), Path())
SETTINGS = CheckSettings()
WEEKS = 30
LAST = date(2025, 9, 6)


def week(index):
    """The date of a position in a series. Negative positions count from its end."""
    return LAST - timedelta(weeks=WEEKS - 1 - index % WEEKS)


def flat(seed, level=300, weeks=WEEKS):
    rng = np.random.default_rng(seed)
    return rng.poisson(level * rng.lognormal(0, 0.03, weeks)).astype(float)


def changed(values, where, factor=1, to=None):
    values = values.copy()
    values[where] = (values[where] * factor).round() if to is None else to
    return values


def series(region, values, coverage=None, last=LAST, days=7, **labels):
    """Stamped MEASUREMENTS. NaN is a row that is absent."""
    dates = [last - timedelta(days * ago) for ago in reversed(range(len(values)))]
    labels = {"pathogen": "influenza", "signal": "admissions", "source": "custom"} | labels
    rows = pl.DataFrame({"date": dates, "value": values, "coverage": coverage, **labels})
    rows = rows.with_columns(region=pl.lit(region), days=days).filter(pl.col("value").is_not_nan())
    return MEASUREMENTS.conform(rows, keep=["pathogen"])


def check(frames, as_of=LAST + timedelta(5), pathogen="influenza", **more):
    rows = pl.concat(frames)
    regions = REGIONS.conform(rows.select(pl.col("region").unique(), population=1_000_000))
    return check_signals(rows, pathogen, regions, SOURCES, as_of, SETTINGS, **more)


def outcome(checked, region):
    """A region's kinds of finding, and the dates that are left out and that start a new level."""
    rows = checked.screened.filter(region=region)
    return (
        set(checked.findings.filter(region=region)["kind"]),
        rows.filter(pl.col("value").is_null())["date"].to_list(),
        rows.filter("is_break")["date"].to_list(),
    )
