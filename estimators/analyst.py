"""The estimators as functions of a Polars frame, for use outside the nightly run.

`counts` needs `region`, `date`, and `cases` and `tests` or their `cumulative_` forms. It may have
`days` (the length of a row's period), `population` (for regions that are not built in) and
`sentinel`. The counts are taken as they are: pass a screened series to leave out reporting faults.
`regions` and `surveys` have the columns of the SQL views of those names. A survey without a
`kind` is an antibody survey.

Each estimator returns `Results`, whose `estimates` and `parameters` are like the SQL views too.

    results = tracker(counts, surveys)
    results.estimates.filter(region="US")
"""

from datetime import date, timedelta

import polars as pl

from estimators.framework.results import Results
from estimators.inputs import Inputs, inputs_from, require_columns
from estimators.registry import run_all
from estimators.selection.method import INCUBATION_DAYS
from estimators.settings import EstimatorSettings


def tracker(
    counts: pl.DataFrame,
    surveys: pl.DataFrame | None = None,
    *,
    regions: pl.DataFrame | None = None,
    as_of: date | None = None,
    settings: EstimatorSettings | None = None,
) -> Results:
    """The share of people who would test positive by PCR, dated a week before each count.

    It is pulled to the `surveys` whose `kind` is `pcr`. `counts` need not have tests.
    """
    inputs = inputs_from(counts, regions=regions, surveys=surveys, as_of=as_of)
    return _run("tracker", inputs, settings)


def semi_empirical(
    counts: pl.DataFrame,
    surveys: pl.DataFrame | None = None,
    *,
    regions: pl.DataFrame | None = None,
    as_of: date | None = None,
    settings: EstimatorSettings | None = None,
) -> Results:
    """Undiagnosed prevalence, and cumulative incidence, from positivity and the testing rate.

    With antibody `surveys` of enough regions this calibrates first, which takes some seconds.
    Without, it draws from the published posterior.
    """
    inputs = inputs_from(counts, regions=regions, surveys=surveys, as_of=as_of)
    return _run("semi_empirical", inputs, settings)


def selection(
    counts: pl.DataFrame,
    age: pl.DataFrame | None = None,
    *,
    regions: pl.DataFrame | None = None,
    as_of: date | None = None,
    settings: EstimatorSettings | None = None,
) -> Results:
    """The share who would test positive, from a curve pooled over states and provinces.

    The papers' variants cover the eight days that end on `as_of`. `under_70` needs `age`, with
    `region`, `date`, `cases_70_plus` and perhaps `cases_all_ages`.
    """
    return _run("selection", inputs_from(counts, regions=regions, age=age, as_of=as_of), settings)


def bias_analysis(
    counts: pl.DataFrame,
    *,
    regions: pl.DataFrame | None = None,
    as_of: date | None = None,
    settings: EstimatorSettings | None = None,
) -> Results:
    """Infections to date, corrected for the untested and for imperfect tests.

    `default` covers each Sunday and the last day, and the seven scenarios the last day.
    """
    return _run("bias_analysis", inputs_from(counts, regions=regions, as_of=as_of), settings)


def bounds(
    counts: pl.DataFrame,
    *,
    regions: pl.DataFrame | None = None,
    as_of: date | None = None,
    settings: EstimatorSettings | None = None,
) -> Results:
    """The least and most that cumulative incidence can be, in `lower` and `upper`."""
    return _run("bounds", inputs_from(counts, regions=regions, as_of=as_of), settings)


def anchored(
    counts: pl.DataFrame,
    surveys: pl.DataFrame | None = None,
    *,
    regions: pl.DataFrame | None = None,
    as_of: date | None = None,
    settings: EstimatorSettings | None = None,
) -> Results:
    """Cumulative incidence that follows the cases and is pulled to each antibody survey."""
    inputs = inputs_from(counts, regions=regions, surveys=surveys, as_of=as_of)
    return _run("anchored", inputs, settings)


def mean_prevalence(
    results: Results, first_day: date, last_day: date, variant: str = "as_reported"
) -> pl.DataFrame:
    """Each region's mean `selection` prevalence over some days, and how many days had one."""
    rows = results.estimates.filter(
        pl.col("date").is_between(first_day, last_day),
        pl.col("value").is_not_null(),
        estimator="selection",
        variant=variant,
        measure="prevalence",
    )
    return rows.group_by("region").agg(pl.col("value").mean(), days=pl.len()).sort("region")


def infections_per_case(
    results: Results, later_counts: pl.DataFrame, variant: str = "as_reported"
) -> pl.DataFrame:
    """The last window's `selection` infections over the cases that another snapshot gives five
    days later, with tests per head on that day.
    """
    later = inputs_from(later_counts)
    rows = results.estimates.filter(estimator="selection", variant=variant, measure="infections")
    return (
        rows.filter(pl.col("date") == pl.col("date").max())
        .select("region", pl.col("date") + timedelta(days=INCUBATION_DAYS), infections="value")
        .join(later.reported, on=["region", "date"])
        .join(later.regions, on="region")
        .select(
            "region",
            "infections",
            "cumulative_cases",
            infections_per_case=pl.col("infections") / pl.col("cumulative_cases"),
            tests_per_head=pl.col("cumulative_tests") / pl.col("population"),
        )
        .sort("region")
    )


def county_prevalence(states: pl.DataFrame, counties: pl.DataFrame) -> pl.DataFrame:
    """Adjust each state's prevalence to its counties' density, as the US selection paper does.

        county = state + slope * (county's log density - that of the state's median county)

    `states` has one row per `region`, with its prevalence in `value`. `counties` has `region` (the
    state), `population` and `area` in any unit. The slope comes from regressing the states on
    their median counties. Returns `counties` with `slope` and `prevalence`. The line is straight,
    so `prevalence` is null where it would leave the range from 0 to 1.
    """
    require_columns(states, "states", "region", "value")
    require_columns(counties, "counties", "region", "population", "area")
    density = (pl.col("population") / pl.col("area")).log()
    median = pl.col("median_density")
    medians = (
        counties.group_by("region")
        .agg(median_density=density.filter(density.is_finite()).median())
        .join(states.select("region", state_value="value"), on="region")
        .drop_nulls()
        .sort("region")
        .with_columns(slope=pl.cov(median, "state_value") / median.var())
    )
    adjusted = pl.col("state_value") + pl.col("slope") * (density - median)
    return (
        counties.join(medians, on="region", how="left", maintain_order="left")
        .with_columns(prevalence=pl.when(adjusted.is_between(0, 1)).then(adjusted))
        .drop("median_density", "state_value")
    )


def _run(method: str, inputs: Inputs, settings: EstimatorSettings | None) -> Results:
    return run_all(inputs, settings or EstimatorSettings(), methods=[method])
