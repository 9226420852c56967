"""Text columns that share their memory. Each costs 16 bytes a row, over millions of rows."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.framework.series import Integers

# A constant column is this many rows, repeated.
PIECE_ROWS = 2**18


class SharedColumns:
    """Builds text columns, and gives the same one again when two are alike."""

    def __init__(self) -> None:
        self._pieces: dict[str, pl.Series] = {}
        self._built: dict[tuple[tuple[str | None, ...], bytes], pl.Series] = {}

    def constant(self, text: str, length: int) -> pl.Series:
        """`text` in each of `length` rows."""
        rows = min(length, PIECE_ROWS)
        if len(self._pieces.get(text, ())) < rows:
            self._pieces[text] = pl.Series([text]).gather(np.zeros(rows, np.uint32))
        return pl.concat([self._pieces[text]] * -(-length // rows), rechunk=False).head(length)

    def runs(self, texts: Sequence[str | None], lengths: Integers) -> pl.Series:
        """Each of `texts` in turn, for as many rows as its length."""
        key = tuple(texts), lengths.tobytes()
        if key not in self._built:
            rows = np.repeat(np.arange(len(texts), dtype=np.uint32), lengths)
            self._built[key] = pl.Series(texts, dtype=pl.String).gather(rows)
        return self._built[key]

    def chosen(self, texts: Sequence[str | None], numbers: Integers) -> pl.Series:
        """For each row, the one of `texts` with its number."""
        starts = np.flatnonzero(np.r_[True, numbers[1:] != numbers[:-1]])
        in_turn = [texts[number] for number in numbers[starts].tolist()]
        return self.runs(in_turn, np.diff(starts, append=len(numbers)))
