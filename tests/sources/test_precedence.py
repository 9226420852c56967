from datetime import date, timedelta
from itertools import pairwise

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sources.precedence import choose
from sources.settings import SourceSettings
from surveillance.tables.reported import COUNTS

FIRST = date(2021, 1, 1)


def series(source, offsets, days=1, cases=5, region="CA-ON"):
    rows = [
        (region, FIRST + timedelta(days=offset), days, source, cases, None, None, None)
        for offset in offsets
    ]
    return pl.DataFrame(rows, schema=COUNTS, orient="row")


def stretches(*frames, **settings):
    chosen = choose(pl.concat(frames), SourceSettings(**settings))
    return [(run["value"], run["len"]) for run in chosen["source"].rle()]


def test_the_province_leads_unless_the_settings_differ():
    frames = series("ccodwg", range(30)), series("ontario", range(5, 20))
    assert stretches(*frames) == [("ccodwg", 5), ("ontario", 15), ("ccodwg", 10)]
    assert stretches(*frames, precedence=["ccodwg"]) == [("ccodwg", 30)]
    assert stretches(*frames, series("lab", range(30))) == [("lab", 30)]


def test_only_a_long_silence_is_filled_from_elsewhere():
    other = series("ccodwg", range(41))
    assert stretches(other, series("ontario", [0, 20, 40])) == [("ontario", 3)]
    assert stretches(other, series("ontario", [0, 40]))[1] == ("ccodwg", 39)


def test_empty_rows_at_the_ends_give_way():
    empty = series("ontario", [0, 1, 4], cases=None)
    frames = empty, series("ontario", [2, 3]), series("ccodwg", range(1, 5))
    assert stretches(*frames) == [("ontario", 1), ("ccodwg", 1), ("ontario", 2), ("ccodwg", 1)]


def test_a_week_that_overlaps_better_days_is_left_out():
    frames = series("ontario", range(10)), series("rvdss", [6, 13, 20], days=7)
    assert stretches(*frames) == [("ontario", 10), ("rvdss", 1)]


def test_no_rows():
    assert choose(COUNTS.to_frame(), SourceSettings()).schema == COUNTS


DAYS = st.sets(st.integers(0, 90), max_size=12)


@pytest.mark.slow
@given(DAYS, DAYS, st.sets(st.integers(0, 12)), DAYS)
def test_chosen_rows_are_unchanged_and_never_overlap(best, blank, weeks, worst):
    rows = pl.concat(
        [
            series("ontario", best),
            series("ontario", blank - best, cases=None),
            series("ccodwg_timeline", [7 * week for week in weeks], days=7),
            series("ccodwg", worst),
            series("ccodwg", worst, region="CA-AB"),
        ]
    )
    chosen = choose(rows, SourceSettings())
    assert chosen.equals(choose(rows.reverse(), SourceSettings()))
    assert set(series("ontario", best).rows()) <= set(chosen.rows()) <= set(rows.rows())
    assert chosen.filter(region="CA-AB").height == len(worst)
    for before, after in pairwise(chosen.filter(region="CA-ON").to_dicts()):
        assert (after["date"] - before["date"]).days >= after["days"]
