"""Simple rules on the reported counts, to set beside the trends. Each gives region, date, call."""

import numpy as np
import polars as pl

HYSTERESIS = (0.1, 0.02)


def simple_rules(counts: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each rule's calls, by its name."""
    counts = counts.sort("region", "date")
    cases, tests = pl.col("cases"), pl.col("tests")
    weekly, fortnightly = cases.rolling_sum(7), cases.rolling_sum(14)
    baseline = cases.shift(3)
    excess = (cases - baseline.rolling_mean(7)) / baseline.rolling_std(7)

    def mixed(n: float) -> pl.Expr:
        return _change(fortnightly * tests.rolling_sum(14) ** (n - 1))

    rules = {
        "EARS C2 on cases": (excess.clip(lower_bound=0), 3, 3),
        "Cases week over week, ±10%": (_change(weekly), 0.1, 0.1),
        "Positivity week over week, ±10%": (_change(weekly / tests.rolling_sum(7)), 0.1, 0.1),
        "Geometric mean, 14-day sums, hysteresis": (mixed(0.5), *HYSTERESIS),
        "The same with n = 0.75": (mixed(0.75), *HYSTERESIS),
        "The same with cases alone": (_change(fortnightly), *HYSTERESIS),
    }
    return {name: _calls(counts, *rule) for name, rule in rules.items()}


def _change(level: pl.Expr) -> pl.Expr:
    return level / level.shift(7) - 1


def _calls(counts: pl.DataFrame, measure: pl.Expr, enter: float, leave: float) -> pl.DataFrame:
    """A call starts when the measure passes ±`enter`, and lasts while it is beyond ±`leave`."""
    rows = counts.select("region", "date", value=measure.over("region").fill_nan(0).fill_null(0))
    first = rows["region"].is_first_distinct()
    calls, call = [], 0
    for value, is_first in zip(rows["value"], first, strict=True):
        if abs(value) > enter:
            call = int(np.sign(value))
        elif is_first or call * value <= leave:
            call = 0
        calls.append(call)
    return rows.select("region", "date", call=pl.Series(calls))
