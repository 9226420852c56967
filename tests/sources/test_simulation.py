from datetime import timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from flows.settings import Settings
from sources.files import read_file
from sources.registry import load_sources, recognise
from sources.settings import SourceSettings
from sources.simulation.department import SETTINGS, STATE, simulate_department
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate
from sources.simulation.revisions import counts_on, last_night_faults
from sources.simulation.winter import simulate_winter
from surveillance.tables.reported import COUNTS, REGIONS
from tests.sources.reading import parse

KEY = ["region", "date"]


@pytest.fixture(scope="module")
def outbreak():
    return simulate()


def counties(populations):
    rows = [(f"County {n}", f"County {n}", None, "county", p) for n, p in enumerate(populations)]
    return pl.DataFrame(rows, schema=REGIONS, orient="row")


def read_snapshot(folder):
    settings = SourceSettings()
    files = [read_file(path, settings) for path in sorted(folder.iterdir())]
    (name,) = {recognise(file, settings) for file in files}
    assert name == folder.parent.name
    return load_sources(settings, folder)[name].parse(files)


def test_seed_fixes_everything_whatever_the_order_of_regions(outbreak):
    again = simulate(regions=outbreak.regions.reverse())
    for table in ("regions", "truth", "counts", "faults", "surveys"):
        assert_frame_equal(getattr(again, table), getattr(outbreak, table))
    assert not simulate(seed=1).truth.equals(outbreak.truth)


def test_without_faults_the_same_truth_is_reported_as_it_is(outbreak):
    clean = simulate(faults=False)
    assert clean.faults.is_empty()
    assert_frame_equal(clean.truth, outbreak.truth)
    columns = [*KEY, "cases", "tests"]
    assert_frame_equal(clean.counts.select(columns), clean.truth.select(columns))


def test_cases_undercount_and_positivity_overstates_in_every_region(outbreak):
    totals = outbreak.truth.group_by("region").agg(
        infections_per_case=pl.col("new_infections").sum() / pl.col("cases").sum(),
        bias=pl.col("cases").sum() / pl.col("tests").sum() / pl.col("prevalence").mean(),
        peak=pl.col("date").get(pl.col("prevalence").arg_max()).dt.month(),
    )
    assert totals.height == 69
    assert totals["infections_per_case"].is_between(1.2, 10).all()
    assert (totals["bias"] > 3).all()
    assert totals["peak"].n_unique() >= 6


def test_tests_follow_the_week_and_are_overdispersed(outbreak):
    large = outbreak.truth.filter(pl.col("expected_tests") > 5000)
    ratio = pl.col("tests") / pl.col("expected_tests")
    by_weekday = large.group_by(pl.col("date").dt.weekday()).agg(
        mean=ratio.mean(), spread=ratio.std()
    )
    assert by_weekday["mean"].max() / by_weekday["mean"].min() > 1.25
    assert by_weekday["mean"].mean() == pytest.approx(1, abs=0.01)
    assert by_weekday["spread"].min() > 4 * 5000**-0.5


def test_cases_and_positivity_still_part_both_ways_at_the_end(outbreak):
    def change(series):
        return (series.last() / series.get(-8)).log()

    last_week = outbreak.truth.group_by("region").agg(
        cases=change(pl.col("expected_cases")),
        positivity=change(pl.col("expected_cases") / pl.col("expected_tests")),
    )
    for sign in (1, -1):
        apart = (sign * pl.col("cases") > 0.05) & (sign * pl.col("positivity") < -0.05)
        assert last_week.filter(apart).height >= 2


def test_reports_differ_from_the_truth_only_where_a_fault_is_listed(outbreak):
    lasting = pl.col("kind").is_in(["level_shift", "source_ended"])
    days = (
        outbreak.truth.join(outbreak.counts, on=KEY, how="left", suffix="_reported")
        .join(outbreak.faults, on=KEY, how="left", validate="1:1")
        .sort(KEY)
        .with_columns(
            differs=pl.col("cases").ne_missing(pl.col("cases_reported"))
            | pl.col("tests").ne_missing(pl.col("tests_reported")),
            listed=pl.col("kind").is_not_null() | lasting.fill_null(False).cum_max().over("region"),
        )
    )
    assert days.filter(pl.col("differs") & ~pl.col("listed")).is_empty()
    assert days.filter(pl.col("kind").is_not_null())["differs"].all()

    reported = {
        "missing_day": pl.col("tests_reported").is_null(),
        "source_ended": pl.col("tests_reported").is_null(),
        "no_report": pl.col("tests_reported") == 0,
        "stale": pl.col("tests_reported") == 0,
        "schedule_change": pl.col("tests_reported") == 0,
        "cumulative_drop": pl.min_horizontal("cases_reported", "tests_reported") < 0,
        "backlog_dump": (pl.col("cases_reported") > 2 * pl.col("cases"))
        | (pl.col("tests_reported") > 2 * pl.col("tests")),
        "tests_stalled": pl.col("tests_reported") == pl.col("cases_reported"),
        "incomplete_day": pl.col("tests_reported") < pl.col("tests") / 4,
        "level_shift": pl.col("tests_reported") > 1.4 * pl.col("tests"),
    }
    first_days = days.filter(pl.col("kind").ne_missing(pl.col("kind").shift().over("region")))
    assert set(outbreak.faults["kind"]) == set(reported)
    for kind, shows in reported.items():
        assert first_days.filter(kind=kind).select(shows.all()).item(), kind


