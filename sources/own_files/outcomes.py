"""Gets cases and tests from a row per outcome, or a row per test.

Each step returns a table that it does not concern as it is.
"""

import re
from dataclasses import replace

import polars as pl

from sources.own_files.hidden import slack
from sources.own_files.pathogens import known_pathogen_in
from sources.own_files.signal_columns import COVERAGE
from sources.reader.spelling import fold, quote
from sources.reader.table import Table, Unreadable
from sources.strata.columns import dimensions_in
from surveillance.signals import known
from surveillance.tables.reported import TOTAL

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
    "unused": r"pending|enattente|cancell?ed|rejected|not(tested|done|performed)"
    r"|unsatisfactory|emergencyvisits|(new)?deaths",
}
_TESTED = ("cases", "negatives", "others")
_SERIES = ("pathogen", "region")
_COUNT_HEADER = re.compile(
    r"(?<!ac)(?<!en)count(?!y|ry)|total|^num(?!ero)|^nb|freq|qty|quantity"
    r"|(tests|results|people|swabs|specimens|samples|cases)$"
)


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
    sums = _sums(table)
    strata = list(dimensions_in(table))
    carried = [name for name in ("row", "days", COVERAGE) if name in table.frame]

    def by(*columns: str) -> pl.DataFrame:
        return table.frame.group_by(*_SERIES, "date", *columns, maintain_order=True).agg(
            pl.col(carried).first(), rows=pl.len(), **sums
        )

    # A list of tests is its own total, whichever of its rows have an age or a subtype.
    frame = by() if listed else by(*strata)
    if listed and strata:
        margins = (by(column).filter(pl.col("date").is_not_null()) for column in strata)
        frame = pl.concat([frame, *margins], how="diagonal")
        frame = frame.with_columns(pl.col(strata).fill_null(TOTAL))
    found = dict.fromkeys(sums, table.found.get("count", table.found["outcome"]))
    return replace(table, frame=frame, found={**table.found, **found}, row_per_test=listed)


def _sums(table: Table) -> dict[str, pl.Expr]:
    """Among results, one without a row did not occur. Among signals, it was not reported."""
    present = set(table.frame["outcome"].unique())
    parts = {name: [name] for name in known() if name in present}
    if "negatives" in present:
        parts = {"cases": ["cases"], "tests": list(_TESTED)} | parts
    form = "cumulative_" if str(table.layout.across).startswith("cumulative_") else ""
    sums: dict[str, pl.Expr] = {}
    for name, outcomes in parts.items():
        among = pl.col("outcome").is_in(outcomes)
        results = "negatives" in present and name == "cases"
        reported = pl.col("outcome").is_in(_TESTED) if results else among
        whole = reported.any() & ~(among & pl.col("count").is_null()).any()
        for ours, theirs in ((form + name, "count"), (slack(form + name), slack("count"))):
            if theirs in table.frame.columns:
                sums[ours] = pl.when(whole).then(pl.col(theirs).filter(among).sum())
    return sums


def _with_known_outcomes(table: Table) -> Table:
    texts = table.frame["outcome"].drop_nulls().unique(maintain_order=True)
    stated = {fold(theirs): ours for theirs, ours in table.options.outcomes.items()}
    outcomes = {text: outcome_of(stated.get(fold(text), text)) for text in texts}
    for text, outcome in outcomes.items():
        if outcome is None:
            word = re.fullmatch(r"(.*?)(not|non)?(detected|positive|negative)", fold(text))
            sure = word and known_pathogen_in(text) and not re.search("no|un", word[1])
            negative = word and bool(word[2]) != (word[3] == "negative")
            table.refuse_value(
                "outcome",
                text,
                "is not a known result. Say whether it is positive, negative, inconclusive or "
                "pending, as in --set sources.outcomes.RESULT=positive.",
                **{"outcomes": {text: "negative" if negative else "positive"}} if sure else {},
            )
    unused = [text for text, outcome in outcomes.items() if outcome == "unused"]
    outcome_is = pl.col("outcome")
    table = table.without(
        outcome_is.is_in(unused) | outcome_is.is_null(), "with no result to count", "outcome"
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
            **{"columns": {"count": header}} if len(likely) == 1 else {},
        )


def _without_repeats(table: Table) -> Table:
    """Counts of one outcome and date are duplicates, and follow the setting for those."""
    key, rule = [*_SERIES, "date", *dimensions_in(table), "written"], table.options.duplicates
    if rule == "sum":
        return table
    repeats = pl.col("date").is_not_null()
    first = pl.struct(*key, *(["count"] if rule == "refuse" else []))
    repeats &= ~(first.is_last_distinct() if rule == "last" else first.is_first_distinct())
    table = table.without(repeats, "that repeat another")
    remedy = "If a column tells them apart, name it with --column as_of=, age_group= or subtype=."
    if set(table.headers) <= set(table.found.values()):
        remedy = "If they are parts of a whole, add them with --set sources.duplicates=sum."
    table.refuse(
        pl.col("date").is_not_null() & ~pl.struct(key).is_first_distinct(),
        "count",
        f"is a second count for its region, date and result. {remedy} Or select rows with "
        "sources.where.",
        repeats=True,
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
    quiet = quiet.with_columns(
        *zeros, *(pl.lit(TOTAL).alias(name) for name in dimensions_in(table))
    )
    return table.holding(pl.concat([table.frame, quiet], how="diagonal_relaxed"))
