"""Describes the columns of one kind of file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, Literal, Self

from sources.reader.spelling import fold

Headers = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Layout:
    """Maps our name for each column to the headers it may have, the preferred one first.

    Every column is needed, except the `optional` ones and all but one of each `either` group.
    `[0-9]` in a header stands for a digit. `telltale` headers are not read, but tell which layout
    a file with a missing column was meant to have. `own` marks a user's file, to which the
    settings `columns` and `where` apply. A `companion` is read under the settings meant for a file
    of counts, so it may lack the columns that they name. `usual_order` is the publisher's habit,
    used only when the dates do not show their order. `rounded` counts may have fractions.
    `across` is what the cells hold, in a table with a column per date. A table has every column,
    null if the file lacks it, except those that are `rare`. `presets` stand in for options that are
    not set. A file in an `exact` layout has no other columns.
    """

    title: str
    labels: Headers = field(default_factory=dict)
    dates: Headers = field(default_factory=dict)
    counts: Headers = field(default_factory=dict)
    percents: Headers = field(default_factory=dict)
    optional: tuple[str, ...] = ()
    either: tuple[tuple[str, ...], ...] = ()
    telltale: tuple[str, ...] = ()
    rounded: bool = False
    own: bool = False
    companion: bool = False
    usual_order: Literal["dmy", "mdy"] | None = None
    across: str | None = None
    exact: bool = False
    rare: tuple[str, ...] = ()
    presets: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def headers(self) -> Headers:
        """The headers of every column, of whatever type."""
        return {**self.labels, **self.dates, **self.counts, **self.percents}

    @cached_property
    def expected(self) -> list[str]:
        """The columns that a table has, whether or not its file does."""
        return [name for name in self.headers if name not in self.rare]

    @cached_property
    def needs(self) -> list[tuple[str, ...]]:
        """Groups of columns; a file must have one of each."""
        free = {*self.optional, *(name for group in self.either for name in group)}
        return [*((name,) for name in self.headers if name not in free), *self.either]

    def locate(self, row: Mapping[str, list[int]]) -> dict[str, list[int]]:
        """Where each column is in a row that `indexed` gave. One may be there more than once."""
        plain, patterns = self._by_header
        hits = [(*hit, places) for cell, places in row.items() for hit in plain.get(cell, ())]
        hits += [(*hit, at) for header, hit in patterns if (at := _matching(header, row))]
        found: dict[str, list[int]] = {}
        for _, name, places in sorted(hits):
            found.setdefault(name, places)
        return found

    @cached_property
    def _by_header(
        self,
    ) -> tuple[dict[str, list[tuple[int, str]]], list[tuple[str, tuple[int, str]]]]:
        """The rank and the column of each folded header, and of each pattern."""
        plain: dict[str, list[tuple[int, str]]] = {}
        patterns = []
        every = ((name, header) for name, headers in self.headers.items() for header in headers)
        for rank, (name, header) in enumerate(every):
            if "[0-9]" in header:
                patterns.append((header, (rank, name)))
            else:
                plain.setdefault(fold(header), []).append((rank, name))
        return plain, patterns

    def lacks(self, found: Mapping[str, object]) -> list[tuple[str, ...]]:
        """The groups of `needs` of which no column was found."""
        return [group for group in self.needs if not any(name in found for name in group)]

    def renamed(self, columns: Mapping[str, str]) -> Self:
        """The layout under the user's headers. A column that they named must be there."""
        mine = {name: header for name, header in columns.items() if name in self.headers}
        taken = {fold(header) for header in mine.values()}

        def rename(group: Headers) -> Headers:
            return {
                name: (mine[name],)
                if name in mine
                else tuple(header for header in headers if fold(header) not in taken)
                for name, headers in group.items()
            }

        return replace(
            self,
            labels=rename(self.labels),
            dates=rename(self.dates),
            counts=rename(self.counts),
            percents=rename(self.percents),
            either=(*((name,) for name in mine), *(g for g in self.either if not mine.keys() & g)),
            optional=(*self.optional, *(name for group in self.either for name in group)),
        )


def indexed(cells: Sequence[str]) -> dict[str, list[int]]:
    """The positions of each folded header in a row."""
    row: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        if key := fold(cell):
            row.setdefault(key, []).append(position)
    return row


def _matching(pattern: str, row: Mapping[str, list[int]]) -> list[int]:
    return sorted(at for cell, places in row.items() if fnmatchcase(cell, pattern) for at in places)
