"""Rows and columns that cannot be right, whatever came before."""

from collections.abc import Iterator

import polars as pl

from expectations.downloads.overlap import COLUMN, Figure
from sources.model import Parsed
from surveillance.pathogens import COVID
from surveillance.signals import having

# No count reaches the number of people on earth ten times over.
MAX_COUNT = 10**11
# Stalled tests can equal the cases. Twice as many cases on most rows means swapped columns.
MAX_CASES_PER_TEST = 2
MAX_OUTNUMBERED_SHARE = 0.5
# A stray negative total or impossible value is a finding. This share of them is another kind of
# number.
MAX_IMPOSSIBLE_SHARE = 0.25


def impossible_values(new: Parsed) -> Iterator[Figure]:
    """The share of each column of measurements that is out of range."""
    value, is_share = pl.col("value"), pl.col("signal").is_in(having(kind="share"))
    rows = new.measurements.with_columns(wrong=(value < 0) | (is_share & (value > 1)))
    sums = rows.group_by(COLUMN, maintain_order=True).agg(pl.sum("wrong"), value.count())
    for pathogen, *_, wrong, given in sums.iter_rows():
        reason = (
            f"{wrong:,} of its {given:,} values are below zero, or are shares above 100%. "
            "Check the column's unit."
        )
        yield Figure(pathogen, wrong / max(given, 1), reason, most=MAX_IMPOSSIBLE_SHARE)


def impossible_counts(new: Parsed) -> Iterator[Figure]:
    """Bad rows, swapped columns and negative totals."""
    surveys = new.surveys.with_columns(pathogen=pl.lit(COVID), date="end_date")
    yield from _bad_rows(
        surveys, "to", {"a share outside 0-100%": ~pl.col("value").is_between(0, 1)}
    )
    if (counts := new.all_counts).is_empty():
        return
    unnamed = pl.any_horizontal(pl.col("region", "date").is_null())
    faults = {
        "no region or no date": unnamed,
        "a region and date twice": ~unnamed
        & pl.struct("pathogen", "region", "date").hash().is_duplicated(),
        "a period of less than a day": pl.col("days") < 1,
        f"a count above {MAX_COUNT:,}": pl.any_horizontal(
            pl.col("^.*(cases|tests)$").abs() > MAX_COUNT
        ),
    }
    yield from _bad_rows(counts, "on", faults)
    paired = (pl.col("cases") >= 0) & (pl.col("tests") > 0)
    sums = counts.select(
        "pathogen",
        pl.col("cases", "tests").cast(pl.Float64) * paired,
        paired=paired,
        outnumbered=paired & (pl.col("cases") > MAX_CASES_PER_TEST * pl.col("tests")),
        negative=pl.any_horizontal(pl.col("^cumulative_.*$") < 0),
        rows=1,
    )
    for pathogen, cases, tests, pairs, outnumbered, negative, rows in (
        sums.group_by("pathogen").sum().rows()
    ):
        reason = (
            f"Most rows have more cases than tests ({cases:,.0f} against {tests:,.0f} in all). "
            "Check whether the two columns are swapped."
        )
        yield Figure(pathogen, outnumbered / max(pairs, 1), reason, most=MAX_OUTNUMBERED_SHARE)
        reason = (
            f"{negative:,} of its {rows:,} rows have a total below zero. "
            "Check that the columns hold counts."
        )
        yield Figure(pathogen, negative / rows, reason, most=MAX_IMPOSSIBLE_SHARE)


def _bad_rows(rows: pl.DataFrame, word: str, faults: dict[str, pl.Expr]) -> Iterator[Figure]:
    for fault, where in faults.items():
        for (pathogen,), bad in rows.filter(where).group_by("pathogen"):
            region, day = bad["region", "date"].row(0)
            first = f"{region} {word} {day}" if region and day else "unnamed"
            reason = (
                f"It has {fault} in {bad.height:,} of {rows.filter(pathogen=pathogen).height:,} "
                f"rows (first: {first}). Correct them in the file."
            )
            yield Figure(pathogen, bad.height, reason, most=0, always_told=True)
