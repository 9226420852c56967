"""The simulated outbreak as a mirror of files in the publishers' layouts."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from sources.simulation.outbreak import ASSUMED_POPULATION, FIRST_DAY, Outbreak
from sources.simulation.revisions import counts_on

CCODWG_SHORT_NAMES = {"CA-BC": "BC", "CA-NL": "NL", "CA-NT": "NWT", "CA-PE": "PEI"}


def write_mirror(outbreak: Outbreak, folder: Path, nights: int = 2) -> list[date]:
    """Write folder/<source>/<date>/<file> for the last nights, and return those, oldest first.

    Regions that are not built in go to the `custom` source. Every file's name says "simulated".
    """
    dates = [outbreak.last_day - timedelta(ago) for ago in reversed(range(nights))]
    dates = [night for night in dates if night >= FIRST_DAY]
    for night in dates:
        for source, name, table in _tables(outbreak, night):
            if not table.is_empty():
                snapshot = folder / source / night.isoformat()
                snapshot.mkdir(parents=True, exist_ok=True)
                table.write_csv(snapshot / f"simulated-{name}")
    return dates


def _tables(outbreak: Outbreak, night: date) -> Iterator[tuple[str, str, pl.DataFrame]]:
    counts = counts_on(outbreak, night).join(outbreak.regions, on="region", maintain_order="left")
    states, provinces, others = (
        counts.filter(source=source) for source in ("ctp", "ccodwg", "custom")
    )
    yield "ctp", "all-states-history.csv", _ctp(states, last_night=night == outbreak.last_day)
    yield "ccodwg", "cases_timeseries_prov.csv", _ccodwg_cases(provinces)
    yield "ccodwg", "testing_timeseries_prov.csv", _ccodwg_tests(provinces)
    yield "custom", "counts.csv", _custom(others)
    yield "surveys", "surveys.csv", _surveys(outbreak.surveys.filter(pl.col("end_date") <= night))


def _ctp(counts: pl.DataFrame, last_night: bool) -> pl.DataFrame:
    table = counts.sort("date", "region", descending=[True, False]).select(
        "date",
        state=pl.col("region").str.strip_prefix("US-"),
        negative=pl.col("cumulative_tests") - pl.col("cumulative_cases"),
        negativeIncrease=pl.col("tests") - pl.col("cases"),
        positive="cumulative_cases",
        positiveIncrease="cases",
        totalTestResults="cumulative_tests",
        totalTestResultsIncrease="tests",
    )
    return table.with_columns(totalTestsViral="totalTestResults") if last_night else table


def _ccodwg_cases(counts: pl.DataFrame) -> pl.DataFrame:
    return counts.select(
        _province(),
        _day_first().alias("date_report"),
        "cases",
        "cumulative_cases",
    )


def _ccodwg_tests(counts: pl.DataFrame) -> pl.DataFrame:
    return counts.select(
        _province(),
        date_testing=_day_first(),
        testing="tests",
        cumulative_testing="cumulative_tests",
        testing_info=pl.lit(""),
    )


def _province() -> pl.Expr:
    short = pl.col("region").replace_strict(CCODWG_SHORT_NAMES, default=None)
    return pl.coalesce(short, "name").alias("province")


def _day_first() -> pl.Expr:
    return pl.col("date").dt.strftime("%d-%m-%Y")


def _custom(counts: pl.DataFrame) -> pl.DataFrame:
    return counts.select(
        "region",
        "date",
        "cumulative_cases",
        "cumulative_tests",
        pl.col("population").fill_null(ASSUMED_POPULATION),
    )


def _surveys(surveys: pl.DataFrame) -> pl.DataFrame:
    return surveys.select(
        "region",
        start="start_date",
        end="end_date",
        estimate_pct=(pl.col("value") * 100).round(2),
        lower_pct=(pl.col("lower") * 100).round(2),
        upper_pct=(pl.col("upper") * 100).round(2),
        study="study",
    )
