"""The tables that the checks produce."""

import polars as pl

# `known_on` is the first day on which the counts could have shown the finding. `region` is null
# for a finding about a whole source, and `metric` for one about both metrics.
FINDINGS = pl.Schema(
    {
        "region": pl.String,
        "date": pl.Date,
        "source": pl.String,
        "metric": pl.String,
        "kind": pl.String,
        "severity": pl.String,
        "message": pl.String,
        "known_on": pl.Date,
        "dismissed": pl.Boolean,
    }
)

# Key: region, date, known_on. A day has one row for each time that its screened values changed:
# what was known on day d is its row with the latest `known_on` <= d, and `known_on` >= `date`.
# `cases` and `tests` cover `days` days and are null where they cannot be used for a current rate;
# positivity uses only rows that have both. A break marks the first row of a new level.
# Cumulative totals keep backlogs and corrections, and do not jump at a change of source.
SCREENED = pl.Schema(
    {
        "region": pl.String,
        "date": pl.Date,
        "known_on": pl.Date,
        "days": pl.Int64,
        "source": pl.String,
        "sentinel": pl.Boolean,
        "cases": pl.Float64,
        "tests": pl.Float64,
        "cumulative_cases": pl.Float64,
        "cumulative_tests": pl.Float64,
        "cases_break": pl.Boolean,
        "tests_break": pl.Boolean,
        "reason": pl.String,
    }
)

# Key: region, date; nations included. Everything covers the 7 days ending on `date`.
# Rates per head are null for sentinel rows.
INDICATORS = pl.Schema(
    {
        "region": pl.String,
        "date": pl.Date,
        "weekly_cases": pl.Float64,
        "weekly_tests": pl.Float64,
        "cases_per_100k": pl.Float64,
        "tests_per_100k": pl.Float64,
        "positivity": pl.Float64,
        "sentinel": pl.Boolean,
    }
)

# Key: region; nations included. `state` is `current`, `stale` or `ended`. `last_report` is the
# last day with something new, and `days` the length of the period that its row covers.
FRESHNESS = pl.Schema(
    {
        "region": pl.String,
        "source": pl.String,
        "last_report": pl.Date,
        "days": pl.Int64,
        "sentinel": pl.Boolean,
        "state": pl.String,
    }
)

# The operator's entries. `action` is `exclude`, `break` or `dismiss`.
OVERRIDES = pl.Schema(
    {
        "action": pl.String,
        "region": pl.String,
        "metric": pl.String,
        "kind": pl.String,
        "start_date": pl.Date,
        "end_date": pl.Date,
        "reason": pl.String,
        "matched": pl.Boolean,
    }
)


def latest_screened(screened: pl.DataFrame) -> pl.DataFrame:
    """The screened series as it is known now: one row per region and date."""
    return screened.sort("region", "date", "known_on").unique(
        ["region", "date"], keep="last", maintain_order=True
    )
