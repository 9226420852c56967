"""The tables that each run publishes, by the names under which stages and the store know them."""

from collections.abc import Mapping

import polars as pl

from surveillance.tables import checked, estimated, forecast, records, reported, verdicts
from surveillance.tables.declaration import TEXT, Column, Table

Tables = Mapping[str, pl.DataFrame]

# About no pathogen, so never stamped with one.
SHARED: dict[str, Table] = {
    "sources": reported.SOURCES,
    "regions": reported.REGIONS.like(
        reported.REGIONS.meaning,
        reported.REGIONS.key,
        source=Column(TEXT, "Source that brought the region. NULL if it is built in."),
        population_2024=records.PUBLISHED_REGIONS.declared["population_2024"],
    ),
    "memberships": reported.MEMBERSHIPS.like(
        reported.MEMBERSHIPS.meaning,
        reported.MEMBERSHIPS.key,
        source=Column(TEXT, "Source that gave it. NULL if it is built in."),
    ),
    "signals": reported.SIGNAL_NAMES,
}
# What a night takes in. `source_` tables hold every source's rows, and their namesakes the chosen.
TAKEN_IN: dict[str, Table] = {
    "source_counts": reported.SOURCE_COUNTS,
    "counts": reported.COUNTS,
    "source_measurements": reported.SOURCE_MEASUREMENTS,
    "measurements": reported.MEASUREMENTS,
    "strata": reported.STRATA,
    "hidden_counts": reported.HIDDEN_COUNTS,
    "surveys": reported.SURVEYS,
    "age": reported.AGE,
    "source_findings": checked.FINDINGS,
    "changes": checked.FINDINGS,
}
# What the stages work out.
WORKED_OUT: dict[str, Table] = {
    "findings": checked.FINDINGS,
    "screened": checked.SCREENED,
    "screened_measurements": checked.SCREENED_MEASUREMENTS,
    "indicators": checked.INDICATORS,
    "freshness": checked.FRESHNESS,
    "signal_freshness": checked.SIGNAL_FRESHNESS,
    "overrides": checked.OVERRIDES,
    "nowcasts": estimated.NOWCASTS,
    "calibration": estimated.CALIBRATION,
    "estimates": estimated.ESTIMATES,
    "parameters": estimated.PARAMETERS,
    "trends": verdicts.TRENDS,
    "activity": verdicts.ACTIVITY,
    "signal_verdicts": verdicts.SIGNAL_VERDICTS,
    "thresholds": verdicts.THRESHOLDS,
    "level_bands": verdicts.LEVEL_BANDS,
    "alerts": verdicts.ALERTS,
    "outlooks": forecast.OUTLOOKS,
    "forecasts": forecast.FORECAST_WEEKS,
    "forecast_chances": forecast.FORECAST_CHANCES,
    "scores": forecast.SCORES,
}
STORED = SHARED | TAKEN_IN | WORKED_OUT | {"alerts": records.PUBLISHED_ALERTS}


def as_text(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """A stamped table that may be compact, with the types that it declares."""
    table = (STORED | WORKED_OUT)[name] if "run_id" not in rows.columns else STORED[name]
    rows = table.conform(rows, keep=["pathogen"])
    return rows.cast({"pathogen": TEXT}) if rows.schema.get("pathogen", TEXT) != TEXT else rows
