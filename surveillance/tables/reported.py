"""The tables of what publishers and users reported. Missing is null, never 0."""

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

REGIONS = Table(
    "Every known region, whether or not it has counts.",
    key=("region",),
    region=Column(
        TEXT,
        "ISO 3166-2 code of a state or province, US or CA for a nation, or a region's own code.",
    ),
    name=Column(TEXT, "Name shown in briefs."),
    country=Column(TEXT, "US, CA, or what the user's file says."),
    level=Column(
        TEXT, "nation, state, province, hhs_region, or the level given to the user's own regions."
    ),
    population=Column(
        WHOLE,
        "Residents in 2019, or as the user gave them: the denominator before 2023.",
    ),
)

MEMBERSHIPS = Table(
    "Which region lies in which. A region may have several parents.",
    key=("region", "parent"),
    region=REGION,
    parent=Column(TEXT, "A region that it lies directly within."),
)

SIGNAL_NAMES = Table(
    "What can be measured: the built-in signals, and those that the settings declare.",
    key=("signal",),
    signal=Column(TEXT, "Code of the signal."),
    kind=Column(TEXT, "count, census, share, rate (per 100,000 people) or concentration."),
    name=Column(MESSAGE, "Its name in a sentence."),
)

COUNTS = Table(
    "Counts as reported, from one source per region and date.",
    key=("source", "region", "date"),
    region=REGION,
    date=Column(DATE, "Last day that the row covers."),
    days=Column(WHOLE, "Days covered: 1 for daily feeds, 7 for weekly ones."),
    source=Column(TEXT, "Source that reported the row."),
    cases=Column(
        WHOLE, "New cases as reported. Negative after a correction; NULL if not reported."
    ),
    tests=Column(
        WHOLE, "New tests as reported. Negative after a correction; NULL if not reported."
    ),
    cumulative_cases=Column(WHOLE, "Cases to date. NULL for sentinel feeds."),
    cumulative_tests=Column(WHOLE, "Tests to date. NULL for sentinel feeds."),
)

SOURCE_COUNTS = COUNTS.like("Counts as reported, from every source.", COUNTS.key)

OBSERVATIONS = Table(
    "Every signal as reported, from one source per series and date. It holds totals, not strata.",
    key=("region", "signal", "date"),
    region=REGION,
    signal=Column(TEXT, "What is measured, as in signals."),
    date=Column(DATE, "Last day that the row covers."),
    days=Column(WHOLE, "Days covered: 1 for daily feeds, 7 for weekly ones."),
    source=Column(TEXT, "Source that reported the row."),
    value=Column(REAL, "The figure, in the unit of its signal's kind. A share is a fraction."),
    coverage=Column(
        REAL,
        "Fraction of hospitals that reported, or of the people behind a sum of a place's parts. "
        "NULL where it is not given.",
    ),
)

VINTAGES = OBSERVATIONS.like(
    "Every value that observations has held: a row for the night on which it appeared or changed. "
    "It stands until the next row, and a NULL value ends it.",
    key=("region", "signal", "date", "as_of"),
    as_of=Column(DATE, "First night with this value."),
)

MEASUREMENTS = OBSERVATIONS.like(
    "The totals of signals other than cases and tests, as reported.",
    key=("source", "region", "signal", "date"),
    denominator=Column(REAL, "What a share is a share of, where the source says."),
)

TOTAL = "total"
SOURCE_MEASUREMENTS = MEASUREMENTS.like(
    "What a source reports besides the totals of cases and tests.",
    key=("source", "region", "signal", "dimension", "stratum", "date"),
    dimension=Column(TEXT, "What the signal is split by, such as age or subtype.", default=TOTAL),
    stratum=Column(TEXT, "The part, such as 0-4 or A(H1N1).", default=TOTAL),
    population=Column(WHOLE, "Residents in the stratum, where they are known."),
)

STRATA = SOURCE_MEASUREMENTS.like(
    "Signals by age, subtype or another dimension. Strata may overlap, so take totals from "
    "observations.",
    key=("region", "signal", "dimension", "stratum", "date"),
)

HIDDEN_COUNTS = Table(
    "Counts that a file hides for privacy, such as <5. In counts they are NULL.",
    key=("source", "region", "date", "metric"),
    region=REGION,
    date=Column(DATE, "Last day that the row covers."),
    source=Column(TEXT, "Source that reported the row."),
    metric=Column(TEXT, "cases, tests or admissions."),
    lower=Column(WHOLE, "The least that the count can be."),
    upper=Column(WHOLE, "The most that it can be."),
)

SURVEYS = Table(
    "Surveys that had ended by the night of the run.",
    key=("source", "region", "start_date", "end_date", "study", "kind"),
    region=REGION,
    start_date=Column(DATE, "First day of sampling."),
    end_date=Column(DATE, "Last day of sampling."),
    value=Column(REAL, "Share who tested positive, as a fraction."),
    lower=Column(REAL, "Lower limit of the 95% interval."),
    upper=Column(REAL, "Upper limit of the 95% interval."),
    study=Column(TEXT, "Study or round."),
    source=Column(TEXT, "Source that supplied it."),
    kind=Column(TEXT, "pcr for infected now, or antibody for ever infected.", default="antibody"),
)

AGE = Table(
    "Daily cases among people aged 70 and over.",
    key=("source", "region", "date"),
    region=REGION,
    date=Column(DATE, "Day of the cases."),
    source=Column(TEXT, "Source that supplied them."),
    cases_70_plus=Column(WHOLE, "New cases aged 70 and over."),
    cases_all_ages=Column(WHOLE, "New cases of all ages, where the age series has its own total."),
)

SOURCES = Table(
    "The sources behind the latest run.",
    key=("source",),
    source=Column(TEXT, "Name of the source."),
    title=Column(TEXT, "Its full name."),
    credit=Column(TEXT, "Credit and licence."),
    snapshot_date=Column(DATE, "Date of the snapshot in use."),
    newest_date=Column(DATE, "Newest date in its rows."),
    headers=Column(pl.List(pl.String), "The headers of its files."),
    problem=Column(
        MESSAGE,
        "Why its last good data are used instead of a newer download, or that they have stopped.",
    ),
    read_from=Column(TEXT, "Fingerprint of the files, settings and code that gave its rows."),
    carried_coverage=Column(FLAG, "Whether its file gave no coverage, so earlier values stand in."),
)

SNAPSHOTS = Table(
    "Every file that a run read, accepted or not.",
    key=("run_id", "source", "file"),
    source=Column(TEXT, "Source of the file."),
    file=Column(TEXT, "Its name."),
    sha256=Column(TEXT, "SHA-256 of its bytes."),
    fetched_at=Column(pl.Datetime("us"), "When it was read, in UTC."),
    accepted=Column(FLAG, "Whether it was readable and passed the gate."),
    run_id=Column(WHOLE, "Run that read it."),
    snapshot_date=Column(DATE, "Date of the snapshot that it belongs to."),
    reason=Column(TEXT, "Why it was refused."),
)
