"""Tries settings on a refused file until it reads.

Most refusals carry their own guess. Headers, and rows that repeat, need a look at the cells.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import polars as pl
from pydantic import ValidationError

from sources.advice.cells import Question, as_numbers, cells_below
from sources.advice.figures import guess_figures, is_running
from sources.advice.labels import SAYS_PART, guess_labels, guess_region
from sources.advice.repeats import guess_for_repeats
from sources.model import RawFile
from sources.own_files.meaning import meaning_of
from sources.own_files.pathogens import pathogens_named_in
from sources.own_files.shapes import layouts
from sources.own_files.signal_columns import CUMULATIVE, signal_in
from sources.places.names import find_region
from sources.reader.across import date_headings, row_of_dates
from sources.reader.formats.detect import open_grids
from sources.reader.header import NoHeader, find_header
from sources.reader.layout import indexed
from sources.reader.spelling import fold
from sources.reader.table import Unreadable
from sources.settings import SourceSettings, WithoutPopulations
from surveillance.errors import InputError
from surveillance.pathogens import COVID, code_of
from surveillance.signals import METRICS

# Each try reads the file again, and gets past one refusal.
_MOST_TRIES = 12
_ROWS_LOOKED_AT = 50
# New counts seldom rise for this many dates without a fall.
_LONG_RISE = 15

Changes = dict[str, Any]


def best_guess(
    refusal: InputError,
    files: Sequence[RawFile],
    settings: SourceSettings,
    read: Callable[[SourceSettings], object],
) -> Changes | None:
    """Changes to the settings under which `read` does succeed, or None if none were found.

    Raises Question if the file has several plausible readings.
    """
    changes: Changes = {}
    published = isinstance(refusal, NoHeader) and not refusal.nearest.layout.own
    for _ in range(_MOST_TRIES):
        try:
            more = _merged(changes, _next_guess(refusal, files, _changed(settings, changes)))
            if more == changes:
                break
            read(_changed(settings, changes := more))
        except InputError as error:
            refusal = error
        except ValidationError:
            return None
        except Question:
            if published:
                return None
            raise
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
    file = next((file for file in files if str(refusal).startswith(file.origin)), None)
    if file and isinstance(refusal, NoHeader):
        return _for_header(refusal, file, settings)
    guess = refusal.guess if file and isinstance(refusal, Unreadable) else {}
    if file and "repeats" in guess:
        grids = open_grids(file, settings, settings.limits)
        return guess_for_repeats(find_header(grids, layouts(settings), file.origin))
    return guess


def _for_header(refusal: NoHeader, file: RawFile, settings: SourceSettings) -> Changes:
    wide = [(grid, at) for grid in refusal.grids if (at := row_of_dates(grid)) is not None]
    grid, index = wide[0] if wide else (refusal.nearest.grid, refusal.nearest.index)
    cells = cells_below(grid, index)
    stem = PurePath(file.name).name.partition(".")[0]
    titles = [stem, *(cell for row in grid.head[:index] for cell in row)]
    guess: Changes = {}
    if wide:
        dates = [cells.columns[at] for at in date_headings(cells.columns)]
        region = guess_region(cells, [name for name in cells.columns if name not in dates])
        columns = {"region": region} if region else {}
        guess["dates_across"] = settings.dates_across or _measure(cells.select(dates), titles)
    else:
        mapped = {ours: fold(header) for ours, header in settings.columns.items()}
        known = {ours: h for ours, key in mapped.items() for h in cells.columns if fold(h) == key}
        columns = guess_labels(cells, known, has_region=bool(settings.region))
    pathogen = code_of(settings.pathogen or COVID)
    if not (settings.pathogen or columns.keys() & {"pathogen", "signal"}):
        pathogen = _pathogen(titles, cells.columns)
        guess |= {"pathogen": pathogen} if pathogen != COVID else {}
    if not wide:
        title = " ".join(titles)
        # A bare `value` says too little to assume both what it counts and of which pathogen.
        is_named = settings.pathogen or "pathogen" in columns or pathogens_named_in(title)
        columns |= guess_figures(cells, columns, pathogen, title if is_named else "")
        roles = {signal_in(name) or name.removeprefix(CUMULATIVE) for name in columns}
        others = roles & {"negatives", *filter(signal_in, roles)}
        if others == {METRICS[0]} and pathogen == COVID and "pathogen" not in columns:
            guess["one_metric"] = True
    if "region" not in columns and not settings.region:
        guess["region"] = next(filter(None, map(_region_in, titles)), stem or "Unnamed")
    usual = layouts(SourceSettings())[0].locate(indexed(grid.head[index]))
    found = {ours: fold(grid.head[index][places[0]]) for ours, places in usual.items()}
    found |= {ours: fold(header) for ours, header in settings.columns.items()}
    new = {ours: header for ours, header in columns.items() if found.get(ours) != fold(header)}
    return guess | {"columns": new}


def _pathogen(titles: Sequence[str], headers: Sequence[str]) -> str:
    """COVID-19, unless the file's name, titles or headers point to another."""
    named: list[str] = []
    for texts in (titles, headers):
        named = pathogens_named_in(" , and ".join(texts)) or named
        if len(named) == 1:
            return named[0]
    if named and COVID not in named:
        raise Question(
            f"Which pathogen is it about: {' or '.join(named)}? Use --set sources.pathogen=NAME."
        )
    return COVID


def _measure(dated: pl.DataFrame, titles: Sequence[str]) -> str:
    """What the cells of a table with a column per date hold, if its headings or titles say."""
    words = next(iter(date_headings(dated.columns).values())).words
    meaning = next(filter(None, map(meaning_of, [words, *titles])), None)
    rows = pl.DataFrame([as_numbers(column) for column in dated.head(_ROWS_LOOKED_AT)]).transpose()
    changes = pl.concat(row.diff() for row in rows)
    column = meaning.column if meaning else "" if words else METRICS[0]
    if meaning and signal_in(column) and (meaning.says_new or column.startswith(CUMULATIVE)):
        return column
    running = is_running(pl.concat(rows), changes)
    if not signal_in(column) or running is None or (running and dated.width < _LONG_RISE):
        raise Question("Its headings do not say what the cells hold, so there is no guess.")
    return CUMULATIVE * running + column


def _region_in(text: str) -> str | None:
    """The region that the longest run of words names. Two letters are too often just a word."""
    if SAYS_PART.search(fold(text)):
        return None
    words = re.findall(r"[^\W\d_]+", text)
    runs = (" ".join(words[at : at + size]) for size in (3, 2, 1) for at in range(len(words)))
    return next(filter(None, (find_region(run) for run in runs if len(run) > 2)), None)
