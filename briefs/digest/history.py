"""A region's whole series in one table: what its charts draw and its CSV holds."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from briefs.digest.places import HEADLINE
from briefs.night import Night
from briefs.prose.labels import label_words
from surveillance.spreadsheets.frames import spreadsheet_safe

KEY = ["region", "date"]
# Joining every county of a country at once would take gigabytes.
REGIONS_AT_ONCE = 400
DECIMALS = {
    "screened_cases": 2,
    "screened_tests": 2,
    "weekly_cases": 2,
    "weekly_tests": 2,
    "cases_per_100k": 3,
    "positivity": 6,
    "probability_growing": 3,
}


def history(night: Night, wanted: pl.Expr) -> pl.DataFrame:
    """Reported and screened counts, indicators, prevalence and trend, by region and date.

    `wanted` picks rows by those two columns.
    """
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
    joined, *others = (part.filter(wanted) for part in parts)
    for part in others:
        joined = joined.join(part, on=KEY, how="full", coalesce=True)
    return joined.sort(KEY).collect()


def region_histories(
    night: Night, regions: list[str]
) -> Iterator[tuple[str, pl.DataFrame, pl.DataFrame]]:
    """Each region with its history, as it is and as its CSV gives it."""
    for start in range(0, len(regions), REGIONS_AT_ONCE):
        batch = regions[start : start + REGIONS_AT_ONCE]
        series = history(night, pl.col("region").is_in(batch))
        downloads, rows = _for_download(series, night), region_slices(series)
        for region in batch:
            yield region, series[rows[region]], downloads[rows[region]]


def region_slices(frame: pl.DataFrame) -> dict[str, slice]:
    """Each region's rows in a frame sorted by region. Unlike a partition, this copies nothing."""
    slices: dict[str, slice] = defaultdict(lambda: slice(0, 0))
    start = 0
    for length, region in frame["region"].rle().struct.unnest().iter_rows():
        slices[region] = slice(start, start + length)
        start += length
    return slices


def _for_download(series: pl.DataFrame, night: Night) -> pl.DataFrame:
    """The series with its labels on every row, where they survive sorting and pasting."""
    return spreadsheet_safe(
        series.with_columns(
            *(pl.col(name).round(decimals) for name, decimals in DECIMALS.items()),
            as_of=night.as_of,
            run_id=night.run_id,
            labels=pl.lit(" ".join(label_words(night)) or None, pl.String),
        )
    )
