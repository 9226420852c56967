"""Simulated weekly series, and a short way to forecast them."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from estimators.forecast.method import forecast
from estimators.forecast.weeks import WEEKS
from estimators.scores.interval_score import as_array
from surveillance.calendar import WEEK
from surveillance.places import memberships
from surveillance.regions import built_in
from surveillance.tables.verdicts import ACTIVITY

REGIONS = built_in()
STATES = REGIONS.filter(level="state")["region"].to_list()
NEWEST = date(2025, 1, 11)
NIGHT = NEWEST + timedelta(4)


def series(values, region="US-TX", signal="admissions", last=NEWEST, **columns):
    """WEEKS of one series, whose last value is dated `last`."""
    usual = {
        "pathogen": "influenza",
        "source": "feed",
        "unit": 1.0,
        "doubt": 0.0,
        "is_break": False,
        "is_nowcast": False,
    }
    values = pl.Series(values, dtype=pl.Float64)
    days = [last - back * WEEK for back in range(len(values))][::-1]
    given = {"region": region, "signal": signal, "date": days, "reported": values, "value": values}
    return pl.DataFrame(usual | given | columns).select(WEEKS.names()).cast(WEEKS)


def winters(regions=STATES[:12], weeks=200, seed=1, visits=True):
    """Admissions and visits, in waves whose height and timing differ from winter to winter."""
    random, time = np.random.default_rng(seed), np.arange(1 - weeks, 1)
    peaks = np.arange(-5, 1) * 52 + random.normal(2, 3, 6)
    heights, parts = random.lognormal(0, 0.3, 6), []
    for region in regions:
        middles = peaks + random.normal(0, 1.5, 6)
        waves = heights @ np.exp(-0.5 * ((time - middles[:, None]) / 6) ** 2) + 0.02
        parts.append(series(random.poisson(random.uniform(100, 900) * waves), region))
        if visits:
            shares = 0.05 * waves * random.lognormal(0, 0.03, weeks)
            parts.append(series(shares, region, "emergency_visits", unit=0.0001))
    return pl.concat(parts)


def made(weeks, as_of=NIGHT, direction=None, **options):
    """The forecast, with that `direction` in Texas."""
    called = {"pathogen": "influenza", "region": "US-TX", "date": NEWEST, "direction": direction}
    activity = ACTIVITY.conform(pl.DataFrame([called]), ["pathogen"])
    return forecast(weeks, activity, REGIONS, memberships(REGIONS), as_of, **options)


def quantiles(found, region="US-TX"):
    """A row for each horizon."""
    return as_array(found.weeks.filter(region=region)["quantiles"])
