"""Works out cases or tests from negatives, or from a percentage.

Each step returns a table that it does not concern as it is.
"""

import re
from dataclasses import replace

import polars as pl

from sources.own_files.hidden import slack
from sources.reader.numbers import read_percents
from sources.reader.spelling import fold, quote
from sources.reader.table import Table
from surveillance.errors import InputError

# A percentage is printed with at most this many decimals; a fraction needs more.
_PERCENT_DECIMALS = 2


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
    """Cases from tests and the percentage of them that were positive, or tests from cases."""
    name = "positivity_pct"
    if name not in table.found or {"cases", "tests"} <= table.found.keys():
        return table
    text = table.frame[name]
    below = text.str.contains(r"^<\s*[\d.,]+\s*%?$").fill_null(False)
    table = read_percents(table.with_columns(text.str.strip_chars_start("< ")))
    share = pl.col(name) / _whole(table, text)
    table.refuse(~share.is_between(0, 1), name, "must be a percentage from 0 to 100.")
    given, derived = ("tests", "cases") if "tests" in table.found else ("cases", "tests")
    exact = pl.col(slack(given)) == 0 if slack(given) in table.frame else pl.lit(True)
    if derived == "tests":
        tests = pl.when(exact & ~below & (share > 0)).then(pl.col("cases") / share)
        table = table.with_columns(tests=tests.round().cast(pl.Int64))
    else:
        cases = pl.when(exact).then(pl.col("tests") * share).round(mode="half_away_from_zero")
        cases = pl.when(pl.col("tests") == 0).then(0).otherwise(cases).cast(pl.Int64)
        table = table.with_columns(cases=cases)
        if below.any():
            hidden = cases * below
            table = table.with_columns(hidden.alias(slack("cases")), cases=cases - hidden)
    table = replace(table, found={**table.found, derived: table.found[name]})
    return table.noting(f"{derived} are worked out from {quote(table.found[name])}, and rounded")


def _whole(table: Table, text: pl.Series) -> int:
    """What the column holds when every test is positive: 100, or 1."""
    name = "positivity_pct"
    if table.options.positivity_as:
        return 1 if table.options.positivity_as == "fraction" else 100
    values = table.frame[name]
    if text.str.contains("%").any() or (values > 1).any() or not (values > 0).any():
        return 100
    says_percent = name in table.options.columns or re.search("pct|cent", fold(table.found[name]))
    if says_percent and (values == values.round(_PERCENT_DECIMALS)).all():
        return 100
    return table.refuse_value(
        name,
        values.max(),
        "is ambiguous: no value is above 1, so they could be fractions or percentages. Use "
        "--set sources.positivity_as=fraction or percent.",
        positivity_as="fraction",
    )
