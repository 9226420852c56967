import pytest

from surveillance.errors import SettingsError
from tests.homes import night
from undercount.diff import compare_runs, find_run
from warehouse.runs import read_runs

pytestmark = pytest.mark.slow


def write_counts(path, days, ontario_tests=2000):
    lines = [
        f"{region},2020-05-{day:02},{round(100 * 1.03**day)},{tests + 7 * (day % 3)}"
        for region, tests in (("CA-ON", ontario_tests), ("CA-QC", 3000))
        for day in range(1, days + 1)
    ]
    path.write_text("\n".join(["region,date,cases,tests", *lines]))
    return (path,)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Four runs: a start, then new days, a revision of Ontario, and a change of settings."""
    home = tmp_path_factory.mktemp("history")
    file = home / "ours.csv"
    night(home, files=write_counts(file, 27))
    night(home, files=write_counts(file, 30))
    night(home, files=write_counts(file, 30, ontario_tests=4000))
    night(home, files=(file,), changes={"alerts": {"min_weekly_cases": 1e6}})
    return home, read_runs(home)


def headline_causes(difference):
    moves = difference.estimates.filter(estimator="semi_empirical", measure="prevalence")
    return dict(moves.select("region", "why").rows())


def test_new_days_are_told_from_revised_history(history):
    home, runs = history
    assert headline_causes(compare_runs(home, runs[0], runs[1], 0.01))["CA-ON"] == "new days"
    revised = compare_runs(home, runs[1], runs[2], 0.01)
    assert revised.causes == ["revised history: 30 rows in 1 regions"]
    assert headline_causes(revised)["CA-ON"] == "revised history"
    assert "CA-QC" not in headline_causes(revised)


def test_a_setting_that_moves_a_direction_is_named(history):
    home, runs = history
    directions = compare_runs(home, runs[2], runs[3], 0.01).directions
    moved = directions.filter(region="CA-ON", signal="cases")
    assert moved.select("new_direction", "why").row() == ("not_estimated", "settings")


def test_a_run_does_not_differ_from_itself(history):
    home, runs = history
    same = compare_runs(home, runs[2], runs[2], 0)
    assert (same.causes, same.estimates.height, same.directions.height) == ([], 0, 0)


def test_runs_are_found_by_id_or_by_date(history):
    _, runs = history
    assert [find_run(runs, name).run_id for name in ("2", "2020-05-28", "2020-05-30")] == [2, 1, 4]
    with pytest.raises(SettingsError, match="no run '9'"):
        find_run(runs, "9")
