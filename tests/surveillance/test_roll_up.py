"""Parts add up to the place that holds them, and never pass for more than they are."""

from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surveillance.errors import SettingsError
from surveillance.roll_up import counts_rolled_up, measurements_rolled_up, steps_up
from surveillance.tables.declaration import stamp
from surveillance.tables.reported import COUNTS, MEMBERSHIPS, REGIONS, SOURCE_MEASUREMENTS

DAY = date(2025, 1, 4)


def places(within, **people):
    """A region's kind is its first letter."""
    rows = [(code, code, None, code[0], size) for code, size in people.items()]
    regions = pl.DataFrame(rows, REGIONS, orient="row")
    return list(steps_up(regions, pl.DataFrame(within, MEMBERSHIPS, orient="row")))


def rolled(steps, signal="deaths", denominators=None, **values):
    rows = pl.DataFrame({"region": list(values), "value": list(values.values())})
    rows = rows.with_columns(signal=pl.lit(signal), date=DAY, days=7, source=pl.lit("own"))
    rows = rows.with_columns(denominator=pl.Series(denominators) if denominators else None)
    rows = stamp(SOURCE_MEASUREMENTS.conform(rows), "rsv")
    for parts in steps:
        rows = measurements_rolled_up(rows, parts, 0.8)
    return {region: found for region, *found in rows.select("region", "value", "coverage").rows()}


TWO = places([("c1", "s"), ("c2", "s")], c1=90, c2=10, s=100)


def test_a_sum_says_how_much_stands_behind_it_and_a_few_parts_make_none():
    assert rolled(TWO, c1=5, c2=2)["s"] == [7, 1]
    assert rolled(TWO, c1=5, c2=None)["s"] == [5, 0.9]
    assert rolled(TWO, c1=None, c2=2)["s"] == [None, 0.1]
    assert "s" not in rolled(places([("c1", "s")], c1=10, s=100), c1=5)


def test_a_parents_own_report_wins():
    assert rolled(TWO, c1=5, c2=2, s=9)["s"] == [9, None]


def test_a_share_goes_by_its_denominator_or_else_by_population():
    assert rolled(TWO, "positivity", [10, 30], c1=0.5, c2=0.1)["s"][0] == pytest.approx(0.2)
    assert rolled(TWO, "positivity", [10, None], c1=0.5, c2=0.1)["s"][0] == pytest.approx(0.46)


def test_nobody_is_counted_twice_where_a_parent_is_cut_up_in_two_ways():
    people = {"c1": 60, "c2": 40, "d": 100, "h": 100, "s": 100}
    nested = [("c1", "d"), ("c2", "d"), ("d", "s"), ("c1", "s")]
    crossed = [*nested, ("c1", "h"), ("c2", "h"), ("h", "s")]
    for within in (nested, crossed):
        assert rolled(places(within, **people), c1=5, c2=2)["s"] == [7, 1]


def test_a_circle_is_refused_by_name():
    with pytest.raises(SettingsError, match="cannot lie within itself"):
        places([("a", "b"), ("b", "a")], a=1, b=1)


@given(st.lists(st.tuples(st.integers(0, 9), st.none() | st.integers(0, 9)), min_size=1))
def test_a_running_total_never_dips_while_a_small_part_is_silent(days):
    rows = [
        {"region": region, "date": DAY + timedelta(n), "days": 1, "cases": day[place]}
        for place, region in enumerate(("c1", "c2"))
        for n, day in enumerate(days)
    ]
    total = pl.col("cases").cum_sum().over("region")
    counts = stamp(pl.DataFrame(rows, COUNTS).with_columns(cumulative_cases=total), "rsv")
    summed = counts_rolled_up(counts, TWO[0], 0.8).filter(region="s")
    assert summed["cases"].to_list() == [first + (second or 0) for first, second in days]
    assert summed["cumulative_cases"].equals(summed["cases"].cum_sum())
    assert summed["tests"].count() == 0
