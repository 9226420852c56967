"""The direction of cases, tests, positivity and infections, for every region and day."""

from datetime import date

import numpy as np
import polars as pl

from alerts.calls import evidence, make_calls
from alerts.days import trend_days
from alerts.growth import MEASURED, log_growth, measure_growth
from alerts.nations import add_nations
from alerts.notes import caveat, why_missing
from alerts.schema import DIRECTIONS, NOT_ESTIMATED, SIGNALS, TRENDS
from alerts.settings import AlertSettings
from alerts.windows import WEEK, summarise_windows

_RATES = {name: [f"{name}_later", f"{name}_earlier", f"{name}_variance"] for name in MEASURED}
_RATES["positivity"] += ["exposure_later", "exposure_earlier"]
_WORDS = pl.Series([*DIRECTIONS, NOT_ESTIMATED])


def estimate_trends(
    screened: pl.DataFrame,
    regions: pl.DataFrame,
    as_of: date,
    settings: AlertSettings,
    freshness: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """TRENDS from every version of the screened series. A day uses only what was known by then.

    Rows come sorted by signal, region and date. With `freshness`, a series that is known to have
    ended gets no rows for the silent days after it.
    """
    ended = [] if freshness is None else freshness.filter(state="ended")["region"].to_list()
    days = trend_days(screened, as_of, ended)
    if days.is_empty():
        return TRENDS.to_frame()
    rates = summarise_windows(screened, days, measure_growth).with_columns(
        pl.when(pl.col(f"{name}_age") <= settings.stale_after_days)
        .then(pl.col(column))
        .alias(column)
        for name, columns in _RATES.items()
        for column in columns
    )
    variances = {f"{name}_variance": f"{name}_earlier" for name in MEASURED}
    rates = add_nations(rates, regions, _RATES, variances)
    signals = _signals(
        rates.join(_peers(regions), "region", "left", maintain_order="left"), settings
    )
    step = signals.select(pl.int_range(pl.len()).over("region")).to_series().to_numpy()
    return pl.concat(_trend(signals, name, step, settings) for name in SIGNALS)


def _peers(regions: pl.DataFrame) -> pl.DataFrame:
    known = regions.drop_nulls(["country", "level"])
    return known.select("region", peers=pl.struct("country", "level").rank("dense"))


def _signals(rates: pl.DataFrame, settings: AlertSettings) -> pl.DataFrame:
    """Each signal's `_growth`, `_variance` and `_note`. Growth is null without a trend."""
    columns = []
    for name in MEASURED:
        weekly = WEEK * pl.max_horizontal(f"{name}_later", f"{name}_earlier")
        enough = weekly >= settings.min_weekly_cases
        columns += [
            pl.when(enough).then(log_growth(name)).alias(f"{name}_growth"),
            pl.col(f"{name}_variance"),
            pl.when(enough)
            .then(caveat(name))
            .otherwise(why_missing(name, settings))
            .alias(f"{name}_note"),
        ]
    # positivity * tests^n is cases^n * positivity^(1 - n), which lets each use all of its days.
    # Their errors come from the same cases, so their standard deviations add.
    n = settings.testing_exponent
    spread = n * pl.col("cases_variance").sqrt() + (1 - n) * pl.col("positivity_variance").sqrt()
    return rates.select("region", "date", "peers", *columns).with_columns(
        infections_growth=n * pl.col("cases_growth") + (1 - n) * pl.col("positivity_growth"),
        infections_variance=spread**2,
        infections_note=pl.when(pl.col("cases_growth").is_null())
        .then("cases_note")
        .otherwise("positivity_note"),
    )


def _trend(
    signals: pl.DataFrame, name: str, step: np.ndarray, settings: AlertSettings
) -> pl.DataFrame:
    growth = pl.col(f"{name}_growth")
    rows = signals.select(
        "region",
        "date",
        signal=pl.lit(name),
        score=evidence(growth, pl.col(f"{name}_variance"), settings.borrowing),
        weekly_change=(growth.exp() - 1).round(3) + 0.0,
        note=pl.col(f"{name}_note"),
    )
    probability, call = make_calls(rows["score"].to_numpy(), rows["weekly_change"].to_numpy(), step)
    return rows.with_columns(
        direction=_WORDS.gather(call),
        probability_growing=pl.Series(probability, nan_to_null=True),
    ).select(TRENDS.names())
