"""CPU time to read the publishers' files and a large generated file of counties."""

import io
import resource
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.data import real_data
from sources.files import read_file
from sources.model import RawFile
from sources.registry import load_sources
from sources.settings import SourceSettings

COUNTIES, DAYS = 3_142, 1_000


def main() -> None:
    """Print the CPU seconds of each kind of reading."""
    settings = SourceSettings()
    sources = load_sources(settings, Path.cwd())
    snapshots = [
        (sources[folder.parent.name], [read_file(path, settings) for path in folder.iterdir()])
        for folder in sorted(real_data().glob("mirror/*/*"))
    ]
    newest = {source.name: (source, files) for source, files in snapshots}.values()
    report(f"all {len(snapshots)} snapshots", lambda: [s.parse(files) for s, files in snapshots])
    report("the newest of each source", lambda: [s.parse(files) for s, files in newest])

    counties = simulated_counties()
    tidy = counties.write_csv().encode()
    report("counties, plain CSV", lambda: sources["custom"].parse([RawFile("a", tidy, "a")]))
    untidy = as_from_a_spreadsheet(counties)
    report("counties, untidy CSV", lambda: sources["custom"].parse([RawFile("b", untidy, "b")]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{counties.height:,} simulated rows, {len(tidy) / 1e6:.0f} MB; peak {peak:.1f} GB")


def report(what: str, work: Callable[[], object]) -> None:
    """Do the work, and print its CPU seconds."""
    start = time.process_time()
    work()
    print(f"{what:30} {time.process_time() - start:5.1f} s")


def simulated_counties() -> pl.DataFrame:
    """Random daily counts for every county, in the columns of an own file."""
    random = np.random.default_rng(0)
    row = pl.int_range(COUNTIES * DAYS)
    return pl.select(
        region=pl.format("County {}", row // DAYS),
        date=pl.lit(date(2020, 1, 1)) + pl.duration(days=row % DAYS),
        cases=pl.Series(random.poisson(40, COUNTIES * DAYS)),
        tests=pl.Series(random.poisson(1_500, COUNTIES * DAYS)),
        population=100_000,
    )


def as_from_a_spreadsheet(counties: pl.DataFrame) -> bytes:
    """Shuffled, with a title, a total, US dates, thousands separators and Windows line ends."""
    body = io.BytesIO()
    counties.sample(fraction=1, shuffle=True, seed=0).with_columns(
        pl.col("date").dt.strftime("%m/%d/%Y"),
        pl.col("tests", "population").cast(pl.String).str.replace(r"(\d)(\d{3})$", "$1,$2"),
    ).write_csv(body, line_terminator="\r\n")
    return b"Simulated counties\r\n" + body.getvalue() + b"Total,,1,1,1\r\n"


if __name__ == "__main__":
    main()
