"""The tables that the checks produce."""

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

FINDINGS = Table(
    "Reporting faults and changes. Findings between snapshots stay in later runs.",
    key=("source", "region", "date", "metric", "kind"),
    region=Column(TEXT, "Region code. NULL for a finding about a whole source."),
    date=Column(DATE, "Day affected, or for a change between snapshots the night it appeared."),
    source=Column(TEXT, "Source in which it was found."),
    metric=Column(TEXT, "cases or tests. NULL for both."),
    kind=Column(TEXT, "What was found, such as no_report or history_rewrite."),
    severity=Column(TEXT, "info, warning or error."),
    message=Column(MESSAGE, "The finding in a sentence, with its numbers."),
    known_on=Column(DATE, "First day on which it could be known."),
    dismissed=Column(FLAG, "Whether the operator dismissed it."),
)

# A day has one row for each time that its screened values changed: what was known on day d is its
# row with the latest `known_on` <= d, and `known_on` >= `date`. Positivity uses only rows that have
# both counts. Cumulative totals do not jump at a change of source.
SCREENED = Table(
    "Every version of the screened series. A trend for day d uses the last version known by d.",
    key=("region", "date", "known_on"),
    region=REGION,
    date=Column(DATE, "Last day that the row covers."),
    known_on=Column(DATE, "First day on which these values could be known."),
    days=Column(WHOLE, "Days covered."),
    source=Column(TEXT, "Source that reported the row."),
    sentinel=Column(FLAG, "Whether the source sees only some laboratories."),
    cases=Column(REAL, "New cases fit for a current rate, or NULL."),
    tests=Column(REAL, "New tests fit for a current rate, or NULL."),
    cumulative_cases=Column(REAL, "Cases to date, with backlogs and corrections kept."),
    cumulative_tests=Column(REAL, "Tests to date, with backlogs and corrections kept."),
    cases_break=Column(FLAG, "Whether cases start a new level here."),
    tests_break=Column(FLAG, "Whether tests start a new level here."),
    reason=Column(MESSAGE, "Why the values differ from those reported."),
)

SCREENED_MEASUREMENTS = Table(
    "Signals other than cases and tests, as direction, levels and nowcasts use them.",
    key=("region", "signal", "date"),
    region=REGION,
    signal=Column(TEXT, "What is measured, as in signals."),
    date=Column(DATE, "Last day that the row covers."),
    days=Column(WHOLE, "Days covered."),
    source=Column(TEXT, "Source that reported the row."),
    value=Column(REAL, "The reported value where it is fit to use, or NULL."),
    coverage=Column(REAL, "Fraction of hospitals that reported, where it is known."),
    is_break=Column(FLAG, "Whether the series starts a new level here."),
    reason=Column(MESSAGE, "Why the value is left out, is doubted, or starts a new level."),
    doubt=Column(TEXT, "short or high if the value is kept but may be too low or too high."),
    denominator=Column(REAL, "What a share is a share of, where the source says."),
)

INDICATORS = Table(
    "Screened counts and rates over the trailing 7 days, for regions and nations.",
    key=("region", "date"),
    region=REGION,
    date=Column(DATE, "Last of the 7 days."),
    weekly_cases=Column(REAL, "Cases in the 7 days."),
    weekly_tests=Column(REAL, "Tests in the 7 days."),
    cases_per_100k=Column(REAL, "Cases in the 7 days per 100,000 people. NULL for sentinel feeds."),
    tests_per_100k=Column(REAL, "Tests in the 7 days per 100,000 people. NULL for sentinel feeds."),
    positivity=Column(REAL, "Cases over tests, as a fraction, on days when both are sound."),
    sentinel=Column(FLAG, "Whether the source sees only some laboratories."),
)

FRESHNESS = Table(
    "How recent each region's data are.",
    key=("region",),
    region=REGION,
    source=Column(TEXT, "Source of its newest row."),
    last_report=Column(DATE, "Last day with anything new."),
    days=Column(WHOLE, "Days that its newest row covers."),
    sentinel=Column(FLAG, "Whether the source sees only some laboratories."),
    state=Column(TEXT, "current, stale or ended."),
)

SIGNAL_FRESHNESS = FRESHNESS.like(
    "How recent each of a region's signals is.",
    key=("region", "signal"),
    signal=Column(TEXT, "As in signals, or cases for cases and tests together."),
)

OVERRIDES = Table(
    "The operator's entries in overrides.toml.",
    key=("action", "region", "metric", "kind", "start_date", "end_date"),
    action=Column(TEXT, "exclude, break or dismiss."),
    region=REGION,
    metric=Column(TEXT, "cases or tests. NULL for both."),
    kind=Column(TEXT, "Kind of finding that is dismissed."),
    start_date=Column(DATE, "First day affected."),
    end_date=Column(DATE, "Last day affected."),
    reason=Column(TEXT, "The operator's reason."),
    matched=Column(FLAG, "Whether the entry still matches anything."),
)


def latest_screened(screened: pl.DataFrame) -> pl.DataFrame:
    """The screened series as it is known now: one row per region and date."""
    return screened.sort("region", "date", "known_on").unique(
        ["region", "date"], keep="last", maintain_order=True
    )
