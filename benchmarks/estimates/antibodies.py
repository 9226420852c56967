"""The methods for the share ever infected, against Canada's and England's antibody surveys."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.estimates import inputs as nights
from benchmarks.estimates.prevalence import counts_in
from benchmarks.estimates.scores import beside_surveys, print_table, scores, surveys_in
from estimators.framework.flags import HOME_TESTING_START
from estimators.inputs import Inputs, inputs_from
from estimators.registry import run_all
from estimators.semi_empirical.calibration import calibrate_or_reuse
from estimators.settings import EstimatorSettings

METHODS = ("anchored", "semi_empirical", "bias_analysis")
# `bias_analysis` has a row each Sunday.
NEAREST_DAYS = 3


def canada(data: Path) -> tuple[Inputs, pl.DataFrame]:
    """The provinces' screened counts, and the blood donors' surveys."""
    inputs = nights.night(data, date(2023, 12, 31), "ccodwg_timeline/2025-08-08")
    return inputs, surveys_in(data, "canada_antibody_surveys")


def england(data: Path) -> tuple[Inputs, pl.DataFrame]:
    """The counts of England and its regions in 2020, and REACT-2's three rounds."""
    inputs = inputs_from(counts_in(data, "uk_counts"), as_of=date(2020, 12, 31))
    return inputs, surveys_in(data, "uk_antibody_surveys")


def compared(
    inputs: Inputs, surveys: pl.DataFrame, method: str, calibration: str | None = None
) -> pl.DataFrame:
    """The surveys beside a method's estimates from `inputs`."""
    estimates = run_all(inputs, EstimatorSettings(), calibration, [method]).estimates
    return beside_surveys(estimates.filter(measure="cumulative_incidence"), surveys, NEAREST_DAYS)


def forecast(inputs: Inputs, surveys: pl.DataFrame, method: str, every: str) -> pl.DataFrame:
    """The same for each period's surveys, given those that had ended before the period."""
    found, calibration = [], None
    period = pl.col("start_date").dt.truncate(every)
    for (start,), later in surveys.sort("start_date").group_by(period, maintain_order=True):
        known = replace(inputs, surveys=surveys.filter(pl.col("end_date") < start))
        if known.surveys.height:
            if method == "semi_empirical":
                calibration = calibrate_or_reuse(known, EstimatorSettings(), calibration)
            found.append(compared(known, later, method, calibration))
    return pl.concat(found)


def _cell(rows: pl.DataFrame) -> str:
    score = scores(rows)
    if not score["answered"]:
        return "withheld"
    return (
        f"{score['error']:.2f}, {score['bias']:+.2f}, {score['covered']:.0%} ({score['answered']})"
    )


def table(data: Path) -> Iterator[tuple[str, ...]]:
    """Error, bias, coverage and surveys answered."""
    yield "Method", "Canada to 2021", "Canada from 2022", "England, 2020"
    provinces, regions = canada(data), england(data)
    found = {f"`{m}`": (compared(*provinces, m), compared(*regions, m)) for m in METHODS}
    for method in METHODS[:2]:
        forecasts = forecast(*provinces, method, "1q"), forecast(*regions, method, "1d")
        found[f"`{method}` with earlier surveys"] = forecasts
    late = pl.col("date") >= HOME_TESTING_START
    for title, (canadian, english) in found.items():
        yield title, _cell(canadian.filter(~late)), _cell(canadian.filter(late)), _cell(english)


if __name__ == "__main__":
    print_table(table(real_data()))
