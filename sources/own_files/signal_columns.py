"""The columns in which a user's file may give each known signal, and the units of those."""

import re
from dataclasses import replace

import polars as pl

from sources.reader.layout import Headers
from sources.reader.numbers import read_amounts, read_decimals
from sources.reader.spelling import fold
from sources.reader.table import Table
from surveillance.signals import METRICS, Signal, having, known, signal

CUMULATIVE, PERCENT, DENOMINATOR = "cumulative_", "_pct", "_denominator"
# The share of tests that are cases. Beside either of those it gives the other.
POSITIVITY = "positivity"
_POSITIVITY_HEADERS = """positivity_pct percent_positive percent_positivity pct_positive
    positivity_percent positive_pct percent_pos positivity positivity_rate test_positivity
    pourcentage_de_positivité"""
COVERAGE = "coverage"
_COVERAGE_HEADERS = """coverage coverage_pct reporting_coverage completeness completeness_pct
    reporting_completeness reporting_rate reporting_share share_reporting fraction_reporting
    proportion_reporting percent_reporting pct_reporting reporting_pct reporting_percent
    couverture"""
_REPORTERS = ("hospitals", "facilities", "sites", "laboratories", "labs", "providers")
_SHARE_OF = "percent_{}_reporting percent_of_{}_reporting pct_{}_reporting pct_of_{}_reporting"
_SHARE_OF += " share_of_{}_reporting share_{}_reporting fraction_{}_reporting {}_reporting_pct"
_SHARE_OF += " {}_reporting_percent fraction_of_{}_reporting proportion_of_{}_reporting"
# A percentage is printed with at most this many decimals; a fraction needs more.
_PERCENT_DECIMALS = 2
_NEGATIVE = (
    "cannot be negative. If it is a code for a missing value, use --set sources.missing=VALUE."
)
# Enough for any published figure, and it keeps 5.54 / 100 from ending in ...0003.
DECIMALS = 10
_FIGURE = r"^[<≤>+\-−]?\s*[.,]?\d"


def count_columns() -> Headers:
    """Our names for columns of whole numbers, other than cases and tests, with their headers."""
    columns = {}
    for code in having(kind="count"):
        if code not in METRICS:
            # Beside a `new_admissions`, a plain `admissions` is usually the running total.
            columns[code] = (f"new_{code}", f"daily_{code}", *names_of(signal(code)))
            columns[CUMULATIVE + code] = (CUMULATIVE + code, f"{code}_cumulative")
    return columns


def decimal_columns() -> Headers:
    """The same for numbers that may have a fraction. A share may come with its denominator."""
    usual = (form.format(name) for name in _REPORTERS for form in _SHARE_OF.split())
    columns = {COVERAGE: (*_COVERAGE_HEADERS.split(), *usual, "hospital_coverage")}
    for code, entry in known().items():
        names = names_of(entry)
        if code == POSITIVITY:
            columns[code + PERCENT] = tuple(_POSITIVITY_HEADERS.split())
        elif entry.kind == "share":
            forms = ("{}_pct", "{}_percent", "pct_{}", "percent_{}")
            columns[code + PERCENT] = tuple(form.format(name) for name in names for form in forms)
            columns |= {code: names, code + DENOMINATOR: (code + DENOMINATOR,)}
        elif entry.kind != "count":
            columns[code] = (*names, *([f"{code}_per_100k"] if entry.kind == "rate" else []))
    return columns


def signal_in(column: str) -> str | None:
    """The signal whose values one of our columns holds, or None."""
    codes = (column, column.removeprefix(CUMULATIVE), column.removesuffix(PERCENT))
    return next((code for code in codes if code in known()), None)


