import tempfile
from pathlib import Path

import duckdb
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surveillance.tables.stored import SHARED, STORED
from surveillance.wording.messages import message
from tests.homes import one, rows
from tests.warehouse.small import START, day, publish
from warehouse import files, schema, stretches
from warehouse.differences import BOOKKEEPING
from warehouse.facts import facts_column
from warehouse.retraction import retract_run
from warehouse.runs import read_runs
from warehouse.versions import read_stamped, read_table, read_vintages

pytestmark = pytest.mark.slow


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


tables = st.dictionaries(
    st.sampled_from([0, 1, 140, 290]), st.none() | st.integers(0, 2), max_size=4
)


@settings(max_examples=4)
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
        assert_vintages_give(home, by_night)
        # With the latest night's runs taken back, the views show the night before.
        last = max(by_night)
        for run in read_runs(home):
            if run.as_of == day(last):
                retract_run(home, run.run_id, "A wrong file")
        del by_night[last]
        assert shown(home, "counts") == (by_night[max(by_night)] if by_night else {})
        assert_vintages_give(home, by_night)
        assert len(read_runs(home, with_retracted=True)) == len(history)


def assert_vintages_give(home, by_night):
    """A row for each change from one night to the next, and for nothing else."""
    expected, before = [], {}
    for night, table in sorted(by_night.items()):
        expected += [
            (day(night), day(n), table.get(n))
            for n in sorted({*table, *before})
            if table.get(n) != before.get(n)
        ]
        before = table
        query = f"SELECT date, value FROM observations_as_of('{day(night)}') WHERE signal = 'cases'"
        assert dict(rows(home, query)) == {day(n): c for n, c in table.items() if c is not None}
    query = "SELECT as_of, date, value FROM vintages WHERE signal = 'cases' ORDER BY ALL"
    assert rows(home, query) == expected
    recent = read_vintages(home, day(1), day(2), hindsight=False).filter(signal="cases")
    wanted = [row for row in expected if row[0] <= day(2) and row[1] >= day(1)]
    assert sorted(recent.select("as_of", "date", "value").rows()) == wanted


def test_a_large_table_is_stored_in_batches_with_the_same_result(tmp_path, monkeypatch):
    monkeypatch.setattr(stretches, "BATCH_ROWS", 40)
    first = {n: n for n in range(0, 800, 4)}
    second = {n: 0 if n in (20, 600) else n for n in range(0, 1040, 4) if not 160 < n < 480}
    assert publish(tmp_path, 300, first)["counts"] == 200
    assert publish(tmp_path, 301, second)["counts"] == 62
    assert shown(tmp_path, "counts") == second
    assert shown(tmp_path, f"counts_as_of('{day(300)}')") == first


def test_a_message_is_english_in_sql_and_facts_to_the_night(tmp_path):
    told = [message("night.not_fetched"), "Plain words", None]
    sources = pl.DataFrame({"source": ["a", "b", "c"], "problem": told})
    publish(tmp_path, 0, {0: 1}, sources=sources)
    english = [("It could not be fetched.",), ("Plain words",), (None,)]
    assert rows(tmp_path, "SELECT problem FROM sources ORDER BY source") == english
    (run,) = read_runs(tmp_path)
    assert read_stamped(tmp_path, ["sources"], run)["sources"]["problem"].to_list() == told
    with files.writing(tmp_path) as connection:
        connection.execute("""UPDATE store.sources SET problem_facts = '{"id": "since.gone"}'""")
    assert read_stamped(tmp_path, ["sources"], run)["sources"].select("problem").rows() == english


def test_the_store_has_the_declared_columns():
    with duckdb.connect() as connection:
        schema.migrate(connection, 0)
        for name, table in STORED.items():
            declared = dict(table if name in SHARED else table.stamped)
            declared |= {facts_column(column): pl.String for column in table.messages}
            stored = connection.sql(f"FROM store.{name}").pl().drop(BOOKKEEPING)
            assert dict(stored.cast({pl.Int32: pl.Int64}).schema) == declared
        uncommented = """FROM duckdb_columns()
            WHERE NOT internal AND schema_name <> 'store' AND comment IS NULL"""
        assert not connection.execute(uncommented).fetchall()
