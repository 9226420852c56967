"""The CSVs: a place's history, and its age groups or subtypes."""

import io
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import polars as pl

from briefs.digest.history import Histories, place_slices
from briefs.digest.series import Place
from briefs.prose.labels import labels_of
from briefs.results import Results
from surveillance.signals import having
from surveillance.spreadsheets.frames import spreadsheet_safe
from surveillance.tables.excerpt import PLACE
from surveillance.wording.frames import said

DECIMALS = {
    "screened_cases": 2,
    "screened_tests": 2,
    "weekly_cases": 2,
    "weekly_tests": 2,
    "cases_per_100k": 3,
    "positivity": 6,
    "probability_growing": 3,
}


def history_csvs(histories: Histories, places: Sequence[Place]) -> dict[Place, bytes]:
    """Each one's CSV. The columns that it has nothing in come last, so that programs find them."""
    alike: dict[tuple[str, frozenset[str]], dict[Place, pl.DataFrame]] = defaultdict(dict)
    for place in places:
        rows = histories.table[histories.rows[place]]
        nulls = zip(rows.columns, rows.null_count().row(0), strict=True)
        alike[place[0], frozenset(name for name, n in nulls if n == rows.height)][place] = rows
    files: dict[Place, bytes] = {}
    for (code, empty), own in alike.items():
        names = histories.names(code)
        rows = _for_reading(pl.concat(own.values(), rechunk=True)).select(
            *(name for name in names if name not in empty),
            *_the_night(histories.night),
            *(name for name in names if name in empty),
        )
        files |= zip(own, _written(rows, [part.height for part in own.values()]), strict=True)
    return files


def strata_csvs(night: Results, weeks: pl.DataFrame, places: Sequence[Place]) -> dict[Place, bytes]:
    """The CSV of each of those places that has rows of `strata_weeks`."""
    spans = pl.DataFrame(places, dict.fromkeys(PLACE, pl.String), orient="row")
    weeks = weeks.join(spans, PLACE, "semi", maintain_order="left")
    if weeks.is_empty():
        return {}
    value = pl.when(~pl.col("hidden")).then("value")
    rate = pl.when(pl.col("signal").is_in(having(noise="events"))).then(100_000 * value)
    rows = weeks.select(
        *("region", "signal", "dimension", "stratum", "date"),
        value,
        "hidden",
        "source",
        "population",
        (rate / pl.col("population").replace(0, None)).round(2).alias("per_100k"),
    )
    theirs = spreadsheet_safe(rows.select("region", "dimension", "stratum", "source"))
    rows, runs = rows.with_columns(*theirs, *_the_night(night)), place_slices(weeks)
    return dict(zip(runs, _written(rows, [r.stop - r.start for r in runs.values()]), strict=True))


def _for_reading(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(
        *(pl.col(name).round(decimals) for name, decimals in DECIMALS.items()),
        said(rows["screening_reason"]),
        _as_text(rows["date"]),
    )
    # The other columns hold the code's own words, and numbers.
    theirs = rows.select("region", "screening_reason", "^.*source$")
    return rows.with_columns(spreadsheet_safe(theirs))


def _the_night(night: Results) -> list[pl.Expr]:
    """The labels are on every row, where they survive sorting and pasting."""
    return [
        pl.lit(str(night.as_of)).alias("as_of"),
        pl.lit(night.run_id).alias("run_id"),
        pl.lit(" ".join(labels_of(night)) or None, pl.String).alias("labels"),
    ]


def _as_text(days: pl.Series) -> pl.Series:
    """Each date is written once, which is much quicker than once for each region."""
    distinct = days.unique().sort()
    return distinct.cast(pl.String).gather(distinct.search_sorted(days))


def _written(rows: pl.DataFrame, lengths: Sequence[int]) -> list[bytes]:
    """A CSV for each run of rows. One write serves them all, unless a cell has a line break.

    Excel reads a file as UTF-8 only if it begins with the byte order mark.
    """
    file = io.BytesIO()
    rows.write_csv(file, include_bom=True)
    text = file.getbuffer()
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
    runs = list(pairwise(accumulate(lengths, initial=0)))
    if len(ends) > rows.height + 1:
        return [BOM_UTF8 + rows[start:end].write_csv().encode() for start, end in runs]
    return [b"".join([text[: ends[0]], text[ends[start] : ends[end]]]) for start, end in runs]
