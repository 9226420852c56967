"""The four signals' growth per week, for regions and nations."""

import polars as pl

from alerts.direction.growth import MEASURED, log_growth, measure_growth
from alerts.direction.nation_sums import add_nations
from alerts.direction.notes import borrowed_facts, note_facts
from alerts.direction.windows import summarise_windows
from alerts.settings import AlertSettings
from surveillance.calendar import WEEK_DAYS

_RATES = {name: [f"{name}_later", f"{name}_earlier", f"{name}_variance"] for name in MEASURED}
_RATES["positivity"] += ["exposure_later", "exposure_earlier"]


def measure_signals(
    screened: pl.DataFrame,
    days: pl.DataFrame,
    regions: pl.DataFrame,
    settings: AlertSettings,
    nation_coverage: float,
) -> pl.LazyFrame:
    """Each signal's `_growth` in logs, `_variance` and its note's facts. Null without a trend."""
    measured = summarise_windows(screened, days, measure_growth).with_columns(
        pl.when(pl.col(f"{name}_age") <= settings.max_count_age_days).then(pl.col(columns))
        for name, columns in _RATES.items()
    )
    variances = {f"{name}_variance": f"{name}_earlier" for name in MEASURED}
    rates = add_nations(measured, regions, _RATES, nation_coverage, variances).lazy()
    columns = []
    for name in MEASURED:
        weekly = WEEK_DAYS * pl.max_horizontal(f"{name}_later", f"{name}_earlier")
        enough = (weekly >= settings.min_weekly_cases).fill_null(False)
        columns += [
            pl.when(enough).then(log_growth(name)).alias(f"{name}_growth"),
            pl.col(f"{name}_variance"),
            *note_facts(name, enough, settings),
        ]
    # positivity * tests^n is cases^n * positivity^(1 - n), which lets each use all of its days.
    # Their errors come from the same cases, so their standard deviations add.
    n = settings.testing_exponent
    spread = n * pl.col("cases_variance").sqrt() + (1 - n) * pl.col("positivity_variance").sqrt()
    return rates.select("region", "date", "days", *columns).with_columns(
        *borrowed_facts("infections", "cases", pl.col("cases_growth").is_null(), "positivity"),
        infections_growth=n * pl.col("cases_growth") + (1 - n) * pl.col("positivity_growth"),
        infections_variance=spread**2,
    )
