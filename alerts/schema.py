"""The tables of trends and alerts."""

import polars as pl

# Key: region, date, signal. `weekly_change` is a fraction: -0.12 is a fall of 12% a week.
TRENDS = pl.Schema(
    {
        "region": pl.String,
        "date": pl.Date,
        "signal": pl.String,
        "direction": pl.String,
        "probability_growing": pl.Float64,
        "weekly_change": pl.Float64,
        "note": pl.String,
    }
)

# Key: region, kind, started_on. `ended_on` is null while the episode is open. `raised_on` is the
# night on which it first appeared. `headline` is a few words without the region's name.
ALERTS = pl.Schema(
    {
        "region": pl.String,
        "kind": pl.String,
        "started_on": pl.Date,
        "ended_on": pl.Date,
        "raised_on": pl.Date,
        "severity": pl.String,
        "headline": pl.String,
        "message": pl.String,
    }
)

SIGNALS = ("cases", "infections", "positivity", "tests")
# From the steepest fall to the steepest rise.
DIRECTIONS = ("declining", "likely_declining", "not_changing", "likely_growing", "growing")
NOT_ESTIMATED = "not_estimated"
# Most severe first.
SEVERITIES = ("error", "warning", "info")
