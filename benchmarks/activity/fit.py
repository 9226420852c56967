"""Choose the constants on some weeks of the replay, and score them on the others."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, fields
from datetime import date
from typing import TypeVar

import numpy as np
import polars as pl
from scipy.optimize import minimize

from alerts.settings import AlertSettings
from benchmarks.activity.replay import MEMORY, PATHOGENS, REGIONS, Night, nowcast
from benchmarks.activity.score import KEY, score
from estimators.growth.weekly import kalman as growth
from estimators.growth.weekly.choosing import deciding, in_use
from estimators.growth.weekly.direction import combine
from estimators.growth.weekly.series import measured_series
from estimators.nowcast import posterior
from estimators.nowcast.weekly import open_weeks
from surveillance.calendar import WEEK
from surveillance.tables.declaration import rows_of
from surveillance.tables.verdicts import TRENDS

T = TypeVar("T", posterior.Shape, growth.Constants)
BLOCKS = 5
EVALUATIONS = 60


def left_out(
    nights: Sequence[Night], screened: Sequence[pl.DataFrame], rows: pl.DataFrame
) -> pl.DataFrame:
    """Each night's forecasts, by constants chosen without its block of weeks."""
    weeks = [night.week for night in nights]
    blocks = [[weeks[i] for i in block] for block in np.array_split(range(len(weeks)), BLOCKS)]
    nowcasts, loss = {}, _nowcast_loss(nights, rows)
    for block in blocks:
        shape = _best(posterior.FITTED, loss, block)
        for night, checked in zip(nights, screened, strict=True):
            if night.week in block:
                nowcasts[night.week] = nowcast(night, checked, shape)
    forecast = _forecaster(weeks, screened, [nowcasts[week] for week in weeks])

    def brier(constants: growth.Constants, block: list[date]) -> float:
        return score(rows.filter(~pl.col("date").is_in(block)), forecast(constants))["Brier"]

    chances = pl.concat(
        forecast(_best(growth.FITTED, brier, block)).filter(pl.col("date").is_in(block))
        for block in blocks
    )
    newest = pl.concat(nowcasts[week].filter(date=week, signal="admissions") for week in weeks)
    return chances.join(newest, on=KEY, how="left")


def _best(start: T, loss: Callable[[T, list[date]], float], block: list[date]) -> T:
    """The search begins well away from the constants in use, which have seen every week."""
    logs = np.log(astuple(start))
    simplex = logs - 0.4 + np.vstack([np.zeros(len(logs)), 0.8 * np.eye(len(logs))])
    found = minimize(
        lambda x: loss(type(start)(*np.exp(x).tolist()), block),
        simplex[0],
        method="Nelder-Mead",
        options={"maxfev": EVALUATIONS, "initial_simplex": simplex},
    )
    best = type(start)(*np.exp(found.x).round(3).tolist())
    print(f"Without {block[0]} to {block[-1]}: {best}")
    return best


def _nowcast_loss(
    nights: Sequence[Night], rows: pl.DataFrame
) -> Callable[[posterior.Shape, list[date]], float]:
    """The quantile loss of the newest week's limits and value, in logs."""
    newest = [list(open_weeks(n.observations, n.vintages, n.as_of))[-1] for n in nights]
    settled = [week.axes.array(week.axes.placed(rows), "settled")[..., -1] for week in newest]
    revision = np.log1p(np.hstack(settled)) - np.log1p(np.hstack([w.reported for w in newest]))
    dates = np.hstack([[week.axes.weeks[-1]] * len(week.axes.regions) for week in newest])
    evidence = posterior.Evidence(
        *(
            np.hstack([getattr(week.evidence, field.name) for week in newest])
            for field in fields(posterior.Evidence)
        )
    )
    shares = np.array(posterior.QUANTILES)[:, None, None]

    def loss(shape: posterior.Shape, block: list[date]) -> float:
        miss = revision - posterior.revision_quantiles(evidence, shape)
        return np.nanmean(
            np.maximum(shares * miss, (shares - 1) * miss)[..., ~np.isin(dates, block)]
        )

    return loss


def _forecaster(
    weeks: Sequence[date], screened: Sequence[pl.DataFrame], nowcasts: Sequence[pl.DataFrame]
) -> Callable[[growth.Constants], pl.DataFrame]:
    """All nights and pathogens are judged in one call, each as a country of its own."""
    windows, regions = [], []
    for week, rows, lifted in zip(weeks, screened, nowcasts, strict=True):
        for code in PATHOGENS:
            recent = rows_of(rows, code).filter(pl.col("date") > week - MEMORY)
            found = growth.windows(measured_series(recent, rows_of(lifted, code), REGIONS))
            apart = pl.col("region", "country") + f"/{code}/{week}"
            regions.append(REGIONS.with_columns(apart))
            windows.append(
                found.filter(pl.col("date") >= week - WEEK).with_columns(
                    pl.col("region") + f"/{code}/{week}"
                )
            )
    every_window, every_region = pl.concat(windows), pl.concat(regions)
    region, pathogen, week = (pl.col("region").str.split("/").list.get(i) for i in range(3))

    def forecast(constants: growth.Constants) -> pl.DataFrame:
        used = in_use(deciding(growth.measure_growth(every_window, constants), TRENDS.to_frame()))
        used = used.filter(pl.col("date") == week.str.to_date())
        chances = combine(used, every_region, AlertSettings().min_weekly_cases, constants)
        return chances.with_columns(region, pathogen=pathogen)

    return forecast
