"""Comparisons of estimates with later surveys and with transmission models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from estimators.framework.panel import Z_95
from estimators.inputs import Inputs
from estimators.registry import run_all
from estimators.settings import EstimatorSettings
from surveillance.tables.reported import SURVEYS

ROUND = pl.col("study").str.extract(r"CDC round (\d+)").cast(pl.Int64).fill_null(0)
ROUNDS_AHEAD = 4
MIDDLE_DAY = ((pl.col("start_date").cast(pl.Int32) + pl.col("end_date").cast(pl.Int32)) // 2).cast(
    pl.Date
)


@dataclass(frozen=True)
class Forecast:
    """Errors are of the log. `answered` is the share of the surveys that had an estimate."""

    surveys: int
    answered: float
    error: float
    bias: float
    coverage: float


def forecast_surveys(inputs: Inputs, last_round: int, method: str = "anchored") -> Forecast:
    """Give a method the CDC rounds up to one, and score it on the next four."""
    known = replace(inputs, surveys=inputs.surveys.filter(last_round >= ROUND))
    estimates = run_all(known, EstimatorSettings(), methods=[method]).estimates
    later = inputs.surveys.filter(ROUND.is_between(last_round + 1, last_round + ROUNDS_AHEAD))
    found = scores(beside_surveys(estimates.filter(measure="cumulative_incidence"), later))
    surveys = later.filter(pl.col("value") > 0).height
    answered = found["answered"] / surveys
    return Forecast(surveys, answered, found["error"], found["bias"], found["covered"])


def surveys_in(data: Path, name: str) -> pl.DataFrame:
    """A file of surveys in the folder `prevalence`, in the columns of SURVEYS."""
    rows = pl.read_csv(data / "prevalence" / f"{name}.csv", try_parse_dates=True)
    percents = {"value": "estimate_pct", "lower": "lower_pct", "upper": "upper_pct"}
    shares = {share: pl.col(percent) / 100 for share, percent in percents.items()}
    return SURVEYS.conform(rows.with_columns(start_date="start", end_date="end", **shares))


def beside_surveys(estimates: pl.DataFrame, surveys: pl.DataFrame, days: int = 0) -> pl.DataFrame:
    """Each survey that found someone, with the row within `days` of its middle day, if any."""
    found = surveys.filter(pl.col("value") > 0).select(
        "region",
        date=MIDDLE_DAY,
        survey="value",
        survey_error=(pl.col("upper") / pl.col("value")).log() / Z_95,
    )
    return (
        found.sort("date")
        .join_asof(
            estimates.filter(variant="default").sort("date"),
            on="date",
            by="region",
            strategy="nearest",
            tolerance=f"{days}d",
            check_sortedness=False,
        )
        .drop_nulls("status")
    )


def scores(rows: pl.DataFrame) -> dict[str, Any]:
    """Of rows from `beside_surveys`: how many were `answered`, and their error, bias and coverage.

    Error is the mean absolute log error. A survey is covered when it is within 1.96 of its own and
    the estimate's standard errors combined.
    """
    miss = (pl.col("value") / pl.col("survey")).log()
    model_error = (pl.col("upper") / pl.col("lower")).log() / (2 * Z_95)
    allowed = Z_95 * (pl.col("survey_error") ** 2 + model_error**2).sqrt()
    return rows.select(
        surveys=pl.len(),
        answered=miss.count(),
        error=miss.abs().mean(),
        bias=miss.mean(),
        covered=(miss.abs() <= allowed).mean(),
    ).row(0, named=True)


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows as a Markdown table, the first as its header."""
    header, *body = rows
    for cells in (header, ["---"] * len(header), *body):
        print(f"| {' | '.join(cells)} |")
    print()


def r_squared_of_logs(estimates: pl.DataFrame, models: pl.DataFrame, model: str) -> float:
    """`semi_empirical` prevalence against one model's, on the days that both have."""
    both = estimates.filter(estimator="semi_empirical", measure="prevalence").join(
        models.filter(pl.col(model) > 0), on=["region", "date"]
    )
    return both.select(pl.corr(pl.col("value").log(), pl.col(model).log()) ** 2).item()
