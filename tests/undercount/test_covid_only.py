"""`sql` says when a name that shows COVID-19 alone hides rows."""

import pytest

from tests.undercount.operating import FRIDAY, call, write_counts
from warehouse.covid_only import NAMES, names_read
from warehouse.views.names import COVID_ONLY, MACROS


def test_every_such_name_is_listed():
    macros = {view + ending: view for ending, views in MACROS.items() for view in views}
    every = {view: view for view in COVID_ONLY} | macros
    assert {name: view for name, view in every.items() if view in COVID_ONLY} == NAMES


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ('select * from "Alerts" a join main.findings using (region)', ["alerts", "findings"]),
        ("FROM regions, (FROM runs), counts_as_of('2021-03-07')", ["counts_as_of"]),
        ("PIVOT trends ON region", ["trends"]),
        ("WITH alerts AS (FROM alerts WHERE true) FROM alerts", ["alerts"]),
        ("WITH alerts AS (FROM by_pathogen.alerts) FROM alerts", []),
        ("SELECT 1 AS age, alerts FROM by_pathogen.counts AS counts ORDER BY 2, age", []),
        ("SELECT 'from alerts' -- from findings", []),
    ],
)
def test_a_name_counts_only_where_it_is_read_as_a_table(query, names):
    assert names_read(query) == names


@pytest.mark.slow
def test_sql_says_so_on_stderr_only_when_rows_are_hidden(run, tmp_path, first_home):
    home, file = tmp_path / "home", write_counts(tmp_path / "ours.csv", FRIDAY)
    run(home, "--file", file, "--set", "sources.pathogen=influenza")
    hiding = call("sql", "SELECT count(*) AS n FROM counts", "--home", home, "--format", "csv")
    assert hiding.stdout == "n\n0\n"
    assert "rows for influenza. Query `by_pathogen.counts`" in hiding.stderr
    assert call("sql", "FROM by_pathogen.counts", "--home", home).stderr == ""
    assert "COVID-19" not in call("sql", "FROM counts", "--home", first_home).stderr
