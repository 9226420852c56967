"""Guesses what a file's columns hold, from their headers and their cells."""

import re
from collections.abc import Callable
from typing import Any

import polars as pl

from sources.own_files.outcomes import outcome_of
from sources.own_files.pathogens import known_pathogen_in
from sources.own_files.ranges import bounds_in
from sources.own_files.shapes import layouts
from sources.places.names import find_region
from sources.reader.across import date_headings
from sources.reader.dates import is_date
from sources.reader.formats.grid import Grid
from sources.reader.header import LIKELY_HEADERS
from sources.reader.layout import indexed
from sources.reader.read import stripped
from sources.reader.spelling import clean, fold
from sources.reader.weeks import parse_week
from sources.settings import SourceSettings
from surveillance.pathogens import COVID

_MOST_COLUMNS, _LONGEST_HEADER, _VALUES_LOOKED_AT = 200, 200, 50
_OTHER_FIGURES = re.compile(
    r"death|died|deces|fatal|per\d|avg|average|last\d|\dday|active|actif|recover|vaccin|icu"
    r"|current|fips|code|^id$|uid$|^year|^age|^lat|^lon|^index|^unnamed|^week|^days$"
)
# In the order in which a header is tried. All but the first two may be running totals.
_ROLES = ("population", "positivity_pct", "negatives", "admissions", "cases", "tests")
_PATHOGEN_HEADER = re.compile("pathogen|virus|disease|condition|organism|maladie")
_CUMULATIVE, _NEW = re.compile("cum|todate|running"), re.compile("new|daily|today|nvx|nouv|quo")
# Totals are revised down now and then; new counts fall about every other day.
_MOST_FALLS = 0.1
_FEWEST_RISES = 8


def cells_below(grid: Grid, index: int) -> pl.DataFrame:
    """The text under each header of a row, for the first columns that have one."""
    headers = {
        clean(cell): at for at, cell in reversed(list(enumerate(grid.head[index]))) if clean(cell)
    }
    chosen = sorted(headers.items(), key=lambda item: item[1])[:_MOST_COLUMNS]
    chosen = [(name, at) for name, at in chosen if len(name) <= _LONGEST_HEADER]
    frame = grid.load(index, [at for _, at in chosen])
    return pl.DataFrame({name: stripped(frame[str(at)]) for name, at in chosen})


def is_region(column: pl.Series) -> bool:
    """Whether most of a column's values are built-in regions."""
    return _mostly(column, find_region)


def is_pathogen(column: pl.Series) -> bool:
    """Whether a column's header, or most of its values, name pathogens."""
    return bool(_PATHOGEN_HEADER.search(fold(column.name))) or _mostly(column, known_pathogen_in)


def guess_columns(grid: Grid, index: int, settings: SourceSettings) -> dict[str, Any]:
    """Settings for a table with a row per date. `region` is True if the file has no regions."""
    cells = cells_below(grid, index)
    ours = {str(name): header for name, header in settings.columns.items()}
    columns = {
        name: h for name, header in ours.items() for h in cells.columns if fold(h) == fold(header)
    }
    free = [name for name in cells.columns if name not in columns.values()]
    numbers = [name for name in free if _mostly(cells[name], _is_figure)]
    if not columns.keys() & {"date", "week"}:
        columns |= _dates(cells, free, numbers)
    for role, test in (("outcome", lambda c: _mostly(c, outcome_of)), ("pathogen", is_pathogen)):
        texts = (name for name in free if name not in (*numbers, *columns.values()))
        if found := next((name for name in texts if test(cells[name])), None):
            columns.setdefault(role, found)
    free = [name for name in free if name not in columns.values()]
    if not settings.region and (region := _region(cells, free)):
        columns.setdefault("region", region)
    numbers = [name for name in numbers if name not in columns.values()]
    columns |= _figures(cells, numbers, columns)
    plain = {name.removeprefix("cumulative_") for name in columns}
    guess: dict[str, Any] = {"columns": _not_already_known(columns, grid, index, settings)}
    if "region" not in columns and not settings.region:
        guess["region"] = True
    if (
        len(plain & {"cases", "tests", "negatives", "positivity_pct"}) == 1
        and "admissions" not in plain
    ):
        guess["one_metric"] = True
    return guess


