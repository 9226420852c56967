"""A run's series in one long form, whichever table holds them."""

import polars as pl

from briefs.results import Results, once
from surveillance.series import SERIES
from surveillance.signals import METRICS
from surveillance.tables.estimated import headline_of
from surveillance.tables.excerpt import PLACE

# Cases and tests are reported together, so the freshness of both stands under this signal.
COUNTED = METRICS[0]
_PERIOD = ("region", "date", "days")

# A pathogen and a region.
Place = tuple[str, str]


@once
def freshness(night: Results) -> pl.DataFrame:
    """A row of SIGNAL_FRESHNESS for every series. One that was never checked is not current."""
    counted, checked = pl.lit(COUNTED), night.rows("signal_freshness")
    known = [
        checked,
        night.rows("freshness").join(checked, on=PLACE, how="anti").with_columns(signal=counted),
        night.rows("counts", "region", distinct=True).with_columns(signal=counted),
        night.rows("measurements", "region", "signal", distinct=True),
    ]
    return (
        pl.concat(known, how="diagonal")
        .unique(SERIES, keep="first")
        .with_columns(pl.col("state").fill_null("stale"), pl.col("sentinel").fill_null(False))
        .sort(SERIES)
    )


@once
def headline(night: Results) -> dict[str, list[str]]:
    """The `among` of an excerpt that holds the estimates which a brief quotes."""
    made = night.rows("estimates", "estimator", distinct=True)
    made = made.with_columns(variant=pl.lit("default"), measure=pl.lit("prevalence"))
    return made.filter(headline_of(made)).drop("pathogen").to_dict(as_series=False)


def screened_counts(night: Results, spans: pl.DataFrame, *more: str) -> pl.DataFrame:
    """Cases beside tests, as the checks last left them."""
    breaks = (f"{metric}_break" for metric in METRICS)
    rows = night.rows("screened", *_PERIOD, "known_on", *METRICS, *breaks, *more, spans=spans)
    return rows.filter(pl.col.known_on == pl.col.known_on.max().over("pathogen", "region", "date"))


def screened_measurements(night: Results, spans: pl.DataFrame) -> pl.DataFrame:
    """The series key, then date, days, value and is_break."""
    columns = ("region", "signal", "date", "days", "value", "is_break")
    return night.rows("screened_measurements", *columns, spans=spans)


def screened(night: Results, spans: pl.DataFrame) -> pl.DataFrame:
    """Every signal in those spans, with the columns of `screened_measurements`."""
    counts = screened_counts(night, spans)
    parts = [
        counts.select("pathogen", *_PERIOD, signal=pl.lit(m), value=m, is_break=f"{m}_break")
        for m in METRICS
    ]
    return pl.concat([screened_measurements(night, spans), *parts], how="diagonal")
