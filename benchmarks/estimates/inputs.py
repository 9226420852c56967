"""The estimators' inputs as a night makes them: parsed, cut at the as-of date and screened."""

from datetime import date
from functools import cache
from pathlib import Path

import polars as pl

from benchmarks.screening.real import READING, check, snapshot
from estimators.inputs import Inputs
from sources.model import Parsed
from sources.precedence import choose
from surveillance.regions import built_in
from surveillance.tables.checked import latest_screened

EARLY_SURVEYS = "surveys/2020-10-01"


@cache
def parsed(data: Path, name: str) -> Parsed:
    """One snapshot of the mirror, read once."""
    return snapshot(data / "mirror" / name)


def night(data: Path, as_of: date, *snapshots: str) -> Inputs:
    """Each of `snapshots` is a `<source>/<date>` folder of the mirror."""
    files = [parsed(data, name) for name in snapshots]
    source_counts = pl.concat(file.counts for file in files).filter(pl.col("date") <= as_of)
    return Inputs(
        as_of,
        built_in(),
        reported=choose(source_counts, READING),
        screened=latest_screened(check(source_counts, as_of).screened),
        surveys=pl.concat(file.surveys for file in files),
        age=pl.concat(file.age for file in files),
    )


def chiu_night(data: Path) -> Inputs:
    """The data of the `semi_empirical` paper."""
    snapshots = ("ctp/2020-12-27", EARLY_SURVEYS, "cdc_serology/2020-12-15")
    return night(data, date(2020, 12, 15), *snapshots)


def benatia_night(data: Path) -> Inputs:
    """The data of the US `selection` paper."""
    return night(data, date(2020, 4, 7), "ctp/2020-04-08")


def canadian_night(data: Path, as_of: date) -> Inputs:
    """The data of the Canadian `selection` paper, to that day."""
    return night(data, as_of, "ctp/2020-05-05", "ccodwg/2020-05-31", "age/2020-05-31")


def wu_night(data: Path) -> Inputs:
    """The data of the `bias_analysis` paper."""
    return night(data, date(2020, 4, 18), "ctp/2020-05-05")


def last_us_night(data: Path) -> Inputs:
    """The last US counts, with all of CDC's rounds."""
    snapshots = ("ctp/2021-03-07", EARLY_SURVEYS, "cdc_serology/2021-03-07")
    return night(data, date(2021, 3, 7), *snapshots)


def reference(data: Path, name: str) -> pl.DataFrame:
    """A table of published results."""
    return pl.read_csv(data / "reference" / f"{name}.csv", try_parse_dates=True)
