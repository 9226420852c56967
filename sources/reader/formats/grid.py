"""What every file format is reduced to before its header is looked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

# Titles and export details above a header are never longer than this.
HEAD_ROWS = 100


@dataclass(frozen=True)
class Grid:
    """One way to see a file as cells: a sheet, or text split at one delimiter.

    `head` is the first of its `height` rows. `load(header, positions)` gives the rows below
    `head[header]`: their number in the file as `row`, and the text of each wanted column under its
    position. Delimited text adds `cells`, the length of each row, and `overflow`, whether it has
    text past the header.
    """

    head: Sequence[Sequence[str]]
    load: Callable[[int, Sequence[int]], pl.DataFrame]
    height: int
    delimiter: str | None = None
    sheet: str | None = None
    row_word: str = "row"
    notes: tuple[str, ...] = ()
