"""A survey's kind."""

from datetime import date, timedelta

import polars as pl
import pytest

from tests.sources.reading import mentions, parse, refusal

HEADER = "region,start,end,estimate_pct,lower_pct,upper_pct,study"


def fortnightly(*percents):
    ends = (date(2020, 9, 1) + timedelta(14 * number) for number in range(len(percents)))
    rows = (
        f"US-IN,{end - timedelta(13)},{end},{percent},{percent * 0.9:g},{percent * 1.1:g},A"
        for end, percent in zip(ends, percents, strict=True)
    )
    return "\n".join([HEADER, *rows, ""])


def test_one_study_may_give_both_kinds_for_the_same_days():
    row = "US-IN,2020-04-01,2020-04-09,2,1,3,A"
    text = f"{HEADER},Kind\n{row},PCR\n{row}, Antibodies\n"
    assert sorted(parse(text).surveys["kind"]) == ["antibody", "pcr"]


@pytest.mark.parametrize("kind", ["", "saliva"])
def test_an_unknown_kind_is_refused(kind):
    text = f"{HEADER},kind\nUS-IN,2020-04-01,2020-04-09,2,1,3,A,{kind}\n"
    assert mentions(refusal(text), "row 2", "pcr or antibody")


def test_waves_without_a_kind_are_refused():
    assert mentions(refusal(fortnightly(0.1, 0.5, 2, 1, 0.3)), "'kind'", "US-IN", "PCR")


@pytest.mark.parametrize("percents", [(1, 3, 6, 12, 14), (2, 6, 5, 4, 3), (4, 30, 12, 13)])
def test_antibodies_may_rise_fade_or_change_assay(percents):
    assert set(parse(fortnightly(*percents)).surveys["kind"]) == {"antibody"}


@pytest.mark.slow
def test_real_files_without_their_kind_are_told_apart(real_data):
    def without_kind(name):
        rows = pl.read_csv(real_data / "prevalence" / f"{name}.csv", infer_schema=False)
        return rows.drop("kind")

    people = {"populations": real_data / "prevalence/uk_populations.csv"}
    swabs = without_kind("uk_pcr_surveys")
    for rows in (swabs, *swabs.partition_by("region")):
        assert "'kind'" in refusal(rows.write_csv(), **people)
    for name in ("uk_antibody_surveys", "canada_antibody_surveys"):
        antibodies = without_kind(name)
        for rows in (antibodies, *antibodies.partition_by("region")):
            assert parse(rows.write_csv(), **people).surveys.height == rows.height
