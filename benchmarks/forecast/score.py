"""Our forecasts' scores over a rival's, on the forecasts that both made."""

import lzma
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.activity.replay import release
from estimators.scores.interval_score import as_array, covers, interval_score, no_change
from surveillance.series import SERIES

SETTLED = date(2025, 9, 26)
WEEK_KEY = [*SERIES, "date"]


def truth(data: Path) -> pl.DataFrame:
    """The `outcome` of America's admissions and of Canada's positivity."""
    admissions = release(data, "cdc_nhsn", SETTLED).measurements.filter(signal="admissions")
    if "dimension" in admissions.columns:
        admissions = admissions.filter(dimension="total")
    tested = release(data, "rvdss", SETTLED).all_counts.filter(pl.col("tests") > 0)
    positivity = tested.with_columns(
        signal=pl.lit("positivity"), value=pl.col("cases") / pl.col("tests")
    )
    parts = (rows.select(*WEEK_KEY, outcome="value") for rows in (admissions, positivity))
    return pl.concat(parts).drop_nulls()


def ensembles(data: Path) -> pl.DataFrame:
    """The quantiles of CDC's ensembles, as `rival`."""
    content = lzma.decompress((data / "reference" / "hub_forecasts.csv.xz").read_bytes())
    return (
        pl.read_csv(content, try_parse_dates=True)
        .with_columns(
            signal=pl.lit("admissions"),
            horizon=(pl.col("date") - pl.col("night")).dt.total_days() // 7,
        )
        .sort("quantile")
        .group_by(*WEEK_KEY, "horizon")
        .agg(rival="value")
    )


def against_flat(ours: pl.DataFrame) -> pl.DataFrame:
    """`ours` with a forecast of no change as the `rival`."""
    ours = ours.drop_nulls("start")
    unit = ours["unit"].to_numpy()
    flat = no_change(ours["start"].to_numpy() / unit, ours["flat_spread"].to_numpy())
    return ours.with_columns(pl.Series("rival", flat * unit[:, None]).arr.to_list())


def scored(rows: pl.DataFrame, outcomes: pl.DataFrame) -> pl.DataFrame:
    """Each forecast and its rival with their scores, in events and in logs."""
    rows = rows.join(outcomes, WEEK_KEY)
    unit = rows["unit"].to_numpy()
    ours, rival = (as_array(rows[name]) / unit[:, None] for name in ("quantiles", "rival"))
    outcome = rows["outcome"].to_numpy() / unit
    return rows.with_columns(
        log=interval_score(np.log1p(ours), np.log1p(outcome)),
        rival_log=interval_score(np.log1p(rival), np.log1p(outcome)),
        plain=interval_score(ours, outcome),
        rival_plain=interval_score(rival, outcome),
        in_95=covers(ours, outcome, 0.95),
        in_50=covers(ours, outcome, 0.5),
    )


def relative(scores: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Our sums over the rival's, and how often our intervals covered."""
    return (
        scores.group_by("pathogen", *by)
        .agg(
            n=pl.len(),
            log_wis=pl.sum("log") / pl.sum("rival_log"),
            wis=pl.sum("plain") / pl.sum("rival_plain"),
            in_95=pl.mean("in_95"),
            in_50=pl.mean("in_50"),
        )
        .sort("pathogen", *by)
    )
