"""A region's whole series in one table: what its charts draw and its CSV holds."""

from collections import defaultdict

import polars as pl

from briefs.labels import label_words
from briefs.night import Night
from briefs.standing import HEADLINE
from sources.text import spreadsheet_safe

KEY = ["region", "date"]
DECIMALS = {
    "screened_cases": 2,
    "screened_tests": 2,
    "weekly_cases": 2,
    "weekly_tests": 2,
    "cases_per_100k": 3,
    "positivity": 6,
    "probability_growing": 3,
}


def history(night: Night) -> pl.DataFrame:
    """Reported and screened counts, indicators, prevalence and trend, by region and date."""
    published = pl.col("status") != "withheld"
    parts = [
        night.counts.lazy().select(
            *KEY, "days", "source", reported_cases="cases", reported_tests="tests"
        ),
        night.screened.lazy().select(
            *KEY,
            screened_cases="cases",
            screened_tests="tests",
            screening_reason="reason",
            cases_break="cases_break",
            tests_break="tests_break",
        ),
        night.indicators.lazy().select(
            *KEY, "sentinel", "weekly_cases", "weekly_tests", "cases_per_100k", "positivity"
        ),
        night.estimates.lazy()
        .filter(HEADLINE)
        .select(
            *KEY,
            prevalence=pl.when(published).then("value"),
            prevalence_lower=pl.when(published).then("lower"),
            prevalence_upper=pl.when(published).then("upper"),
            prevalence_status="status",
        ),
        night.trends.lazy()
        .filter(pl.col("signal") == "infections")
        .select(*KEY, infections_direction="direction", probability_growing="probability_growing"),
    ]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined.join(part, on=KEY, how="full", coalesce=True)
    return joined.sort(KEY).collect()


def region_slices(frame: pl.DataFrame) -> dict[str, slice]:
    """Each region's rows in a frame sorted by region. Unlike a partition, this copies nothing."""
    slices: dict[str, slice] = defaultdict(lambda: slice(0, 0))
    start = 0
    for length, region in frame["region"].rle().struct.unnest().iter_rows():
        slices[region] = slice(start, start + length)
        start += length
    return slices


def for_download(series: pl.DataFrame, night: Night) -> pl.DataFrame:
    """The series with its labels on every row, where they survive sorting and pasting."""
    return spreadsheet_safe(
        series.with_columns(
            *(pl.col(name).round(decimals) for name, decimals in DECIMALS.items()),
            as_of=night.as_of,
            run_id=night.run_id,
            labels=pl.lit(" ".join(label_words(night)) or None, pl.String),
        )
    )
