"""A file that holds only its recent rows gives, night by night, what the whole file would."""

from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.intake.seasons import continued, with_earlier_seasons
from sources.model import Parsed
from sources.series import with_both_forms
from surveillance.tables.reported import COUNTS


def as_read(values, first, last):
    """Cases come as running totals, and tests as new counts."""
    frame = pl.DataFrame({"tests": values}).with_columns(
        region=pl.lit("A"),
        source=pl.lit("ours"),
        days=1,
        date=pl.Series([date(2020, 1, 1) + timedelta(n) for n in range(len(values))]),
        cumulative_cases=pl.col("tests").cum_sum(),
    )
    return Parsed(COUNTS.conform(with_both_forms(COUNTS.conform(frame[first:last]))))


@pytest.mark.slow
@given(st.lists(st.integers(0, 50), min_size=8, max_size=12), st.integers(1, 4), st.integers(1, 4))
def test_windows_add_up_to_the_whole_file(values, width, step):
    held, last = as_read(values, 0, width), width
    for last in range(width, len(values) + 1, min(step, width)):
        held = with_earlier_seasons(continued(as_read(values, last - width, last), held), held)
    assert held.counts.equals(as_read(values, 0, last).counts)
