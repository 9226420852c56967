"""Gets cases and tests from what a file has instead: negatives, a percentage, or rows of results.

Each step returns a table that it does not concern as it is.
"""

import re
from dataclasses import replace

import polars as pl

from sources.own_files.hidden import slack
from sources.reader.numbers import read_percents
from sources.reader.spelling import fold, quote
from sources.reader.table import Table, Unreadable
from surveillance.errors import InputError

# An inconclusive result is a test that was done. A pending or rejected one is not.
_OUTCOMES = {
    "cases": r"(new|presumptive)?(pos|positives?|positifs?)(tests?|results?)?|(new)?cases|cas"
    r"|detected|detecte|reactive|plus|p",
    "negatives": r"(neg|negatives?|negatifs?)(tests?|results?)?|(not|un|non)(detected|detecte)"
    r"|nonreactive|n",
    "others": r"inconclusive|indetermin(ate|e)|equivo(cal|que)|invalide?|nonconcluant"
    r"|unknown|other",
    "tests": r"(new|total)?tests|total|all",
    "admissions": r"(new|hospital)?admissions",
    "unfinished": r"pending|enattente|cancell?ed|rejected|not(tested|done|performed)"
    r"|unsatisfactory|emergencyvisits",
}
_TESTED = ("cases", "negatives", "others")
_SERIES = ("pathogen", "region")
_COUNT_HEADER = re.compile(r"count(?!y|ry)|total|^num|^nb|freq|qty|quantity|tests|results|people")
# A percentage is printed with at most this many decimals; a fraction needs more.
_PERCENT_DECIMALS = 2


def outcome_of(text: str) -> str | None:
    """The column to which a result such as `Not detected` adds, or None if it is unknown."""
    return next(
        (name for name, words in _OUTCOMES.items() if re.fullmatch(words, fold(text))), None
    )


def from_outcomes(table: Table) -> Table:
    """A row per date, from a row per outcome or a row per test."""
    if "outcome" not in table.found:
        return table
    table = _with_known_outcomes(table)
    listed = "count" not in table.found
    if listed:
        _refuse_unless_listed(table)
        table = table.with_columns(count=1).noting("counted each row as one test")
    else:
        table = _without_repeats(table)
    present = set(table.frame["outcome"].unique())
    parts = {
        "cases": ["cases"] if "cases" in present else [],
        "tests": ["tests"] if "tests" in present else list(_TESTED) * ("negatives" in present),
        "admissions": ["admissions"] if "admissions" in present else [],
    }
    # Among results, an outcome without a row did not occur. Among signals, it was not reported.
    results = "negatives" in present
    if results:
        parts["cases"] = ["cases"]
    sums = []
    for name, outcomes in parts.items():
        among = pl.col("outcome").is_in(outcomes)
        known = ~(among & pl.col("count").is_null()).any()
        known &= (
            pl.col("outcome").is_in(_TESTED).any() if results and name == "cases" else among.any()
        )
        for ours, theirs in ((name, "count"), (slack(name), slack("count"))):
            if outcomes and theirs in table.frame.columns:
                sums.append(pl.when(known).then(pl.col(theirs).filter(among).sum()).alias(ours))
    frame = table.frame.group_by(*_SERIES, "date", maintain_order=True).agg(
        *sums, pl.col("row", "days").first(), rows=pl.len()
    )
    found = {name: table.found.get("count", name) for name, outcomes in parts.items() if outcomes}
    return replace(table, frame=frame, found={**table.found, **found}, row_per_test=listed)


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


def _with_known_outcomes(table: Table) -> Table:
    texts = table.frame["outcome"].drop_nulls().unique(maintain_order=True)
    stated = {fold(theirs): ours for theirs, ours in table.options.outcomes.items()}
    outcomes = {text: outcome_of(stated.get(fold(text), text)) for text in texts}
    for text, outcome in outcomes.items():
        if outcome is None:
            likely = {"1": "positive", "true": "positive", "0": "negative", "false": "negative"}
            word = re.search("neg|not|non|pos|detect", fold(text))
            guess = word and ("positive" if word[0] in ("pos", "detect") else "negative")
            table.refuse_value(
                "outcome",
                text,
                "is not a known result. Say whether it is positive, negative, inconclusive or "
                "pending, as in --set sources.outcomes.RESULT=positive.",
                outcomes={text: likely.get(fold(text)) or guess or "inconclusive"},
            )
    unfinished = [text for text, outcome in outcomes.items() if outcome == "unfinished"]
    outcome_is = pl.col("outcome")
    table = table.without(
        outcome_is.is_in(unfinished) | outcome_is.is_null(), "with no result", "outcome"
    )
    return table.with_columns(outcome_is.replace(outcomes), written=outcome_is)


def _refuse_unless_listed(table: Table) -> None:
    """Rows of counts whose column was not recognised must not be counted as one test each."""
    unused = [header for header in table.headers if header not in table.found.values()]
    likely = [header for header in unused if _COUNT_HEADER.search(fold(header))]
    sizes = table.frame.group_by(*_SERIES, "date", "written").len()["len"]
    even = sizes.n_unique() == 1 and table.frame["written"].n_unique() > 1
    if unused and (likely or even) and not table.options.row_per_test:
        header = (likely or unused[::-1])[0]
        raise Unreadable(
            f"{table.file.origin} has a row per result, but it is unclear whether "
            f"{quote(header)} counts them. If it does, use --column count=HEADER; if each row is "
            "one test, --set sources.row_per_test=true.",
            columns={"count": header},
        )


def _without_repeats(table: Table) -> Table:
    """Counts of one outcome and date are duplicates, and follow the setting for those."""
    key, rule = [*_SERIES, "date", "written"], table.options.duplicates
    if rule == "sum":
        return table
    repeats = pl.col("date").is_not_null()
    first = pl.struct(*key, *(["count"] if rule == "refuse" else []))
    repeats &= ~(first.is_last_distinct() if rule == "last" else first.is_first_distinct())
    table = table.without(repeats, "that repeat another")
    table.refuse(
        pl.col("date").is_not_null() & ~pl.struct(key).is_first_distinct(),
        "count",
        "is a second count for its region, date and result. If the rows are parts of a whole, add "
        "them with --set sources.duplicates=sum or select one with sources.where; or keep one "
        "with sources.duplicates=first or last.",
        duplicates="sum",
    )
    return table


def with_quiet_days(table: Table) -> Table:
    """A list of tests with a 0 for each day between a region's first row and its last.

    A list that is dated by week stays as it is.
    """
    if not table.row_per_test or table.frame["date"].dt.weekday().n_unique() <= 1:
        return table
    days = pl.date_range(pl.col("date").min(), pl.col("date").max())
    calendar = table.frame.group_by(_SERIES).agg(days, pl.col("row").min()).explode("date")
    quiet = calendar.join(table.frame, on=[*_SERIES, "date"], how="anti")
    zeros = (pl.lit(0, pl.Int64).alias(name) for name in ("cases", "tests") if name in table.found)
    return table.holding(
        pl.concat([table.frame, quiet.with_columns(zeros)], how="diagonal_relaxed")
    )
