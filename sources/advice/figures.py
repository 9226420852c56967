"""Guesses which columns hold the figures. Only a header that is understood is ever chosen."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from sources.advice.cells import Question, as_numbers, ask, is_figure, is_name, mostly
from sources.own_files.meaning import Meaning, meaning_of
from sources.own_files.signal_columns import CUMULATIVE, PERCENT, POSITIVITY, signal_in
from sources.reader.spelling import fold
from surveillance.signals import METRICS, having

_SAYS_VALUE = re.compile(r"(metric|obs|indicator)?(value|valeur|observation|count|number|n|nb)")
_SAYS_CONCENTRATION = re.compile(r"conc$|concentration|copies")
# Totals are revised down now and then; new counts fall about every other day.
_MOST_FALLS, _FEWEST_RISES = 0.1, 8
# A running total that starts with its file begins near its usual step.
_STEPS_AT_THE_START = 3
_ALWAYS_MEANT = 3
_NAME_IT = (
    "Name it with --column OURS=HEADER, where OURS is a signal such as cases, admissions or "
    "positivity_pct. If it is not about COVID-19, add --set sources.pathogen=NAME."
)


def guess_figures(
    cells: pl.DataFrame, known: Mapping[str, str], pathogen: str, title: str
) -> dict[str, str]:
    """Our names for one pathogen's columns of figures, besides those `known`."""
    free = [name for name in cells.columns if name not in known.values()]
    numbers = [name for name in free if mostly(cells[name], is_figure)]
    measured = [name for name in numbers if _varies(cells, name, known)]
    if known.keys() & {"outcome", "signal"}:
        return {} if known.keys() & {"count", "value"} else _values(cells, measured, known)
    choices: dict[str, dict[str, Meaning]] = {}
    for name in numbers:
        meaning = meaning_of(name) or _concentration(name)
        believable = meaning and (name in measured or meaning.column == "population")
        if meaning and believable and meaning.pathogen in (None, pathogen):
            choices.setdefault(meaning.column.removeprefix(CUMULATIVE), {})[name] = meaning
    given = {name.removeprefix(CUMULATIVE) for name in known}
    for spare in given | _spare({*given, *choices}):
        choices.pop(spare, None)
    found = dict(_chosen(cells, role, among, known) for role, among in choices.items())
    # Tests alone say nothing of an epidemic.
    if {signal_in(name) for name in (*given, *found)} - {None, METRICS[1]}:
        return found
    unexplained = [name for name in free if mostly(cells[name], is_name)]
    said = _said_in(title)
    alone = len(measured) == 1 and all(cells[name].n_unique() == 1 for name in unexplained)
    if said and alone and _SAYS_VALUE.fullmatch(fold(measured[0])):
        return found | {said: measured[0]}
    if not measured:
        raise Question("No column varies as a count does, so there is no guess.")
    return ask("Which column holds the figures, and what are they?", cells, measured, _NAME_IT)


def is_running(values: pl.Series, changes: pl.Series) -> bool | None:
    """Whether values are a running total, given their changes. None if they may be either."""
    fewer, more = sorted((int((changes > 0).sum()), int((changes < 0).sum())))
    if more < _FEWEST_RISES or fewer > _MOST_FALLS * more:
        return False
    least, step = (
        one.to_frame().min().item() for one in (values, changes.abs().filter(changes != 0))
    )
    return True if least <= _STEPS_AT_THE_START * step else None


def _varies(cells: pl.DataFrame, name: str, known: Mapping[str, str]) -> bool:
    """A constant, a column of zeros and a region's code or population are no counts."""
    region = cells[known["region"]] if "region" in known else pl.lit(0)
    rows = cells.select(value=pl.col(name), region=region).drop_nulls()
    places = rows.group_by("region").agg(pl.len(), pl.n_unique("value"))
    few = (places["len"] < _ALWAYS_MEANT).all()
    return (as_numbers(cells[name]) != 0).any() and (few or (places["value"] > 1).any())


def _values(
    cells: pl.DataFrame, measured: Sequence[str], known: Mapping[str, str]
) -> dict[str, str]:
    """The column of figures beside one of results or indicators."""
    likely = [name for name in measured if _SAYS_VALUE.fullmatch(fold(name)) or meaning_of(name)]
    if len(likely) == 1:
        return {"count" if "outcome" in known else "value": likely[0]}
    if "outcome" in known and not likely:
        return {}
    return ask(
        "Which column holds the values?", cells, likely or measured, "Use --column value=HEADER."
    )


def _concentration(header: str) -> Meaning | None:
    says_so = _SAYS_CONCENTRATION.search(fold(header)) and not re.search("lo[dgq]", fold(header))
    return Meaning(having(kind="concentration")[0]) if says_so else None


def _spare(have: set[str]) -> set[str]:
    """The columns that add nothing to those that a file has."""
    cases, tests = (name in have for name in METRICS)
    spare = {"negatives"} if tests or not cases else set()
    spare |= {POSITIVITY + PERCENT} if cases and (tests or "negatives" in have) else set()
    return spare | (set(having(kind="rate")) if have & set(having(kind="count")) else set())


def _chosen(
    cells: pl.DataFrame, role: str, among: Mapping[str, Meaning], known: Mapping[str, str]
) -> tuple[str, str]:
    """One of the columns with a meaning. New counts come before running totals."""
    named = [name for name, meaning in among.items() if meaning.pathogen] or list(among)
    forms = {name: _is_total(cells, name, among[name], known) for name in named}
    best = [name for name in named if forms[name] is False] or named
    if any(not cells[name].equals(cells[best[0]]) for name in best):
        ask(f"Which column is {role}?", cells, best, f"Name it with --column {role}=HEADER.")
    if forms[best[0]] is None:
        remedy = (
            f"Use --column {role}=HEADER if new, and --column {CUMULATIVE}{role}=HEADER if not."
        )
        ask(
            "This column hardly ever falls: is it new counts, or a running total?",
            cells,
            best,
            remedy,
        )
    return CUMULATIVE * bool(forms[best[0]]) + role, best[0]


def _is_total(
    cells: pl.DataFrame, name: str, meaning: Meaning, known: Mapping[str, str]
) -> bool | None:
    column = meaning.column
    if column.startswith(CUMULATIVE) or meaning.says_new:
        return column.startswith(CUMULATIVE)
    if column not in (*having(kind="count"), "negatives"):
        return False
    series = [pl.col(known[label]) for label in ("region", "pathogen") if label in known] or [
        pl.lit(0)
    ]
    values = as_numbers(cells[name])
    changes = cells.with_columns(values).select(pl.col(name).diff().over(series)).to_series()
    running = is_running(values, changes)
    return None if running and "total" not in fold(name) else running


def _said_in(title: str) -> str | None:
    """The one signal that a file's name or title mentions, as `ed-visits-prop` does."""
    words = re.findall(r"[^\W\d_]+", title)
    runs = (" ".join(words[at : at + size]) for size in (1, 2) for at in range(len(words)))
    said = {meaning.column for run in runs if (meaning := meaning_of(run))}
    return said.pop() if len(said) == 1 and signal_in(next(iter(said))) else None
