"""Published and reproduced figures side by side, as Markdown tables."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.estimates import inputs as nights
from benchmarks.estimates.prevalence import counts_in
from benchmarks.estimates.scores import forecast_surveys, print_table, r_squared_of_logs
from estimators import analyst
from estimators.framework.results import Results
from estimators.inputs import Inputs
from estimators.registry import run_all
from estimators.selection.fit import COEFFICIENTS
from estimators.semi_empirical.posterior import PUBLISHED
from estimators.settings import EstimatorSettings

Rows = Iterator[tuple[str, ...]]
HEADER = ("Figure", "Published", "Reproduced")
FIT = ("pairs", *COEFFICIENTS, "sigma")
PROVINCES = ("CA-QC", "CA-ON", "CA-AB", "CA-BC")

# Each is in the order of `FIT`.
US_FITS = {
    "as_reported": (360, 11.1222, -21.6322, 15.6053, -1330.77, 0.48136),
    "under_half_positive": (335, 11.8478, -22.6333, 15.8989, -1242.64, 0.47424),
    "fixed_effects": (360, 10.8495, -21.0819, 15.2766, -1336.38, 0.4773),
}
US_ERRORS = (1.9803, 3.765, 2.1573, 167.80)
CANADIAN_FITS = {
    (date(2020, 4, 7), "as_reported"): (443, 11.570, -23.975, 17.545, -1390.8, 0.516),
    (date(2020, 4, 21), "as_reported"): (410, 10.004, -20.765, 15.628, -1608.0, 0.579),
    (date(2020, 5, 5), "as_reported"): (399, 8.199, -16.026, 12.255, -1107.8, 0.608),
    (date(2020, 4, 7), "under_70"): (443, 11.704, -24.327, 17.781, -1381.2, 0.527),
    (date(2020, 4, 21), "under_70"): (408, 10.347, -21.675, 16.230, -1578.1, 0.593),
    (date(2020, 5, 5), "under_70"): (399, 8.159, -15.960, 12.225, -1092.9, 0.609),
}
# Percent on 14 to 18 April, in the order of `PROVINCES`.
CANADIAN_MEANS = {"as_reported": (2.89, 1.42, 1.00, 0.31), "under_70": (1.66, 0.7, 0.89, 0.24)}
COUNTIES = {
    ("US-CA", "Los Angeles County"): 1.6,
    ("US-CA", "Santa Clara County"): 1.4,
    ("US-CO", "San Miguel County"): 1.1,
    ("US-NY", "New York County"): 8.6,
    ("US-MA", "Suffolk County"): 4.9,
}


def run(inputs: Inputs, method: str) -> Results:
    """One method's results, with the default settings."""
    return run_all(inputs, EstimatorSettings(), methods=[method])


def interval(rows: pl.DataFrame, pattern: str = ".3g") -> str:
    """The first row's value and limits, as text."""
    value, lower, upper = rows.select("value", "lower", "upper").row(0)
    limits = f"{lower:{pattern}} to {upper:{pattern}}"
    return limits if value is None else f"{value:{pattern}} ({limits})"


def fit_of(results: Results, variant: str, column: str = "value") -> dict[str, float]:
    """A column of the variant's newest parameters, by name."""
    rows = results.parameters.filter(variant=variant)
    return dict(rows.filter(pl.col("date") == pl.col("date").max()).select("name", column).rows())


def listed(numbers: Iterator[float] | tuple[float, ...], pattern: str = ".5g") -> str:
    """The numbers with commas between."""
    return ", ".join(f"{number:{pattern}}" for number in numbers)


