"""Works out cases or tests from negatives, or from a percentage.

Each step returns a table that it does not concern as it is.
"""

from dataclasses import replace

import polars as pl

from sources.own_files.hidden import slack
from sources.own_files.signal_columns import POSITIVITY
from sources.reader.spelling import quote
from sources.reader.table import Table
from surveillance.errors import InputError
from surveillance.signals import METRICS


def from_negatives(table: Table) -> Table:
    """Tests as positives plus negatives."""
    for form in ("", "cumulative_"):
        cases, negatives, tests = (form + name for name in ("cases", "negatives", "tests"))
        if negatives not in table.found or tests in table.found:
            continue
        if cases not in table.found:
            raise InputError(
                f"{table.file.origin} has positives and negatives, but only one of them is a "
                "running total. Map both as cases and negatives, or both as cumulative_cases and "
                "cumulative_negatives."
            )
        table = table.with_columns((pl.col(cases) + pl.col(negatives)).alias(tests))
        if slacks := [slack(name) for name in (cases, negatives) if slack(name) in table.frame]:
            known = pl.col(tests).is_not_null()
            table = table.with_columns(
                pl.when(known).then(pl.sum_horizontal(slacks)).alias(slack(tests))
            )
        table = replace(table, found={**table.found, tests: table.found[negatives]})
        table = table.noting("tests are positives plus negatives")
    return table


def from_percent(table: Table) -> Table:
    """One pathogen's cases from its tests and their positivity, or its tests from its cases.

    Positivity stays a signal only where it comes with neither.
    """
    if POSITIVITY not in table.found:
        return table
    share, below = pl.col(POSITIVITY), pl.col("is_bound")
    has = [name for name in METRICS if name in table.found and table.frame[name].count()]
    if not has:
        return table.with_columns(pl.when(~below).then(share))
    header = table.found[POSITIVITY]
    table = replace(table, found={n: h for n, h in table.found.items() if n != POSITIVITY})
    if len(has) == len(METRICS):
        return table
    (given,), (derived,) = has, set(METRICS) - set(has)
    exact = pl.col(slack(given)) == 0 if slack(given) in table.frame else pl.lit(True)
    if derived == "tests":
        tests = pl.when(exact & ~below & (share > 0)).then(pl.col("cases") / share)
        table = table.with_columns(tests=tests.round().cast(pl.Int64))
    else:
        cases = pl.when(exact).then(pl.col("tests") * share).round(mode="half_away_from_zero")
        cases = pl.when(exact & (pl.col("tests") == 0)).then(0).otherwise(cases).cast(pl.Int64)
        table = table.with_columns(cases=cases)
        if table.frame["is_bound"].any():
            hidden = cases * below
            table = table.with_columns(hidden.alias(slack("cases")), cases=cases - hidden)
    table = replace(table, found={**table.found, derived: header})
    return table.noting(f"{derived} are worked out from {quote(header)}, and rounded")
