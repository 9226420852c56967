"""The views that the warehouse makes itself: of runs, of mail, and of one table beside another."""

import polars as pl

from surveillance.tables.checked import SCREENED
from surveillance.tables.declaration import DATE, FLAG, REAL, REGION, TEXT, WHOLE, Column, Table
from surveillance.tables.reported import REGIONS
from surveillance.tables.verdicts import ALERTS

_TEXTS = pl.List(pl.String)

RUNS = Table(
    "Every published run. The latest is the last by as_of, then by run_id, that is not retracted.",
    key=("run_id",),
    run_id=Column(WHOLE, "Number of the run, in the order of running."),
    as_of=Column(DATE, "Night whose knowledge the run stands for."),
    started_at=Column(pl.Datetime("us"), "When it started, in UTC."),
    status=Column(TEXT, "ok, degraded if a source or a stage failed, or retracted."),
    hindsight=Column(FLAG, "Whether it used a snapshot dated after as_of."),
    code_version=Column(TEXT, "Release, and a hash of the code that ran."),
    settings_hash=Column(TEXT, "Hash of the settings and overrides that can move a number."),
    simulated=Column(FLAG, "Whether the data are simulated."),
    seed=Column(WHOLE, "Seed of all random draws."),
    parent_run_id=Column(WHOLE, "Run that it was compared with."),
    is_latest=Column(FLAG, "Whether the views show this run."),
    problems=Column(_TEXTS, "What failed, in sentences."),
    reused=Column(_TEXTS, "The stages that used results from an earlier run, and how many."),
    retraction=Column(TEXT, "Why it was retracted."),
)

DELIVERIES = Table(
    "One row per message.",
    key=("as_of", "recipient", "kind", "run_id"),
    as_of=Column(DATE, "Night of the brief."),
    recipient=Column(TEXT, "Address that it is for, or channel: and a channel's name."),
    status=Column(TEXT, "held for approval, pending, sent, outbox, failed, unknown or cancelled."),
    run_id=Column(WHOLE, "Run that wrote it."),
    kind=Column(TEXT, "brief, correction, notice of stopped data, draft, or operator."),
    detail=Column(TEXT, "The server's answer, or why it failed."),
)

REVISIONS = Table(
    "Past counts that a source changed or removed, in the runs that led to the latest.",
    key=("run_id", "source", "region", "date", "metric"),
    region=REGION,
    date=Column(DATE, "Day whose count changed."),
    source=Column(TEXT, "Source that changed it."),
    metric=Column(TEXT, "cases or tests."),
    old_value=Column(
        WHOLE, "Cumulative total before, or the row's own count where the source has no totals."
    ),
    new_value=Column(WHOLE, "The same after. NULL if the row was removed."),
    run_id=Column(WHOLE, "Run that saw the change."),
    old_count=Column(WHOLE, "New cases or tests on that date, before."),
    new_count=Column(WHOLE, "New cases or tests on that date, after."),
)

SCREENED_BESIDE_REPORTED = SCREENED.like(
    "Reported and screened counts side by side, with the reason for any difference.",
    key=("region", "date"),
    reported_cases=Column(WHOLE, "New cases as reported."),
    screened_cases=Column(REAL, "New cases used for rates and trends. NULL if unusable."),
    reported_tests=Column(WHOLE, "New tests as reported."),
    screened_tests=Column(REAL, "New tests used for rates and trends. NULL if unusable."),
)

PUBLISHED_ALERTS = ALERTS.like(
    ALERTS.meaning, ALERTS.key, run_id=Column(WHOLE, "Run that first raised it.")
)

PUBLISHED_REGIONS = REGIONS.like(
    REGIONS.meaning,
    REGIONS.key,
    population_2024=Column(
        WHOLE, "Residents in 2024, or as the user gave them: the denominator of rates from 2023."
    ),
)
