"""Reads counts, some of which are hidden for privacy: `<5`, `1-4`, or a code such as -99.

A hidden count becomes the least that it can be, and its column's `slack` says how much more it
may be. Both can be added up like any count. An exact count has a slack of 0.
"""

import re
import shlex
from collections.abc import Iterable, Sequence

import polars as pl

from sources.own_files.ranges import Bounds, bounds_in
from sources.reader.numbers import are_words, read_counts
from sources.reader.spelling import clean, counted, fold, quote
from sources.reader.table import Table
from sources.series import KEY
from surveillance.signals import known

# No department hides counts above this, so a file whose counts are all larger hides none.
_USUAL_THRESHOLD, _HIGHEST_THRESHOLD = 5, 25
# Where counts are cut off, the smallest one shown is common. Where they are not, it is rare.
_FEWEST_AT_THE_CUT, _SHARE_OF_THE_COMMONEST = 3, 1 / 3
_PRIVACY_WORDS = re.compile(r"suppr|mask|masqu|redact|censor|withheld|confidenti")
_STARS = re.compile(r"\*+")
_USUAL_CODE = re.compile(r"-(9{2,}[78]?|9[78]|8{2,}|7{2,}|6{3,})")
_NOT_COUNTED = ("population", "days")


def slack(name: str) -> str:
    """The name of the column that says how much larger a hidden count may be."""
    return f"{name}_slack"


def read_hidden_counts(table: Table) -> Table:
    """The table with its counts as numbers, and a slack for each column that hides some."""
    names = [n for n in table.layout.counts if n in table.found and n not in _NOT_COUNTED]
    words = {name: _words(table, name) for name in names}
    original = table
    table = read_counts(
        table.with_columns(pl.col(name).replace(words[name], None) for name in names if words[name])
    )
    for name in names:
        codes = _negative_codes(table, name)
        if codes or words[name]:
            code = pl.col(name).cast(pl.String)
            written = pl.lit(original.frame[name])
            marks = (
                pl.when(code.is_in(codes)).then(code).when(written.is_in(words[name])).then(written)
            )
            table = _bounded(table.with_columns(mark=marks), name)
        if (table.frame[name] < 0).any():
            table = _note_lone_code(table, name)
    return table


