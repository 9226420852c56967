"""Rows of ESTIMATES in little memory: every county together has twenty million."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.framework.series import Floats, Integers
from surveillance.tables.declaration import FEW_LABELS, LABEL
from surveillance.tables.estimated import ESTIMATES, SIGNIFICANT_DIGITS

__all__ = ["COMPACT", "SIGNIFICANT_DIGITS", "Band", "frame_of"]

# Single precision is ample for SIGNIFICANT_DIGITS, to which `ESTIMATES.conform` rounds.
COMPACT = ESTIMATES | {
    **dict.fromkeys(("estimator", "variant", "measure", "status"), FEW_LABELS),
    **dict.fromkeys(("region", "note"), LABEL),
    **dict.fromkeys(("value", "lower", "upper"), pl.Float32()),
}


@dataclass(frozen=True)
class Band:
    """Rows of one region and measure: their value, limits, and verdict by number."""

    region: str
    days: Integers
    numbers: Floats
    verdicts: Integers


def frame_of(
    estimator: str,
    bands: Sequence[tuple[str, str, Band]],
    verdicts: Sequence[tuple[str, str | None]],
) -> pl.DataFrame:
    """The bands, each after its variant and measure, as COMPACT."""
    if not bands:
        return COMPACT.to_frame()
    labels = [(estimator, variant, measure, band.region) for variant, measure, band in bands]
    lengths = [len(band.days) for *_, band in bands]
    numbers = np.concatenate([band.numbers for *_, band in bands], axis=1, dtype="f4")
    days = np.concatenate([band.days for *_, band in bands]).astype(np.int32)
    parts = [
        _table(labels, "estimator", "variant", "measure", "region")[
            np.repeat(np.arange(len(bands), dtype=np.uint32), lengths)
        ],
        _table(verdicts, "status", "note")[np.concatenate([band.verdicts for *_, band in bands])],
        pl.DataFrame({"date": pl.Series(days).cast(pl.Date)}),
        pl.DataFrame(
            dict(zip(("value", "lower", "upper"), numbers, strict=True)), nan_to_null=True
        ),
    ]
    return pl.DataFrame([column for part in parts for column in part])[COMPACT.names()]


def _table(rows: Sequence[tuple[str | None, ...]], *names: str) -> pl.DataFrame:
    return pl.DataFrame(rows, {name: COMPACT[name] for name in names}, orient="row")