def semi_empirical(data: Path) -> Rows:
    """The paper's parameters and US estimates."""
    results = run(nights.chiu_night(data), "semi_empirical")
    yield HEADER
    for name, (median, lower, upper) in PUBLISHED.items():
        ours = interval(results.parameters.filter(name=name))
        yield f"`{name}`", f"{median} ({lower} to {upper})", ours
    for region, measure, published in [
        ("US", "prevalence", "1.4% (0.8% to 1.9%)"),
        ("US-ME", "prevalence", "0.3% (0.2% to 0.4%)"),
        ("US-PA", "prevalence", "3.0% (1.1% to 5.7%)"),
        ("US", "cumulative_incidence", "11.1% (10.1% to 12.2%)"),
        ("US-ME", "cumulative_incidence", "1.4% (1.0% to 2.0%)"),
        ("US-NY", "cumulative_incidence", "22% (18% to 27%)"),
    ]:
        row = results.estimates.filter(region=region, measure=measure, date=date(2020, 12, 8))
        yield f"{region} `{measure}`", published, interval(row, ".2%")
    models = nights.reference(data, "model_prevalence_2020")
    for model, title, published in [("seir", "SEIR", "0.75"), ("imperial", "Imperial", "0.72")]:
        r_squared = r_squared_of_logs(results.estimates, models, f"{model}_per_100k")
        yield f"R² of logs against the {title} model", published, f"{r_squared:.2f}"
    fit = fit_of(results, "default")
    yield "Surveys", "255", f"{fit['surveys']:.0f}"
    yield "Worst R-hat; effective draws", "1.08; not given", f"{fit['r_hat']:.3f}; {fit['ess']:.0f}"


def country_ratios(data: Path, measure: str) -> pl.DataFrame:
    """`semi_empirical` without surveys over its authors' result, by country and day."""
    estimates = analyst.semi_empirical(counts_in(data, "countries_counts")).estimates
    published = counts_in(data, "countries_published")
    return (
        estimates.filter(measure=measure)
        .join(published, on=["region", "date"])
        .select("region", ratio=100 * pl.col("value") / pl.col(f"{measure}_pct"))
        .drop_nulls()
    )


def countries(data: Path) -> Rows:
    """The authors' results for 14 other countries."""
    yield "Measure", "Days", "Ours over theirs, 5th to 95th percentile"
    for measure in ("prevalence", "cumulative_incidence"):
        ratio = country_ratios(data, measure)["ratio"]
        limits = f"{ratio.quantile(0.05):.2f} to {ratio.quantile(0.95):.2f}"
        yield f"`{measure}`", str(len(ratio)), limits


def selection_us(data: Path) -> Rows:
    """The US paper's fits, states and counties."""
    results = run(nights.benatia_night(data), "selection")
    yield HEADER
    for variant, published in US_FITS.items():
        yield (
            f"`{variant}`",
            listed(published),
            listed(map(fit_of(results, variant).__getitem__, FIT)),
        )
    errors = fit_of(results, "as_reported", "std_error")
    yield "`as_reported` errors", listed(US_ERRORS), listed(errors[name] for name in COEFFICIENTS)

    table = nights.reference(data, "benatia_us_tables")
    reported = results.estimates.filter(variant="as_reported")
    states = table.join(reported.filter(measure="prevalence"), on=["region", "date"])
    same = ((100 * states["value"]).round(1) - states["prevalence_pct"]).abs() < 0.01
    yield "States whose prevalence matches to the printed digit", "51", str(same.sum())
    both = table.join(reported.filter(measure="infections"), on="region")
    gap = both.select((pl.col("value") / pl.col("infections") - 1).abs().max()).item()
    yield "Largest difference in a state's infections", "", f"{gap:.1%}"
    for variant, printed in [("as_reported", "7.5% (3.3% to 17.1%)"), ("default", "")]:
        rows = results.estimates.filter(variant=variant, region="US-NY", measure="prevalence")
        yield f"New York, `{variant}`", printed, interval(rows.tail(1), ".2%")

    ratios = analyst.infections_per_case(results, nights.parsed(data, "ctp/2020-04-12").counts)
    overall = ratios.select(pl.sum("infections") / pl.sum("cumulative_cases")).item()
    yield "Infections per case", "12", f"{overall:.1f}"
    correlation = ratios.select(pl.corr("infections_per_case", "tests_per_head")).item()
    yield "Its correlation with tests per head", "-0.51", f"{correlation:.2f}"

    counties = nights.reference(data, "us_counties_2019").select(
        "county", region="US-" + pl.col("state"), population="population_2019", area="land_sqmi"
    )
    adjusted = analyst.county_prevalence(states, counties)
    for (region, county), percent in COUNTIES.items():
        ours = adjusted.filter(region=region, county=county)["prevalence"].item()
        yield f"{county}, {region}", f"{percent}%", "below zero" if ours is None else f"{ours:.1%}"