def without_hidden(frame: pl.DataFrame, names: Sequence[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with each hidden count null, and the bounds of those that are not running totals."""
    bounds = [frame.select(*KEY, metric=pl.lit("")).clear()]
    for name in (name for name in names if slack(name) in frame):
        hidden, least = (pl.col(slack(name)) > 0).fill_null(False), pl.col(name)
        if name in known():
            limits = {"lower": least, "upper": least + pl.col(slack(name))}
            bounds.append(frame.filter(hidden).select(*KEY, metric=pl.lit(name), **limits))
        frame = frame.with_columns(pl.when(~hidden).then(least))
    return frame, pl.concat(bounds, how="diagonal")


def _words(table: Table, name: str) -> list[str]:
    """The texts of a column that may hide a count. `<5` does, even if it is called missing."""
    texts = table.frame[name]
    odd = texts.filter(texts.cast(pl.Int64, strict=False).is_null()).drop_nulls().unique()
    if odd.is_empty():
        return []
    bounded = odd.filter(odd.str.contains(r"[<≤–]|\d\s*-|\p{L}"))
    stated = odd.filter(odd.is_in(list(table.options.hidden)))
    ranges = [text for text in bounded if bounds_in(text)]
    return sorted({*odd.filter(are_words(odd, table)), *ranges, *stated})


def _negative_codes(table: Table, name: str) -> list[str]:
    """Negative numbers that stand for something. Real corrections vary; a code repeats."""
    counts = table.frame[name]
    stated = [code for code in table.options.hidden if re.fullmatch(r"-?\d+", code)]
    negatives = counts.filter(counts < 0)
    if negatives.is_empty() and not stated:
        return []
    found = []
    for value, times in negatives.value_counts(name="times").rows():
        if _USUAL_CODE.fullmatch(str(value)):
            usual_ones = negatives.cast(pl.String).str.contains(f"^{_USUAL_CODE.pattern}$").sum()
            repeats = times > 1 and usual_ones * 2 > (negatives < -9).sum()
            towers = str(value).startswith("-99") and not (counts >= -value).any()
            is_code = repeats or towers or name.startswith("cumulative_")
        else:
            is_code = times == len(negatives) >= _FEWEST_AT_THE_CUT and _is_cut_off(counts, times)
        if is_code:
            found.append(str(value))
    return sorted({*found, *(code for code in stated if (counts == int(code)).any())})


def _bounded(table: Table, name: str) -> Table:
    """Give each row with a `mark` its bounds."""
    shown = table.frame.filter(pl.col("mark").is_null())[name]
    marks = table.frame["mark"].drop_nulls().unique(maintain_order=True).to_list()
    bounds = {mark: bounds_in(table.options.hidden.get(mark, clean(mark))) for mark in marks}
    ranges = {
        mark: limits or _inferred(table, name, mark, shown, alone=len(marks) == 1)
        for mark, limits in bounds.items()
    }
    # A file that prints its zeros does not hide them.
    floor = int((shown == 0).any())
    least = {mark: min(floor, most) if low is None else low for mark, (low, most) in ranges.items()}
    for mark, (_, most) in ranges.items():
        cells = counted(table.frame.filter(mark=mark).height, "cell")
        table = table.noting(
            f"took {quote(mark)} in {cells} under {quote(table.found[name])} for a hidden count "
            f"of {least[mark]} to {most}; sources.hidden changes that"
        )
    spread = {mark: most - least[mark] for mark, (_, most) in ranges.items()}
    value = pl.col("mark").replace_strict
    exact = pl.when(pl.col(name).is_not_null()).then(0)
    return table.with_columns(
        pl.coalesce(value(least, default=None, return_dtype=pl.Int64), name).alias(name),
        pl.coalesce(value(spread, default=None, return_dtype=pl.Int64), exact).alias(slack(name)),
    )


def _inferred(table: Table, name: str, mark: str, shown: pl.Series, *, alone: bool) -> Bounds:
    """The bounds of a code that the file does not explain, if the counts that it shows do."""
    smallest = _smallest(shown)
    cut_off = _is_cut_off(shown, table.frame.filter(mark=mark).height)
    says_hidden = _PRIVACY_WORDS.search(fold(mark))
    usual = mark.startswith("-") or _STARS.fullmatch(mark)
    if smallest and (says_hidden or (usual and alone and cut_off)):
        return None, smallest - 1
    likely = f"<{smallest or _USUAL_THRESHOLD}"
    small = cut_off or says_hidden or (usual and not (shown > 0).any())
    # A mark that also stands for a percentage in its rows hides no small count.
    marked = table.frame.filter(mark=mark)
    elsewhere = [mark in marked[other] for other in table.layout.percents if other in marked]
    small = small and not any(elsewhere) and mark not in table.options.missing
    missing = [*table.options.missing, mark]
    guess: dict[str, object] = {"hidden": {mark: likely}} if small else {"missing": missing}
    code = mark if re.fullmatch(r"[\w*#-]{1,20}", mark) else "CODE"
    remedy = f"it stands for a missing value, use --set {shlex.quote(f'sources.missing={code}')}"
    if not any(elsewhere):
        hidden = shlex.quote(f"sources.hidden.{code}={likely}")
        remedy = f"it hides a small count, give its range with --set {hidden}; if {remedy}"
    return table.with_columns(pl.col("mark").alias(name)).refuse_value(
        name,
        mark,
        f"is {'a code whose meaning is unknown' if usual else 'not a number'}. If {remedy}; "
        "otherwise write it like 1234.",
        **guess,
    )


def _smallest(shown: pl.Series) -> int | None:
    """The smallest count above 0, if smaller ones could have been hidden."""
    smallest = shown.filter(shown > 0).min()
    return smallest if isinstance(smallest, int) and 1 < smallest <= _HIGHEST_THRESHOLD else None


def _is_cut_off(shown: pl.Series, coded: int) -> bool:
    """Whether the counts that are shown look like the top of a distribution."""
    smallest = _smallest(shown)
    if smallest is None:
        return False
    times = dict(shown.filter(shown > 0).value_counts(name="times").rows())
    common = times[smallest] >= _SHARE_OF_THE_COMMONEST * max(times.values())
    only_a_tail = coded > 2 * sum(times.values()) and max(times) <= 2 * smallest
    return bool(common and (times[smallest] >= _FEWEST_AT_THE_CUT or only_a_tail))


def _note_lone_code(table: Table, name: str) -> Table:
    counts = table.frame[name]
    values: Iterable[int] = counts.filter(counts < 0).unique().sort()
    for code in [value for value in values if _USUAL_CODE.fullmatch(str(value))]:
        table = table.noting(
            f"took {code} under {quote(table.found[name])} for a correction; if it is a code, "
            "name it in sources.missing or sources.hidden"
        )
    return table
