"""Finds the row that is a known header, or says what the nearest one lacks."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from sources.reader.across import Heading, date_headings, row_of_dates
from sources.reader.formats.grid import HEAD_ROWS, Grid
from sources.reader.layout import Layout, indexed
from sources.reader.spelling import clean, fold, quote, quote_some
from surveillance.errors import InputError

_SHOWN_HEADERS = 12
# A wrong region or date is refused later, so an example may name one. A wrong count would not be.
LIKELY_HEADERS = {
    "region": r"^(?!.*type).*(county|countr|region|state|provinc|district|area|geo|locat|jurisdic"
    r"|place|zone|city|municip|healthunit)",
    "date": r"date|day$|^day|week|time|jour|period",
}


@dataclass(frozen=True)
class Header:
    """A row of a grid, and where it has each column of a layout."""

    grid: Grid
    index: int
    layout: Layout
    positions: dict[str, list[int]]

    @cached_property
    def cells(self) -> list[str]:
        """The headers, cleaned."""
        return [clean(cell) for cell in self.grid.head[self.index]]

    @cached_property
    def across(self) -> dict[int, Heading]:
        """The columns of dates, if the layout has them."""
        return date_headings(self.cells) if self.layout.across else {}

    @property
    def is_whole(self) -> bool:
        """Whether it has all that the layout needs. One date alone may be a title's."""
        if self.layout.lacks(self.positions):
            return False
        if self.layout.exact:
            return sum(map(bool, self.cells)) == len(self.positions)
        return not self.layout.across or len(self.across) >= (1 if self.positions else 2)


class NoHeader(InputError):
    """No row is a known header. `nearest` came closest, and `grids` are all that were tried."""

    def __init__(self, message: str, nearest: Header, grids: Sequence[Grid]) -> None:
        super().__init__(message)
        self.nearest, self.grids = nearest, grids


def find_header(
    grids: Sequence[Grid], layouts: Sequence[Layout], origin: str, flag: str = "--column "
) -> Header:
    """The first row that has all the columns of a layout. Earlier layouts win."""
    sheets: dict[str | None, Header] = {}
    for header in _candidates(grids, layouts):
        if header.is_whole:
            if header.grid.sheet is None:
                return header
            sheets.setdefault(header.grid.sheet, header)
    if len(sheets) > 1:
        raise InputError(
            f"{origin} has a table on each of the sheets {quote_some(sheets)}. Choose one with "
            "--set sources.sheet=NAME."
        )
    if sheets:
        return next(iter(sheets.values()))
    raise _no_header(grids, layouts, origin, flag)


def _candidates(grids: Sequence[Grid], layouts: Sequence[Layout]) -> Iterator[Header]:
    for index in range(HEAD_ROWS):
        for grid in grids:
            if index < len(grid.head):
                row = indexed(grid.head[index])
                for layout in layouts:
                    yield Header(grid, index, layout, layout.locate(row))


def _no_header(
    grids: Sequence[Grid], layouts: Sequence[Layout], origin: str, flag: str
) -> InputError:
    plain = [layout for layout in layouts if not layout.across]
    nearest = max(_candidates(grids, plain), key=_nearness, default=None)
    if nearest is None or not any(nearest.cells):
        return InputError(f"{origin} is empty. Download or export it again.")
    return NoHeader(_advice(nearest, grids, layouts, origin, flag), nearest, grids)


def _advice(
    nearest: Header, grids: Sequence[Grid], layouts: Sequence[Layout], origin: str, flag: str
) -> str:
    across = any(layout.across for layout in layouts)
    takes_counts = any(layout.own and "cumulative_cases" in layout.headers for layout in layouts)
    for grid in grids if takes_counts else ():
        if (index := row_of_dates(grid)) is None:
            continue
        if across:
            return (
                f"{origin} has a column per date, but none of regions. Row {index + 1} has "
                f"{quote_some(filter(None, grid.head[index]))}. Use --column region=HEADER, or for "
                "a file about one region --set sources.region=NAME."
            )
        return (
            f"{origin} has a column per date. Say what its cells hold, as in --set "
            "sources.dates_across=cases, or cumulative_cases for running totals."
        )
    layout, cells = nearest.layout, [cell for cell in nearest.cells if cell]
    missing = layout.lacks(nearest.positions)
    names = "; ".join(_wanted(layout, group) for group in missing)
    has = f"{nearest.grid.row_word.capitalize()} {nearest.index + 1} has"
    message = (
        f"{origin} is missing {'a column' if len(missing) == 1 else 'columns'} needed in "
        f"{layout.title}: {names}. "
        f"{has} {quote_some(cells, _SHOWN_HEADERS)}."
    )
    if not layout.own:
        return (
            f"{message} Download it again, or map the columns of a file of your own with "
            "--column OURS=THEIRS."
        )
    used = {nearest.cells[place] for places in nearest.positions.values() for place in places}
    unused = [cell for cell in cells if cell not in used]
    flags = " ".join(_suggestion(flag, group[0], unused) for group in missing)
    remedy = f"Say which header is which, for example {flags}."
    if "cumulative_cases" in layout.headers:
        remedy += (
            " Running totals are cumulative_cases and cumulative_tests, and a signal such as "
            "admissions or deaths can stand alone."
        )
        if ("region",) in missing:
            remedy += " For a file about one region, use --set sources.region=NAME."
        if sum(group[0] in ("cases", "tests") for group in missing) == 1:
            remedy += " If it has only cases or only tests, use --set sources.one_metric=true."
    return f"{message} {remedy}"


def _nearness(header: Header) -> tuple[bool, int, bool, int]:
    """Rows of numbers come last. A publisher's layout counts only if most of it is there."""
    layout = header.layout
    cells, wordy = _words(tuple(header.grid.head[header.index]))
    telltales = sum(fold(name) in cells for name in layout.telltale)
    shared = len(header.positions) + telltales
    if layout.exact or (layout.own and layout.telltale and not telltales):
        shared = 0
    if ("outcome",) in layout.lacks(header.positions):
        shared = 0
    if not layout.own and shared <= len(layout.lacks(header.positions)) + 1:
        shared = 0
    return wordy, shared, layout.own, len(cells)


@lru_cache(maxsize=1)
def _words(row: tuple[str, ...]) -> tuple[set[str], bool]:
    """A row's folded cells, and whether most are words. Each layout asks in turn."""
    cells = {fold(cell) for cell in row} - {""}
    return cells, sum(cell[0].isdigit() for cell in cells) < len(cells) / 2


def _wanted(layout: Layout, group: tuple[str, ...]) -> str:
    spellings = ((name, layout.headers[name] or (name,)) for name in group)
    return " or ".join(
        quote(name if name in headers else headers[0]) for name, headers in spellings
    )


def _suggestion(flag: str, name: str, unused: Sequence[str]) -> str:
    words = LIKELY_HEADERS.get(name)
    likely = (cell for cell in unused if words and re.search(words, fold(cell)))
    return flag + shlex.quote(f"{name}={next(likely, 'HEADER')}")
