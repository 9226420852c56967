"""Finds settings that would read a refused file. They are shown to the user, never applied.

Most refusals carry their own guess. Headers, and rows that repeat, need a look at the cells.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import polars as pl
from pydantic import ValidationError

from sources.model import RawFile
from sources.own_files.columns import (
    cells_below,
    guess_columns,
    guess_dates_across,
    is_pathogen,
    is_region,
)
from sources.own_files.pathogens import known_pathogen_in
from sources.own_files.shapes import layouts
from sources.places.names import find_region
from sources.reader.across import row_of_dates
from sources.reader.formats.detect import open_grids
from sources.reader.header import NoHeader, find_header
from sources.reader.spelling import fold
from sources.reader.table import Unreadable
from sources.settings import SourceSettings, WithoutPopulations
from surveillance.errors import InputError
from surveillance.pathogens import COVID

# Each try reads the file again, and gets past one refusal.
_MOST_TRIES = 12
_WHOLE = ("all", "total", "allages", "overall", "tous", "both")
_MOST_PARTS = 30

Changes = dict[str, Any]


def best_guess(
    refusal: InputError,
    files: Sequence[RawFile],
    settings: SourceSettings,
    read: Callable[[SourceSettings], object],
) -> Changes | None:
    """Changes to the settings under which `read` does succeed, or None if none were found."""
    changes: Changes = {}
    published = isinstance(refusal, NoHeader) and not refusal.nearest.layout.own
    for _ in range(_MOST_TRIES):
        try:
            more = _merged(changes, _next_guess(refusal, files, _changed(settings, changes)))
            if more == changes:
                return None
            read(_changed(settings, changes := more))
        except InputError as error:
            refusal = error
        except ValidationError:
            return None
        else:
            # A publisher's damaged file can be forced into some shape, but not with known regions.
            return None if published and "needs_populations" in changes else changes
    return None


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Changes:
    tables = {
        name: {**base.get(name, {}), **v} for name, v in changes.items() if isinstance(v, dict)
    }
    return {**base, **changes, **tables}


def _changed(settings: SourceSettings, changes: Changes) -> SourceSettings:
    values = _merged(dict(settings), changes)
    needs_populations = values.pop("needs_populations", settings.needs_populations)
    return (SourceSettings if needs_populations else WithoutPopulations)(**values)


def _next_guess(refusal: InputError, files: Sequence[RawFile], settings: SourceSettings) -> Changes:
    named = [file for file in files if str(refusal).startswith(file.origin)]
    if not named:
        return {}
    if isinstance(refusal, NoHeader):
        return _for_header(refusal, named[0], settings)
    guess = refusal.guess if isinstance(refusal, Unreadable) else {}
    return (_for_repeats(named[0], settings) or guess) if "duplicates" in guess else guess


def _for_header(refusal: NoHeader, file: RawFile, settings: SourceSettings) -> Changes:
    for grid in refusal.grids:
        if (index := row_of_dates(grid)) is not None:
            guess = guess_dates_across(grid, index, settings)
            break
    else:
        grid, index = refusal.nearest.grid, refusal.nearest.index
        guess = guess_columns(grid, index, settings)
    stem = PurePath(file.name).name.partition(".")[0]
    titles = [stem, *(cell for row in grid.head[:index] for cell in row)]
    if guess.get("region") is True:
        guess["region"] = next(filter(None, map(_region_in, titles)), stem or "Unnamed")
    columns = guess.get("columns", {})
    pathogen = next(filter(None, map(known_pathogen_in, [*columns.values(), *titles])), COVID)
    if pathogen != COVID and not (settings.pathogen or "pathogen" in columns):
        guess["pathogen"] = pathogen
    return guess


def _region_in(text: str) -> str | None:
    """The region that the longest run of words names. Two letters are too often just a word."""
    words = re.findall(r"[^\W\d_]+", text)
    runs = (" ".join(words[at : at + size]) for size in (3, 2, 1) for at in range(len(words)))
    return next(filter(None, (find_region(run) for run in runs if len(run) > 2)), None)


def _for_repeats(file: RawFile, settings: SourceSettings) -> Changes:
    """Rows of one region and date differ in a column that was not read."""
    try:
        grids = open_grids(file, settings, settings.limits)
        header = find_header(grids, layouts(settings), file.origin)
    except InputError:
        return {}
    cells = cells_below(header.grid, header.index)
    used = {name: header.cells[places[0]] for name, places in header.positions.items()}
    labels = (*header.layout.labels, *header.layout.dates)
    key = [used[name] for name in labels if used.get(name) in cells.columns]
    rows = cells.n_unique(key) if key else 1
    for name in (name for name in cells.columns if name not in used.values()):
        values = cells[name].drop_nulls().unique().sort()
        is_text = values.cast(pl.Float64, strict=False).null_count() * 2 > len(values)
        if not is_text or cells.n_unique([*key, name]) == rows:
            continue
        if is_pathogen(cells[name]):
            return {"columns": {"pathogen": name}}
        if whole := [value for value in values if fold(value) in _WHOLE]:
            return {"where": {name: whole[:1]}}
        if is_region(values):
            return {"columns": {"parent": name}}
        if len(values) <= _MOST_PARTS and not re.search("date|issue|version|update", fold(name)):
            return {"duplicates": "sum"}
    return {}
