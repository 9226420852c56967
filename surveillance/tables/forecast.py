"""The tables of forecasts, and of how what was published turned out."""

import polars as pl

from surveillance.tables.declaration import (
    DATE,
    FLAG,
    MESSAGE,
    REAL,
    REGION,
    TEXT,
    WHOLE,
    Column,
    Table,
)

# Those that CDC's forecast hubs ask for.
QUANTILES = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
MEDIAN = QUANTILES.index(0.5)
HORIZONS = 4
# The directions that are calls, up or down.
CALLS = {"growing": 1, "likely_growing": 1, "likely_declining": -1, "declining": -1}
LEARNED, TREND, WITHHELD = "learned", "trend", "withheld"

_SIGNAL = Column(TEXT, "What is forecast, as in signals.")
_WEEK = {
    "region": REGION,
    "signal": _SIGNAL,
    "date": Column(DATE, "Last day of the week that is forecast."),
    "horizon": Column(WHOLE, "0 for the week after the newest reported, up to 3."),
}

FORECASTS = Table(
    "What each of the next four weeks will settle at, as 23 quantiles. These are not reports.",
    key=("region", "signal", "date", "quantile"),
    **_WEEK,
    quantile=Column(REAL, "Chance that the week will be at or below the value. 0.5 is the median."),
    value=Column(REAL, "The week's figure, in the unit of its signal. A share is a fraction."),
)

# As stored, and as stages hand it on: a 23rd as many rows.
FORECAST_WEEKS = Table(
    "Each week that is forecast, with its quantiles in one row.",
    key=("region", "signal", "date"),
    **_WEEK,
    quantiles=Column(pl.List(pl.Float64), "The values at QUANTILES."),
    flat_spread=Column(REAL, "Standard deviation, in logs, of a forecast of no change."),
)

OUTLOOKS = Table(
    "What each series' forecast starts from and how it was made, or why there is none.",
    key=("region", "signal"),
    region=REGION,
    signal=_SIGNAL,
    leads=Column(FLAG, "True for the region's main signal, false for one that a rule names."),
    date=Column(DATE, "Last day of the newest reported week."),
    reported=Column(REAL, "That week's screened figure. NULL if it is missing or left out."),
    reported_before=Column(REAL, "The same for the week before."),
    nowcast=Column(REAL, "What the newest week is expected to settle at, if it has a nowcast."),
    unit=Column(REAL, "What one more event would add to the figure: 1 for a count."),
    direction=Column(TEXT, "The region's direction on that night, as in activity."),
    method=Column(TEXT, "learned, trend (a simple rule, for a short history) or withheld."),
    note=Column(MESSAGE, "Why the method is not learned."),
)

FORECAST_CHANCES = Table(
    "The chance that the next four weeks pass this season's highest, or turn a rule on.",
    key=("region", "signal", "rule"),
    region=REGION,
    signal=_SIGNAL,
    rule=Column(TEXT, "Name of a rule that is off. NULL for the season's highest week so far."),
    value=Column(REAL, "The figure to be passed, in the unit of the signal."),
    chance=Column(REAL, "The probability, from 0.01 to 0.99."),
)

SCORES = Table(
    "How what each night published turned out, beside a naive baseline. Lower is better.",
    key=("region", "what", "season"),
    region=REGION,
    what=Column(TEXT, "direction, nowcast or forecast."),
    season=Column(WHOLE, "Year in which the season began."),
    n=Column(WHOLE, "Calls, nowcasts or forecast weeks that have been scored."),
    score=Column(
        REAL,
        "Share of calls that were wrong; a nowcast's mean error in logs; or a forecast's mean "
        "weighted interval score in logs. NULL if n is 0.",
    ),
    baseline=Column(
        REAL,
        "The same, on the same cases, for repeating the last reported move, for the figure as "
        "first reported, or for a forecast of no change.",
    ),
    weeks=Column(WHOLE, "Weeks whose outcome is known, whether or not anything was said."),
    no_call=Column(REAL, "Share of those weeks with no call up or down, or with none published."),
    covered=Column(REAL, "Share of the forecast weeks that fell in the 95% interval."),
)
