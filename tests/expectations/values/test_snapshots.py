"""The gate and the comparison of snapshots, for measurements."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from expectations.checks import check_signals
from flows.intake.gating import judge_snapshot
from sources.model import Parsed
from sources.simulation.demo import write_demo_mirror
from sources.simulation.outbreak import simulate
from sources.simulation.winter_files import FAULTS
from surveillance.regions import built_in
from tests.expectations.values.weeks import LAST, SETTINGS, SOURCES, changed, flat, series
from tests.sources.reading import parse

VALUES = {"covid": flat(1, 900), "influenza": flat(2), "rsv": flat(3, 100)}
FLU = VALUES["influenza"]


def snapshot(signal="admissions", scale=1, **others):
    frames = [
        series("US-TX", values * scale, pathogen=name, signal=signal, source="cdc_nhsn")
        for name, values in (VALUES | others).items()
    ]
    return Parsed(measurements=pl.concat(frames))


def judge(new, old, source="cdc_nhsn"):
    return judge_snapshot(SOURCES[source], new, old, LAST + timedelta(5), SETTINGS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "words"),
    [
        (FLU * 0, "keeps 0 of"),
        (FLU * np.nan, "keeps 0 of"),
        (FLU * 100, "unit or meaning"),
        (-FLU, "below zero"),
        (changed(FLU, -1, to=np.nan), "older file"),
        (VALUES["covid"], "have become those of covid"),
    ],
)
def test_a_broken_column_is_held_back_alone(values, words):
    verdict = judge(snapshot(influenza=values), snapshot())
    assert verdict.passed == ["covid", "rsv"]
    assert words in verdict.refused["influenza"]
    assert verdict.data.measurements.sort("pathogen", "date").equals(snapshot().measurements)


def test_shares_in_another_unit_are_refused():
    good = snapshot("emergency_visits", 1e-4)
    assert judge(good, None).passed == list(VALUES)
    assert not judge(snapshot("emergency_visits", 1e-6), good).passed
    assert not judge(snapshot("emergency_visits", 1), None).passed


@pytest.mark.parametrize(
    ("values", "kinds"),
    [
        (changed(FLU, np.s_[-4:], 1.4), []),
        (changed(FLU, 10, 1.3), []),
        (changed(FLU, np.s_[:20], 1.3), ["history_rewrite"]),
        (changed(FLU, np.s_[5:8], to=np.nan), ["rows_removed"]),
    ],
)
def test_late_reports_are_routine_and_a_rewritten_history_is_not(values, kinds):
    verdict = judge(snapshot(influenza=values), snapshot())
    assert verdict.changes.select("pathogen", "kind").rows() == [("influenza", k) for k in kinds]


def test_strata_pass_the_gate_with_their_source():
    def with_ages(factor):
        totals = snapshot().measurements
        ages = totals.with_columns(dimension=pl.lit("age"), stratum=pl.lit("75+"))
        scale = pl.when(pathogen="rsv").then(factor).otherwise(1)
        return Parsed(measurements=pl.concat([totals, ages.with_columns(pl.col("value") * scale)]))

    assert judge(with_ages(1), snapshot()).passed == list(VALUES)
    assert judge(snapshot(), with_ages(1)).changes.is_empty()
    verdict = judge(with_ages(100), with_ages(1))
    assert list(verdict.refused) == ["rsv"]
    assert verdict.data.measurements.sort(pl.all()).equals(with_ages(1).measurements.sort(pl.all()))


@pytest.mark.parametrize(
    ("newest", "is_refused", "kinds"),
    [
        ((0.85, 0.5), True, []),
        ((0.99, 0.94), False, ["earlier_print"]),
        ((1, 0.5), False, ["earlier_print"]),
        ((1.1, 1.5), False, []),
    ],
)
def test_an_earlier_print_of_the_same_week_is_never_silent(newest, is_refused, kinds):
    verdict = judge(snapshot(influenza=changed(FLU, np.s_[-2:], np.array(newest))), snapshot())
    assert ("earlier print" in verdict.refused.get("influenza", "")) == is_refused
    assert verdict.changes["kind"].to_list() == kinds


def test_a_release_without_its_optional_columns_keeps_them():
    beds = series("US-TX", FLU / 1000, pathogen="any", signal="bed_occupancy", source="cdc_nhsn")
    parts = [
        snapshot(),
        snapshot("inpatients"),
        snapshot("icu_patients"),
        Parsed(measurements=beds),
    ]
    whole = Parsed(measurements=pl.concat(part.measurements for part in parts))
    verdict = judge(snapshot(), whole)
    assert (verdict.refused, verdict.changes.height) == ({}, 0)
    assert verdict.data.measurements.sort(pl.all()).equals(whole.measurements.sort(pl.all()))
    assert set(judge(snapshot("inpatients"), whole).refused) == set(VALUES)


def test_recomputed_wastewater_is_one_remark():
    before, after = (snapshot("wastewater", scale / 100) for scale in (1, 1.6))
    changes = judge(after, before, "cdc_nwss").changes
    assert changes["region", "kind", "severity"].rows() == [(None, "recomputed", "info")] * 3


def warnings_of(releases, as_of):
    rows = pl.concat(parsed.measurements for parsed in releases)
    found = (
        check_signals(rows, name, built_in(), SOURCES, as_of, SETTINGS).findings for name in VALUES
    )
    return pl.concat(found).filter(pl.col("severity") != "info")


@pytest.mark.slow
def test_the_demos_faults_are_found_and_little_else(tmp_path):
    night = write_demo_mirror(simulate(), tmp_path)[-1]
    before, admissions = map(parse, sorted(tmp_path.glob("cdc_nhsn/*/*")))
    visits = parse(max(tmp_path.glob("cdc_nssp/*/*")))
    changes = judge_snapshot(SOURCES["cdc_nhsn"], admissions, before, night, SETTINGS).changes
    found = pl.concat([warnings_of([admissions, visits], night), changes.drop("pathogen")])
    pairs = set(found.select("kind", "region").rows())
    planted = {(kind, region) for kind, (region, _) in FAULTS.items()}
    assert planted <= pairs
    # The reader takes a week without any of the three viruses for a missing one.
    pairs -= {("missing_week", region) for region in ("US-AS", "US-GU", "US-MP")}
    assert (
        len(pairs - planted)
        <= (admissions.measurements.height + visits.measurements.height) / 10_000
    )


@pytest.mark.slow
def test_a_real_winter_has_few_warnings(real_data):
    releases = [
        parse(*(real_data / "season" / name).iterdir())
        for name in ("cdc_nhsn/2025-02-14", "cdc_nhsn/2025-02-19", "cdc_nssp/2025-02-19")
    ]
    night = date(2025, 2, 20)
    verdict = judge_snapshot(SOURCES["cdc_nhsn"], releases[1], releases[0], night, SETTINGS)
    assert verdict.passed == list(VALUES)
    assert verdict.changes.filter(pl.col("severity") != "info").is_empty()
    winter = warnings_of(releases[1:], night).filter(pl.col("date") > date(2024, 11, 2))
    assert winter.filter(pl.col("kind") != "coverage_drop").height <= 12