def guess_dates_across(grid: Grid, index: int, settings: SourceSettings) -> dict[str, Any]:
    """Settings for a table with a column per date."""
    cells = cells_below(grid, index)
    headings = {cells.columns[at]: h for at, h in date_headings(cells.columns).items()}
    if not settings.dates_across:
        words = fold(next(iter(headings.values())).words)
        kinds = (
            name
            for name in ("admissions", "cases", "tests")
            if re.search(LIKELY_HEADERS[name], words)
        )
        values = pl.DataFrame([_as_numbers(cells[name]) for name in headings]).transpose()
        changes = pl.concat(values[name].diff() for name in values.columns[:_VALUES_LOOKED_AT])
        running = _CUMULATIVE.search(words) or _one_way(changes, len(headings) // 2)
        return {"dates_across": "cumulative_" * bool(running) + next(kinds, "cases")}
    region = _region(cells, [name for name in cells.columns if name not in headings])
    return {"columns": {"region": region}} if region else {"region": True}


def _dates(cells: pl.DataFrame, free: list[str], numbers: list[str]) -> dict[str, str]:
    """Of several columns of dates, the one with the most distinct days."""
    named = [name for name in free if re.search(LIKELY_HEADERS["date"], fold(name))]
    dated = [
        name
        for name in free
        if (name in named or name not in numbers) and _mostly(cells[name], is_date)
    ]
    if dated:
        return {"date": max(dated, key=lambda name: cells[name].str.head(10).n_unique())}
    weeks = [name for name in free if re.search("week|semaine|wk", fold(name))]
    weeks += [name for name in free if name not in numbers and _mostly(cells[name], parse_week)]
    years = [name for name in numbers if re.search("year|annee|yr", fold(name))]
    return dict(zip(("week", "year"), weeks[:1] and weeks[:1] + years[:1], strict=False))


def _region(cells: pl.DataFrame, names: list[str]) -> str | None:
    """The finest of the columns that could be regions. Names come before codes."""
    named = [name for name in names if re.search(LIKELY_HEADERS["region"], fold(name))]
    texts = [name for name in names if _mostly(cells[name], _is_name)]
    likely = [name for name in texts if name in named or is_region(cells[name])]
    return max(
        likely or named or texts[:1],
        key=lambda name: (cells[name].n_unique(), is_region(cells[name])),
        default=None,
    )


def _figures(cells: pl.DataFrame, numbers: list[str], known: dict[str, str]) -> dict[str, str]:
    """Our names for the columns of numbers. Of two that say nothing, the larger is tests."""
    found: dict[str, str] = {}
    unnamed = []
    for name in sorted(numbers, key=_preference):
        role = next((role for role in _ROLES if re.search(LIKELY_HEADERS[role], fold(name))), None)
        is_rate = role != "positivity_pct" and re.search("rate|taux|pct|percent", fold(name))
        if is_rate or _OTHER_FIGURES.search(fold(name)):
            continue
        if role:
            found.setdefault(role, name)
        else:
            unnamed.append(name)
    unnamed.sort(key=lambda name: _as_numbers(cells[name]).sum())
    if "outcome" in known:
        count = unnamed[-1:] or [found[role] for role in ("tests", "cases") if role in found]
        return {"count": count[0]} if count and "count" not in known else {}
    given = {name.removeprefix("cumulative_") for name in known}
    if unnamed and not {*given, *found} & {"cases", "admissions", "positivity_pct"}:
        found["cases"] = unnamed.pop(0)
    if unnamed and not {*given, *found} & {"tests", "negatives", "admissions"}:
        found["tests"] = unnamed.pop()
    have = {*given, *found}
    if "cases" in have and have & {"tests", "negatives"}:
        given.add("positivity_pct")
    if "tests" in have or "cases" not in have:
        given.add("negatives")
    return {
        f"cumulative_{role}"
        if role in _ROLES[2:] and _is_running(cells, name, known)
        else role: name
        for role, name in found.items()
        if role not in given
    }


def _preference(header: str) -> tuple[bool, ...]:
    words = fold(header)
    return (
        known_pathogen_in(header) != COVID,
        bool(_CUMULATIVE.search(words)),
        not _NEW.search(words),
    )


def _is_running(cells: pl.DataFrame, name: str, known: dict[str, str]) -> bool:
    """Whether a column says that it is a running total, or moves only one way in each region."""
    if _CUMULATIVE.search(fold(name)) or _NEW.search(fold(name)):
        return not _NEW.search(fold(name))
    region = cells[known["region"]] if "region" in known else pl.lit(0)
    frame = _as_numbers(cells[name]).to_frame("value").with_columns(region=region)
    return _one_way(frame.select(pl.col("value").diff().over("region")).to_series(), _FEWEST_RISES)


def _one_way(changes: pl.Series, fewest: int) -> bool:
    """Either way, since a file may have its newest row first."""
    fewer, more = sorted((int((changes > 0).sum()), int((changes < 0).sum())))
    return more >= max(fewest, 2) and fewer <= _MOST_FALLS * more


def _not_already_known(
    columns: dict[str, str], grid: Grid, index: int, settings: SourceSettings
) -> dict[str, str]:
    """Leave out the headers that are ours anyway, to keep the command short."""
    row = grid.head[index]
    located = layouts(settings.model_copy(update={"dates_across": None}))[0].locate(indexed(row))
    known = {name: clean(row[places[0]]) for name, places in located.items()}
    return {name: header for name, header in columns.items() if known.get(name) != header}


def _mostly(column: pl.Series, test: Callable[[str], object]) -> bool:
    values = column.drop_nulls().head(10_000).unique(maintain_order=True).head(_VALUES_LOOKED_AT)
    return sum(bool(test(value)) for value in values) * 2 > len(values)


def _is_figure(text: str) -> bool:
    return (
        bool(re.fullmatch(r"[-+]?\d[\d\s,.']*%?", text) or bounds_in(text)) and text.count(".") < 2
    )


def _is_name(text: str) -> bool:
    return not (_is_figure(text) or is_date(text))


def _as_numbers(column: pl.Series) -> pl.Series:
    return column.str.replace_all(r"[\s,']", "").cast(pl.Float64, strict=False)
