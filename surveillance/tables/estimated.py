"""The tables that estimators produce. Shares are fractions and intervals are 95%."""

import polars as pl

from surveillance.tables.declaration import (
    DATE,
    MESSAGE,
    REAL,
    REGION,
    TEXT,
    Column,
    Table,
)

SIGNIFICANT_DIGITS = 5

# A `withheld` row has no numbers, and every row that is not `ok` has a note.
ESTIMATES = Table(
    "What every estimator gives. Read status before value.",
    key=("estimator", "variant", "region", "date", "measure"),
    estimator=Column(
        TEXT, "tracker, semi_empirical, selection, bias_analysis, bounds or anchored."
    ),
    variant=Column(TEXT, "default, which briefs use, or one of the method's variants."),
    region=REGION,
    date=Column(DATE, "Day that the estimate describes."),
    measure=Column(TEXT, "What is estimated, such as prevalence or cumulative_incidence."),
    value=Column(
        REAL,
        "The estimate. Shares are fractions. NULL when withheld, and for bounds.",
        digits=SIGNIFICANT_DIGITS,
    ),
    lower=Column(REAL, "Lower limit of the 95% interval.", digits=SIGNIFICANT_DIGITS),
    upper=Column(REAL, "Upper limit of the 95% interval.", digits=SIGNIFICANT_DIGITS),
    status=Column(TEXT, "ok, caution or withheld."),
    note=Column(MESSAGE, "Why the status is not ok, or what an ok estimate rests on."),
)

PARAMETERS = Table(
    "Fitted parameters and diagnostics of the estimators.",
    key=("estimator", "variant", "date", "name"),
    estimator=Column(TEXT, "Estimator that was fitted."),
    variant=Column(TEXT, "Its variant."),
    date=Column(DATE, "Last day of the data in the fit."),
    name=Column(TEXT, "Name of the parameter or diagnostic."),
    value=Column(REAL, "Its estimate."),
    std_error=Column(REAL, "Its standard error."),
    lower=Column(REAL, "Lower limit of the 95% interval."),
    upper=Column(REAL, "Upper limit of the 95% interval."),
)

CALIBRATION = Table(
    "The calibration of `semi_empirical`, kept for the next night.",
    key=(),
    posterior=Column(TEXT, "Its draws, and a fingerprint of what they were fitted to."),
)

NOWCASTS = Table(
    "What the newest weeks or days will settle at, once late reports are in.",
    key=("region", "signal", "date"),
    region=REGION,
    signal=Column(TEXT, "admissions, cases or tests."),
    date=Column(DATE, "Last day of the week, or the day."),
    reported=Column(REAL, "The count so far."),
    value=Column(REAL, "The count that it is expected to settle at."),
    lower=Column(REAL, "Lower limit of the 95% interval."),
    upper=Column(REAL, "Upper limit of the 95% interval."),
)

# The estimates that briefs quote, and whose revisions raise an alert.
HEADLINE_ESTIMATOR = "tracker"
EVER_INFECTED_ESTIMATOR = "anchored"
# It gave both figures on nights that have no row of HEADLINE_ESTIMATOR.
FORMER_ESTIMATOR = "semi_empirical"


def _default(estimator: str, measure: str) -> pl.Expr:
    return (
        (pl.col("estimator") == estimator)
        & (pl.col("variant") == "default")
        & (pl.col("measure") == measure)
    )


HEADLINE = _default(HEADLINE_ESTIMATOR, "prevalence")
EVER_INFECTED = _default(EVER_INFECTED_ESTIMATOR, "cumulative_incidence")


def headline_of(estimates: pl.DataFrame) -> pl.Expr:
    """The filter for the headline among one night's ESTIMATES, whichever release made them."""
    return _default(FORMER_ESTIMATOR, "prevalence") if _is_former(estimates) else HEADLINE


def ever_infected_of(estimates: pl.DataFrame) -> pl.Expr:
    """The same for the share ever infected."""
    former = _default(FORMER_ESTIMATOR, "cumulative_incidence")
    return former if _is_former(estimates) else EVER_INFECTED


def _is_former(estimates: pl.DataFrame) -> bool:
    made_by = estimates["estimator"]
    return not (made_by == HEADLINE_ESTIMATOR).any() and (made_by == FORMER_ESTIMATOR).any()