def selection_canada(data: Path) -> Rows:
    """The Canadian paper's fits and provinces."""
    ends = sorted({end for end, _ in CANADIAN_FITS})
    results = {end: run(nights.canadian_night(data, end), "selection") for end in ends}
    yield HEADER
    for (end, variant), published in CANADIAN_FITS.items():
        ours = map(fit_of(results[end], variant).__getitem__, FIT)
        yield f"`{variant}` to {end}", listed(published, ".4g"), listed(ours, ".4g")
    for variant, percents in CANADIAN_MEANS.items():
        days = date(2020, 4, 14), date(2020, 4, 18)
        means = analyst.mean_prevalence(results[ends[1]], *days, variant)
        ours_listed = listed(
            (100 * means.filter(region=p)["value"].item() for p in PROVINCES), ".2f"
        )
        yield f"`{variant}` 14-18 April, % in QC, ON, AB, BC", listed(percents, ".2f"), ours_listed


def bias_analysis_and_bounds(data: Path) -> Rows:
    """The two papers' totals and limits."""
    inputs = nights.wu_night(data)
    rows = run(inputs, "bias_analysis").estimates.filter(date=inputs.as_of, variant="default")
    table = nights.reference(data, "wu_2020-04-18").select("region", published="infections")
    states = table.join(rows.filter(measure="infections"), on="region")
    yield HEADER
    sums = interval(states.select(pl.col("value", "lower", "upper").sum()), ",.0f")
    yield "Infections, summed over 52 regions", "6,454,951 (2,240,740 to 14,856,756)", sums
    share = interval(rows.filter(region="US", measure="share_from_test_accuracy"), ".1%")
    yield "Share from test accuracy", "14% (0.3% to 36%)", share
    gaps = states.select("region", gap=(pl.col("value") / pl.col("published") - 1).abs())
    is_island = pl.col("region") == "US-PR"
    for label, rows_of in [("Largest difference in a state", ~is_island), ("US-PR", is_island)]:
        yield label, "", f"{gaps.filter(rows_of).select(pl.max('gap')).item():.1%}"
    bounds = run(nights.benatia_night(data), "bounds").estimates.filter(date=date(2020, 4, 6))
    for region, published in [("US-IL", "0.1% to 51.7%"), ("US-NY", "0.8% to 64.5%")]:
        yield f"`bounds`, {region}", published, interval(bounds.filter(region=region), ".2%")


def forecasts(data: Path) -> Rows:
    """Forecasts of CDC's later rounds from the earlier ones."""
    inputs = nights.last_us_night(data)
    yield "Method", "Given CDC rounds", "Scored on", "Surveys", "Error", "Bias", "Covered"
    for method, last in [("semi_empirical", 7), *(("anchored", n) for n in (0, 3, 5, 7, 8, 9, 10))]:
        score = forecast_surveys(inputs, last, method)
        scored = f"{last + 1}-{min(last + 4, 11)}".removesuffix("-11" if last == 10 else " ")
        numbers = f"{score.error:.3f}", f"{score.bias:+.2f}", f"{score.coverage:.1%}"
        yield f"`{method}`", f"1-{last}" if last else "none", scored, str(score.surveys), *numbers


if __name__ == "__main__":
    for section in (
        semi_empirical,
        countries,
        selection_us,
        selection_canada,
        bias_analysis_and_bounds,
        forecasts,
    ):
        print(f"## {section.__name__}\n")
        print_table(section(real_data()))
