"""Rows of ESTIMATES as a frame whose text columns share their memory.

Each text column costs 16 bytes a row, and every county together has twenty million rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa

from estimators.framework.series import Floats, Integers
from surveillance.tables.estimated import ESTIMATES

SIGNIFICANT_DIGITS = 5
# Frames are built this many regions at a time, so that all can share one short constant column.
REGIONS_AT_ONCE = 200


@dataclass(frozen=True)
class Band:
    """Rows of one region and measure: their value, limits, and verdict by number.

    The numbers are in single precision, which is ample for SIGNIFICANT_DIGITS.
    """

    region: str
    days: Integers
    numbers: Floats
    verdicts: Integers


class SharedColumns:
    """Builds frames, and gives two of them the same column wherever they are alike."""

    def __init__(self) -> None:
        self._constants: dict[str | None, pl.Series] = {}
        self._built: dict[tuple[tuple[str | None, ...], bytes], pl.Series] = {}

    def frames(
        self,
        labels: Mapping[str, str],
        by_region: dict[str, list[Band]],
        verdicts: Sequence[tuple[str, str | None]],
    ) -> Iterator[pl.DataFrame]:
        """ESTIMATES in order of region. This empties `by_region` as it goes."""
        regions = sorted(by_region)
        for first in range(0, len(regions), REGIONS_AT_ONCE):
            bands = [b for r in regions[first : first + REGIONS_AT_ONCE] for b in by_region.pop(r)]
            if bands:
                yield self._frame(labels, bands, verdicts)

    def _frame(
        self,
        labels: Mapping[str, str],
        bands: list[Band],
        verdicts: Sequence[tuple[str, str | None]],
    ) -> pl.DataFrame:
        lengths = np.array([len(band.days) for band in bands])
        days = np.concatenate([band.days for band in bands]).astype(np.int32)
        columns = {name: self._constant(text, len(days)) for name, text in labels.items()}
        columns["region"] = self._runs([band.region for band in bands], lengths)
        columns["date"] = pl.Series(days).cast(pl.Date)
        numbers = np.concatenate([band.verdicts for band in bands])
        starts = np.flatnonzero(np.r_[True, numbers[1:] != numbers[:-1]])
        in_turn = zip(*(verdicts[number] for number in numbers[starts].tolist()), strict=True)
        for name, texts in zip(("status", "note"), in_turn, strict=True):
            columns[name] = self._runs(texts, np.diff(starts, append=len(days)))
        for row, name in enumerate(("value", "lower", "upper")):
            values = np.concatenate([band.numbers[row] for band in bands], dtype=float)
            # Rounded in place, they stay in memory that the bands have just given up.
            values[:] = pl.Series(values).round_sig_figs(SIGNIFICANT_DIGITS).to_numpy()
            columns[name] = pl.Series(pa.array(values, from_pandas=True))
        return pl.DataFrame({name: columns[name] for name in ESTIMATES})

    def _constant(self, text: str | None, length: int) -> pl.Series:
        if len(self._constants.get(text, ())) < length:
            rows = np.zeros(length + length // 8, np.uint32)
            self._constants[text] = pl.Series([text], dtype=pl.String).gather(rows)
        return self._constants[text].head(length)

    def _runs(self, texts: Sequence[str | None], lengths: Integers) -> pl.Series:
        """Each of `texts` in turn, for as many rows as its length."""
        distinct = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        if len(distinct) == 1:
            return self._constant(texts[0], int(lengths.sum()))
        key = tuple(texts), lengths.tobytes()
        if key not in self._built:
            rows = np.repeat(np.array([distinct[text] for text in texts], np.uint32), lengths)
            self._built[key] = pl.Series(list(distinct), dtype=pl.String).gather(rows)
        return self._built[key]
