"""The tables of trends, activity and alerts, and the words that they use."""

import polars as pl

from surveillance.tables.declaration import DATE, MESSAGE, REAL, REGION, TEXT, WHOLE, Column, Table

TRENDS = Table(
    "Direction of each signal on each day, from what was known by that day.",
    key=("region", "date", "signal"),
    region=REGION,
    date=Column(DATE, "Last day of the data used."),
    signal=Column(TEXT, "cases, tests, positivity or infections."),
    direction=Column(
        TEXT, "growing, likely_growing, not_changing, likely_declining, declining or not_estimated."
    ),
    probability_growing=Column(REAL, "Probability that the signal is growing."),
    weekly_change=Column(REAL, "Change per week as a fraction: -0.12 is a fall of 12%."),
    note=Column(MESSAGE, "Why no direction is given, or a caution."),
)

ACTIVITY = Table(
    "The one verdict that briefs show, from all of a region's signals.",
    key=("region", "date"),
    region=REGION,
    date=Column(DATE, "Last day of the data used."),
    direction=TRENDS.declared["direction"],
    probability_growing=Column(REAL, "Probability that activity is growing."),
    weekly_change=TRENDS.declared["weekly_change"],
    level=Column(
        TEXT, "very_low, low, moderate, high or very_high. NULL with under a year to compare."
    ),
    signals=Column(TEXT, "The signals behind the direction, with a comma and a space between."),
    note=TRENDS.declared["note"],
    level_signal=Column(TEXT, "The signal behind the level."),
)

LEVEL_BANDS = Table(
    "Where each level begins, from a region's own earlier seasons.",
    key=("region", "signal", "season"),
    region=REGION,
    signal=Column(TEXT, "The signal that the bands are for."),
    season=Column(WHOLE, "Year in which the season that they apply to began."),
    low=Column(REAL, "Least value that is low: a weekly count, or a fraction."),
    moderate=Column(REAL, "Least value that is moderate."),
    high=Column(REAL, "Least value that is high."),
    very_high=Column(REAL, "Least value that is very high."),
)

ALERTS = Table(
    "Episodes worth telling someone about, one row each.",
    key=("region", "kind", "started_on"),
    region=REGION,
    kind=Column(TEXT, "What happened, such as turned_up or cases_down_positivity_up."),
    started_on=Column(DATE, "First day of the episode."),
    ended_on=Column(DATE, "Day that it closed. NULL while open."),
    raised_on=Column(DATE, "Night on which it first appeared."),
    severity=Column(TEXT, "info, warning or error."),
    headline=Column(MESSAGE, "The alert in a few words."),
    message=Column(MESSAGE, "The alert in plain words, with its numbers."),
)

TREND_SIGNALS = ("cases", "infections", "positivity", "tests")
# From the steepest fall to the steepest rise.
DIRECTIONS = ("declining", "likely_declining", "not_changing", "likely_growing", "growing")
CALLS = {word: call for call, word in enumerate(DIRECTIONS, start=-2)}
NOT_ESTIMATED = "not_estimated"
# Most severe first.
SEVERITIES = ("error", "warning", "info")
LEVELS = ("very_low", "low", "moderate", "high", "very_high")
# The same words as the labels of large frames.
DIRECTION, LEVEL = pl.Enum([*DIRECTIONS, NOT_ESTIMATED]), pl.Enum(LEVELS)
