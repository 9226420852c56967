"""Guesses which columns hold the date, the region, the pathogen, and the result or indicator."""

import re
from collections.abc import Sequence

import polars as pl

from sources.advice.cells import ask, is_figure, is_name, mostly
from sources.own_files.meaning import meaning_of
from sources.own_files.outcomes import outcome_of
from sources.own_files.pathogens import known_pathogen_in
from sources.places.names import find_region
from sources.reader.dates import is_date
from sources.reader.header import LIKELY_HEADERS
from sources.reader.spelling import fold
from sources.reader.weeks import parse_week
from sources.strata.labels import SUBTYPE, is_understood, label_of

SAYS_VERSION = re.compile("asof|issue|version|vintage|publi|release|updat|snapshot|extract|revis")
_SAYS_PATHOGEN = re.compile("pathogen(?!(sub)?type)|virus|disease|condition|organism|maladie")
_SAYS_INDICATOR = re.compile("(indicat(or|eur)|metric|measure|signal|variable|series)(name)?$")
SAYS_PART = re.compile("county|district|city|municip|borough|parish|zone|healthunit")


def is_region(column: pl.Series) -> bool:
    """Whether most of a column's values are built-in regions."""
    return mostly(column, find_region)


def is_pathogen(column: pl.Series) -> bool:
    """Whether a column's header, or most of its values, name pathogens."""
    if mostly(column, known_pathogen_in):
        return True
    subtypes = mostly(column, lambda text: is_understood(label_of(text, SUBTYPE), SUBTYPE))
    return bool(_SAYS_PATHOGEN.search(fold(column.name))) and not subtypes


def guess_labels(cells: pl.DataFrame, known: dict[str, str], *, has_region: bool) -> dict[str, str]:
    """Our names for a table's labels, with those that are already `known`."""
    columns = dict(known)

    def free() -> list[str]:
        return [name for name in cells.columns if name not in columns.values()]

    if not columns.keys() & {"date", "week"}:
        columns |= _dates(cells, free())
    tests = {"outcome": _is_result, "signal": _is_indicator, "pathogen": is_pathogen}
    for role, test in tests.items():
        texts = (name for name in free() if mostly(cells[name], is_name))
        taken = role in columns or (role == "signal" and "outcome" in columns)
        if not taken and (found := next((name for name in texts if test(cells[name])), None)):
            columns[role] = found
    if not (has_region or "region" in columns) and (region := guess_region(cells, free())):
        columns["region"] = region
    return columns


def guess_region(cells: pl.DataFrame, names: Sequence[str]) -> str | None:
    """The finest of the columns that could be regions, so that a part is not named for its whole.

    Names come before codes.
    """
    named = [name for name in names if re.search(LIKELY_HEADERS["region"], fold(name))]
    texts = [name for name in names if mostly(cells[name], is_name)]
    likely = [name for name in texts if name in named or is_region(cells[name])]

    def fineness(name: str) -> tuple[int, bool, bool, bool, float]:
        column = cells[name].drop_nulls()
        is_part = bool(SAYS_PART.search(fold(name))) and not mostly(column, _is_whole)
        is_state = mostly(column, lambda text: "-" in (find_region(text) or ""))
        length = column.str.len_chars().to_frame().mean().item() or 0
        return column.n_unique(), is_part, is_state, is_region(column), length

    return max(likely or named, key=fineness, default=None)


def _is_whole(text: str) -> bool:
    return fold(text) in ("all", "total", "statewide")


def _is_result(column: pl.Series) -> bool:
    return mostly(column, outcome_of) and "negatives" in map(
        outcome_of, column.drop_nulls().unique()
    )


def _is_indicator(column: pl.Series) -> bool:
    return bool(_SAYS_INDICATOR.search(fold(column.name))) or mostly(column, meaning_of)


def _dates(cells: pl.DataFrame, free: Sequence[str]) -> dict[str, str]:
    numbers = [name for name in free if mostly(cells[name], is_figure)]
    named = [name for name in free if re.search(LIKELY_HEADERS["date"], fold(name))]
    dated = [
        name
        for name in free
        if (name in named or name not in numbers)
        and mostly(cells[name], is_date)
        and not (name in numbers and meaning_of(name))
    ]
    if len(dated) > 1:
        varied = [name for name in dated if cells[name].n_unique() > 1] or dated
        dated = [name for name in varied if not SAYS_VERSION.search(fold(name))] or varied
        for words in ("weekend", "end(ing|date|$)"):
            dated = [name for name in dated if re.search(words, fold(name))] or dated
    if len(dated) > 1:
        ask("Which column dates the figures?", cells, dated, "Name it with --column date=HEADER.")
    if dated:
        return {"date": dated[0]}
    weeks = [name for name in free if name not in numbers and mostly(cells[name], parse_week)]
    weeks = [
        name for name in free if re.search("(week|semaine|wk)(no|num.*)?$", fold(name))
    ] + weeks
    years = [name for name in free if re.search("(year|annee|yr|season|saison)$", fold(name))]
    # An ISO week goes with the ISO year, where the file has MMWR's too.
    years.sort(key=lambda name: not weeks or fold(name)[:3] != fold(weeks[0])[:3])
    years = [name for name in years if name not in weeks[:1]]
    return dict(zip(("week", "year"), weeks[:1] and weeks[:1] + years[:1], strict=False))
