import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.homes import one, rows
from tests.warehouse.small import START, day, publish
from warehouse.runs import read_runs
from warehouse.versions import read_table


def shown(home, name):
    return {
        (date - START).days: cases for date, cases in rows(home, f"SELECT date, cases FROM {name}")
    }


def test_only_new_and_changed_rows_are_stored(tmp_path):
    assert publish(tmp_path, 2, {0: 5, 1: None, 2: 7})["counts"] == 3
    assert publish(tmp_path, 2, {0: 5, 1: None, 2: 7})["counts"] == 0
    assert publish(tmp_path, 3, {0: 6, 1: None, 2: 7, 3: 8})["counts"] == 2
    assert one(tmp_path, "SELECT count(*) FROM store.counts") == 5


def test_revisions_list_changes_and_removals_but_not_new_days(tmp_path):
    publish(tmp_path, 1, {0: 5, 1: 6})
    publish(tmp_path, 2, {0: 9, 2: 7})
    query = "SELECT date, metric, old_value, new_value, run_id FROM revisions ORDER BY ALL"
    assert rows(tmp_path, query) == [
        (day(0), "cases", 5, 9, 2),
        (day(1), "cases", 6, None, 2),
        (day(1), "tests", 100, None, 2),
    ]


def test_a_night_before_every_run_has_no_counts(tmp_path):
    publish(tmp_path, 5, {0: 1})
    assert shown(tmp_path, f"counts_as_of('{day(4)}')") == {}


tables = st.dictionaries(st.integers(0, 3), st.none() | st.integers(0, 2), max_size=4)


@settings(max_examples=6)
@given(st.lists(st.tuples(st.integers(0, 3), tables), min_size=3, max_size=5))
def test_runs_in_any_order_each_show_exactly_what_they_published(history):
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        for night, table in history:
            publish(home, night, table)
        by_night = dict(history)
        for night, table in by_night.items():
            assert shown(home, f"counts_as_of('{day(night)}')") == table
        assert shown(home, "counts") == by_night[max(by_night)]
        for run in read_runs(home):
            stored = read_table(home, "counts", run).select("date", "cases").rows()
            assert stored == [(day(n), c) for n, c in sorted(history[run.run_id - 1][1].items())]