def without_namesakes(table: Table) -> Table:
    """The table without columns that have a signal's name but plainly hold something else.

    A column that the user mapped stays, and so does a file's only one: it is refused later.
    """
    figures = [name for name in table.found if signal_in(name)]
    if COVERAGE in table.found and COVERAGE not in table.options.columns:
        cells = table.frame[COVERAGE]
        if (
            not cells.str.contains(_FIGURE).any()
            or (cells.cast(pl.Float64, strict=False) > 200).any()
        ):
            table = table.ignoring(COVERAGE)
    running = CUMULATIVE + METRICS[0] in figures and METRICS[0] not in figures
    for name in figures:
        entry, cells = signal(signal_in(name) or name), table.frame[name]
        if name in table.options.columns or entry.code in METRICS or len(figures) == 1:
            continue
        cells = cells.drop_nulls().head(10_000)
        numbers = cells.cast(pl.Float64, strict=False)
        if (
            not (cells.str.contains(_FIGURE).any() or entry.kind == "count")
            or (running and name in having(kind="count") and not _says_new(table.found[name]))
            or (name in having(kind="share") and (numbers >= 100).any())
        ):
            table = table.ignoring(name)
    return table


def read_figures(table: Table) -> Table:
    """The table with its decimals as numbers, and each share as a fraction under its own code."""
    given = [name for name in decimal_columns() if name in table.found]
    shares = [name for name in given if signal_in(name) in having(kind="share")]
    amounts = [name for name in given if name not in (*shares, COVERAGE)]
    table = read_amounts(table, *amounts)
    for name in (name for name in shares if name + PERCENT not in given):
        code, text = signal_in(name) or name, table.frame[name]
        if code == POSITIVITY:
            table = table.with_columns(
                text.str.strip_chars_start("< "),
                is_bound=text.str.contains(r"^<\s*[\d.,]+\s*%?$").fill_null(False),
            )
        table = _as_fraction(read_decimals(table, name), name, code, text)
    if COVERAGE in given:
        has_sign = table.frame[COVERAGE].str.contains("%").any()
        table = read_decimals(table, COVERAGE)
        whole = 100 if has_sign or (table.frame[COVERAGE] > 1).any() else 1
        table = table.with_columns((pl.col(COVERAGE) / whole).clip(upper_bound=1).round(DECIMALS))
    for name in (name for name in given if name not in shares):
        table.refuse(pl.col(name) < 0, name, _NEGATIVE)
    return table


def _as_fraction(table: Table, name: str, code: str, text: pl.Series) -> Table:
    if code == POSITIVITY:
        whole = _whole_of_positivity(table, text)
    else:
        whole = 100 if name != code or text.str.contains("%").any() else 1
    problem = "must be a percentage from 0 to 100."
    if whole == 1:
        problem = (
            f"must be a fraction from 0 to 1. If it is a percentage, use --column {code}{PERCENT}="
            "HEADER. If it is a count, declare a signal of that kind under [signals.NAME]."
        )
    table.refuse(~pl.col(name).is_between(0, whole), name, problem)
    table = table.with_columns((pl.col(name) / whole).alias(code))
    return replace(table, found={**table.found, code: table.found[name]})


def _whole_of_positivity(table: Table, text: pl.Series) -> int:
    """What the column holds when every test is positive: 100, or 1."""
    name = POSITIVITY + PERCENT
    if table.options.positivity_as:
        return 1 if table.options.positivity_as == "fraction" else 100
    values, header = table.frame[name], fold(table.found[name])
    if text.str.contains("%").any() or (values > 1).any() or not (values > 0).any():
        return 100
    says_percent = name in table.options.columns or re.search("pct|cent", header)
    if says_percent and (values == values.round(_PERCENT_DECIMALS)).all():
        return 100
    alone = not table.found.keys() & set(METRICS)
    if alone and not says_percent and (header == POSITIVITY or POSITIVITY in table.options.columns):
        return 1
    return table.refuse_value(
        name,
        values.max(),
        "is ambiguous: no value is above 1, so they could be fractions or percentages. Use "
        "--set sources.positivity_as=fraction or percent.",
    )


def names_of(entry: Signal) -> tuple[str, ...]:
    """What a header may call a signal."""
    return entry.code, *entry.spellings, *(name for _, name in entry.names)


def _says_new(header: str) -> bool:
    return bool(re.match("new|daily", fold(header)))
