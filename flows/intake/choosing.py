"""From every source's rows to the series that a night works on."""

import polars as pl

from flows.settings import Settings
from sources.precedence import choose, choose_measurements
from surveillance.roll_up import counts_rolled_up, measurements_rolled_up, steps_up
from surveillance.series import IS_TOTAL, totals
from surveillance.tables.stored import Tables


def chosen_series(tables: Tables, settings: Settings) -> dict[str, pl.DataFrame]:
    """Counts, measurements and strata: the best source's, or else the sum of a place's parts.

    Only the memberships that a source gave are added up here. The stages follow a nation's members
    one by one, which is steadier than their sum.
    """
    counts = choose(tables["source_counts"], settings.sources)
    measured = choose_measurements(tables["source_measurements"], settings.sources)
    least = settings.checks.nation_coverage
    for parts in steps_up(tables["regions"], tables["memberships"].drop_nulls("source")):
        counts = counts_rolled_up(counts, parts, least)
        measured = measurements_rolled_up(measured, parts, least)
    return {
        "counts": counts,
        "measurements": totals(measured),
        "strata": measured.filter(~IS_TOTAL),
    }