def test_surveys_scatter_around_the_true_share(outbreak):
    middle = (pl.col("start_date") + timedelta(5)).alias("date")
    surveys = outbreak.surveys.with_columns(middle).join(outbreak.truth, on=KEY)
    truth = pl.col("cumulative_incidence")
    assert surveys.height > 150
    assert abs(surveys.select((pl.col("value") / truth).log().median()).item()) < 0.05
    assert 0.75 < surveys.select(truth.is_between("lower", "upper").mean()).item() < 0.95


def test_last_night_rewrites_one_region_and_loses_one_row(outbreak):
    faults = {row["kind"]: row["region"] for row in last_night_faults(outbreak).to_dicts()}
    before = counts_on(outbreak, outbreak.last_day - timedelta(1))
    both = before.join(outbreak.counts, on=KEY, suffix="_now")
    restated = both.filter(pl.col("cumulative_tests") != pl.col("cumulative_tests_now"))
    assert set(restated["region"]) == {faults["history_rewrite"]}
    assert (both["cumulative_cases"] == both["cumulative_cases_now"]).all()
    lost = before.join(outbreak.counts, on=KEY, how="anti")
    assert lost["region"].to_list() == [faults["rows_removed"]]


def test_publishers_readers_get_back_what_was_simulated(outbreak, tmp_path):
    nights = write_mirror(outbreak, tmp_path)
    assert nights == [outbreak.last_day - timedelta(1), outbreak.last_day]
    assert all("simulated" in path.name for path in tmp_path.rglob("*.csv"))
    headers = []
    for night in nights:
        ctp, ccodwg = (read_snapshot(tmp_path / name / str(night)) for name in ("ctp", "ccodwg"))
        read, written = pl.concat([ctp.counts, ccodwg.counts]), counts_on(outbreak, night)
        # A first total says nothing of how much was new that day.
        later = pl.col("date") > written["date"].min()
        assert_frame_equal(read.filter(later).sort(KEY), written.filter(later))
        headers.append(set(ctp.columns))
    assert headers[0] < headers[1]
    surveys = read_snapshot(tmp_path / "surveys" / str(nights[-1])).surveys
    assert_frame_equal(surveys.sort("region", "start_date"), outbreak.surveys)


def test_other_regions_are_written_as_a_users_own_file(tmp_path):
    outbreak = simulate(days=60, regions=counties([40_000, None, 900_000]))
    (night,) = write_mirror(outbreak, tmp_path, nights=1)
    parsed = read_snapshot(tmp_path / "custom" / str(night))
    assert parsed.regions.height == 3
    assert parsed.counts["cumulative_tests"].sum() == outbreak.counts["cumulative_tests"].sum()


@given(
    seed=st.integers(0, 2**32),
    days=st.integers(1, 400),
    populations=st.lists(st.none() | st.integers(0, 40_000_000), max_size=35),
)
def test_any_outbreak_is_coherent(seed, days, populations):
    outbreak = simulate(seed, days, counties(populations))
    assert outbreak.counts.schema == COUNTS
    assert outbreak.truth.height == days * len(populations)
    coherent = outbreak.truth.select(
        pl.col("cases").is_between(0, "tests").all(),
        pl.col("prevalence").is_between(0, "cumulative_incidence").all(),
        (pl.col("cumulative_incidence") <= 1).all(),
    )
    assert coherent.row(0) == (True, True, True)
    earlier = counts_on(outbreak, outbreak.last_day - timedelta(1))
    for counts in (outbreak.counts, earlier):
        assert not counts.select(KEY).is_duplicated().any()
        for metric in ("cases", "tests"):
            total = pl.col(f"cumulative_{metric}")
            adds_up = (pl.col(metric).cum_sum().over("region") == total) & (total >= 0)
            assert counts.select(adds_up.all()).item()


def test_the_departments_file_reads_whole_under_its_settings(outbreak):
    text = simulate_department(simulate_winter(outbreak)).write_csv()
    settings = Settings(**SETTINGS)
    with settings.declaring():
        parsed = parse(text, **SETTINGS["sources"])
    assert parsed.notes == ()
    assert parsed.measurements["signal"].n_unique() == 5
    assert parsed.memberships.filter(parent=STATE)["region"].n_unique() == 3
    admissions = (
        parsed.measurements.filter(signal="admissions").group_by("dimension").agg(pl.sum("value"))
    )
    assert admissions["value"].n_unique() == 1
