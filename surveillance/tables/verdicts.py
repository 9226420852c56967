"""The tables of trends, activity, thresholds and alerts, and the words that they use."""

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
    level=Column(TEXT, "very_low, low, moderate, high or very_high. If NULL, level_note says why."),
    signals=Column(TEXT, "The signals behind the direction, with a comma and a space between."),
    note=TRENDS.declared["note"],
    level_signal=Column(TEXT, "The signal behind the level."),
    level_value=Column(
        REAL, "That signal's figure for the week, with the late reports that are still expected."
    ),
    level_date=Column(DATE, "Last day of that week. It can be up to 13 days before date."),
    level_note=Column(MESSAGE, "Why there is no level, or that it rests on starting bands."),
)

SIGNAL_VERDICTS = Table(
    "The direction and level of each signal by itself. Briefs lead with activity instead.",
    key=("region", "signal", "date"),
    region=REGION,
    signal=Column(TEXT, "What is measured, as in signals."),
    date=Column(DATE, "Last day of the data used."),
    direction=TRENDS.declared["direction"],
    probability_growing=TRENDS.declared["probability_growing"],
    weekly_change=TRENDS.declared["weekly_change"],
    level=Column(TEXT, "very_low, low, moderate, high or very_high, among its earlier seasons."),
    value=Column(REAL, "The week's figure, with the late reports that are still expected."),
    note=TRENDS.declared["note"],
)

THRESHOLDS = Table(
    "Whether each of the rules in the settings is on, week by week, by the latest figures.",
    key=("rule", "region", "date"),
    rule=Column(TEXT, "The rule's name."),
    region=REGION,
    date=Column(DATE, "Last day of the week."),
    value=Column(REAL, "The week's figure, in the rule's unit. NULL if none is fit to use."),
    is_on=Column(FLAG, "Whether the rule is on after this week."),
    signal=Column(TEXT, "The signal that it watches."),
    above=Column(REAL, "The figure above which it turns on. A share is a fraction."),
    weeks=Column(WHOLE, "Weeks in a row that it takes to turn on."),
    off_below=Column(REAL, "The figure below which it turns off."),
    off_weeks=Column(WHOLE, "Weeks in a row that it takes to turn off."),
    per_100k=Column(FLAG, "Whether the figures are per 100,000 people."),
    note=Column(
        MESSAGE, "That the figure is missing or incomplete, or that a revision changed the answer."
    ),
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
    is_starting=Column(
        FLAG, "Whether the bands came with Undercount, for a series under a year old."
    ),
)

ALERTS = Table(
    "Episodes worth telling someone about, one row each.",
    key=("region", "kind", "subject", "started_on"),
    region=REGION,
    kind=Column(TEXT, "What happened, such as turned_up or cases_down_positivity_up."),
    started_on=Column(DATE, "First day of the episode."),
    ended_on=Column(DATE, "Day that it closed. NULL while open."),
    raised_on=Column(DATE, "Night on which it first appeared."),
    severity=Column(TEXT, "info, warning or error."),
    headline=Column(MESSAGE, "The alert in a few words."),
    message=Column(MESSAGE, "The alert in plain words, with its numbers."),
    subject=Column(
        TEXT, "The rule, age group or subtype that it is about. Else empty.", default=""
    ),
    caution=Column(MESSAGE, "Why it may be chance or a reporting fault, where that is a risk."),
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
