"""Forecasts that agree with the direction, and a place's that agrees with its parts'.

Both move a series' medians, which are in events, and leave the spread around them as it is.
"""

import numpy as np
import polars as pl

from estimators.forecast.panel import OFFSET, Floats, Panel
from surveillance.settings import NATION_COVERAGE
from surveillance.tables.forecast import CALLS

# Parts with a share of their parent's people this near to 1 are all of it.
WHOLE_WITHIN = 0.02
# Next week's median may lie this far, in logs, on the wrong side of the newest week.
LEEWAY = 0.05
# A direction is about next week, so each later one keeps only this much of a correction.
FADING = 0.6


def with_direction(panel: Panel, starts: Floats, medians: Floats) -> Floats:
    """A direction says that next week will be above last week, or below. So must the median.

    Nor may it fall clearly below the newest week when growing, or rise above it when declining.
    """
    series = panel.series
    call = (series["direction"].replace_strict(CALLS, default=0) * series["leads"]).to_numpy()
    before, newest, coming = (
        call * np.log(events + OFFSET)
        for events in ((series["before"] / series["unit"]).to_numpy(), starts, medians[:, 0])
    )
    shift = call * np.fmax(np.fmax(before, newest - LEEWAY) - coming, 0)
    fading = FADING ** np.arange(medians.shape[1])
    return ((medians + OFFSET) * np.exp(shift[:, None] * fading) - OFFSET).clip(0)


def with_parts(panel: Panel, starts: Floats, medians: Floats, memberships: pl.DataFrame) -> Floats:
    """A parent is the sum of its parts where they are all of it, and else grows as they do.

    That needs forecasts of the same weeks for most of the parent's people, and from the parent's
    source if it has one.
    """
    series = panel.series.with_row_index("row").filter(pl.col("note").is_null())
    alike = ["pathogen", "date"]
    parents = series.select(
        *alike, "adds_up", parent="region", whole="row", people="population", feed="source"
    )
    families = (
        series.join(memberships, "region")
        .join(parents, [*alike, "parent"])
        .filter(pl.col("feed").is_null() | (pl.col("feed") == pl.col("source")))
        .group_by("whole", "people", "adds_up")
        .agg(pl.col("row").sort(), share=pl.sum("population") / pl.first("people"))
        .filter(pl.col("share").is_between(NATION_COVERAGE, 1 + WHOLE_WITHIN))
        .sort("people", "whole")  # so that a part is settled before what holds it
    )
    medians = medians.copy()
    for whole, _, adds_up, parts, share in families.iter_rows():
        total = medians[parts].sum(axis=0)
        if adds_up and share >= 1 - WHOLE_WITHIN:
            medians[whole] = total
        else:
            growth = (total + OFFSET) / (starts[parts].sum() + OFFSET)
            medians[whole] = ((starts[whole] + OFFSET) * growth - OFFSET).clip(0)
    return medians
