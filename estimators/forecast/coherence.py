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


def with_direction(panel: Panel, medians: Floats) -> Floats:
    """A direction says that next week will be above last week, or below. So must the median."""
    series = panel.series
    call = series["direction"].replace_strict(CALLS, default=0) * series["leads"]
    before = (series["before"] / series["unit"]).to_numpy()
    short = np.log((before + OFFSET) / (medians[:, 0] + OFFSET))
    shift = np.where(call.to_numpy() * short > 0, short, 0)
    return ((medians + OFFSET) * np.exp(shift)[:, None] - OFFSET).clip(0)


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
