"""Comparisons of estimates with later surveys and with transmission models."""

from dataclasses import dataclass, replace

import polars as pl

from estimators.framework.panel import Z_95
from estimators.inputs import Inputs
from estimators.registry import run_all
from estimators.settings import EstimatorSettings

ROUND = pl.col("study").str.extract(r"CDC round (\d+)").cast(pl.Int64).fill_null(0)
ROUNDS_AHEAD = 4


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
    middle = (pl.col("start_date").cast(pl.Int32) + pl.col("end_date").cast(pl.Int32)) // 2
    later = inputs.surveys.filter(
        ROUND.is_between(last_round + 1, last_round + ROUNDS_AHEAD), pl.col("value") > 0
    ).select(
        "region",
        date=middle.cast(pl.Date),
        survey="value",
        survey_error=(pl.col("upper") / pl.col("value")).log() / Z_95,
    )
    miss = (pl.col("value") / pl.col("survey")).log()
    model_error = (pl.col("upper") / pl.col("lower")).log() / (2 * Z_95)
    allowed = Z_95 * (pl.col("survey_error") ** 2 + model_error**2).sqrt()
    scores = later.join(
        estimates.filter(measure="cumulative_incidence"), on=["region", "date"], how="left"
    ).select(
        surveys=pl.len(),
        answered=miss.is_not_null().mean(),
        error=miss.abs().mean(),
        bias=miss.mean(),
        coverage=(miss.abs() <= allowed).mean(),
    )
    return Forecast(*scores.row(0))


def r_squared_of_logs(estimates: pl.DataFrame, models: pl.DataFrame, model: str) -> float:
    """`semi_empirical` prevalence against one model's, on the days that both have."""
    both = estimates.filter(estimator="semi_empirical", measure="prevalence").join(
        models.filter(pl.col(model) > 0), on=["region", "date"]
    )
    return both.select(pl.corr(pl.col("value").log(), pl.col(model).log()) ** 2).item()
