"""Own files of other pathogens and of admissions, and counts hidden for privacy."""

from datetime import date

import pytest

from surveillance.tables.reported import COUNTS, HIDDEN_COUNTS, SOURCE_MEASUREMENTS
from tests.sources.reading import HEADER, as_csv, column, mentions, parse, refusal, rows, series

THREE = """pathogen,region,date,cases,tests,admissions
SARS-CoV-2,ON,2021-01-02,5,100,1
Flu,ON,2021-01-02,6,90,
Flu,QC,2021-01-02,,,2
Whooping cough,ON,2021-01-02,7,,
"""
SMALL = series(120, mean=3)


def test_each_pathogen_and_signal_goes_to_its_table():
    parsed = parse(THREE)
    assert rows(THREE) == [("CA-ON", "2021-01-02", 5, 100)]
    assert parsed.other_counts.select("pathogen", "region", "cases", "tests").rows() == [
        ("influenza", "CA-ON", 6, 90),
        ("whooping_cough", "CA-ON", 7, None),
    ]
    assert parsed.measurements.select("pathogen", "region", "signal", "value").rows() == [
        ("covid", "CA-ON", "admissions", 1),
        ("influenza", "CA-QC", "admissions", 2),
    ]
    schemas = [frame.schema for frame in (parsed.other_counts, parsed.measurements, parsed.hidden)]
    assert schemas == [COUNTS.stamped, SOURCE_MEASUREMENTS.stamped, HIDDEN_COUNTS.stamped]


def test_the_setting_names_the_pathogen_and_needs_no_tests():
    parsed = parse("region,date,cases\nON,2021-01-02,7\n", pathogen="Pertussis")
    assert (parsed.pathogens, parsed.counts.height) == (["pertussis"], 0)
    assert "needs a pathogen" in refusal(THREE.replace("Whooping cough", ""))


def test_admissions_alone_new_or_cumulative():
    text = "region,date,Admitted\nON,2021-01-02,7\nON,2021-01-09,12\n"
    for name, values in (("admissions", [7, 12]), ("cumulative_admissions", [None, 5])):
        parsed = parse(text, columns={name: "Admitted"}, pathogen="RSV")
        assert parsed.measurements.select("value", "days").rows() == [(n, 7) for n in values]
        assert (parsed.pathogens, parsed.all_counts.height) == (["rsv"], 0)


def test_weekly_admissions_beside_daily_cases():
    lines = [(*row, 9 if n % 7 == 6 else "") for n, row in enumerate(series(21, regions=["ON"]))]
    parsed = parse(as_csv(HEADER[:-1] + ",admissions", lines))
    assert (set(parsed.counts["days"]), parsed.measurements["days"].to_list()) == ({1}, [7, 7, 7])


def test_one_pathogens_fault_leaves_the_others():
    parsed = parse(THREE.replace("6,90", "6,ninety"))
    assert parsed.pathogens == ["covid", "whooping_cough"]
    assert mentions(parsed.broken["influenza"], "row 3", "'ninety'")
    assert "limits.pathogens" in refusal(THREE, limits={"pathogens": 2})


def hiding(code, below=5, clean=SMALL):
    return as_csv(HEADER, [(*r[:2], code if 0 < r[2] < below else r[2], r[3]) for r in clean])


@pytest.mark.parametrize(
    ("code", "below"),
    [
        *((code, 5) for code in ("<5", "< 5", "≤4", "1-4", "1 to 4", "fewer than 5", "-99", "*")),
        ("-999.0", 3),
        ("-1", 4),
        ("Suppressed", 6),
    ],
)
def test_hidden_counts_keep_their_bounds(code, below):
    parsed = parse(hiding(code, below))
    hidden = [(r[0], date.fromisoformat(r[1])) for r in SMALL if 0 < r[2] < below]
    assert parsed.hidden.drop("pathogen", "source").rows() == [
        (*key, "cases", 1, below - 1) for key in hidden
    ]
    assert parsed.counts["cases"].to_list() == [None if 0 < r[2] < below else r[2] for r in SMALL]


def test_a_code_that_hides_all_but_a_few_small_counts():
    cases = [5, 6, *[-99] * 20]
    text = as_csv(HEADER, [(*row[:2], n, 60) for row, n in zip(SMALL, cases, strict=False)])
    assert set(parse(text).hidden.select("lower", "upper").rows()) == {(0, 4)}


def test_a_file_that_prints_no_zero_may_hide_it_even_if_called_missing():
    text = HEADER + "ON,2021-01-01,<5,60\nON,2021-01-02,7,60\n"
    assert parse(text, missing="<5").hidden.select("lower", "upper").rows() == [(0, 4)]


@pytest.mark.parametrize(("code", "mean"), [("-99", 300), ("-777", 12), ("-99", 1), ("DS", 3)])
def test_a_code_that_the_counts_do_not_explain_is_named(code, mean):
    clean = series(60, mean=mean)
    text = as_csv(HEADER, [(*r[:2], r[2] if n % 9 else code, r[3]) for n, r in enumerate(clean)])
    assert mentions(refusal(text), "row 2", repr(code), "sources.hidden", "sources.missing")
    assert parse(text, missing=code).hidden.is_empty()
    assert set(parse(text, hidden={code: "1-9"}).hidden["upper"]) == {9}


def test_corrections_stay_corrections():
    values = [300, -99, 310, -1, -1, -1, -12, 290]
    text = as_csv(HEADER, [(*r[:2], n, 900) for r, n in zip(series(8), values, strict=False)])
    assert column("cases", text) == values
    assert "took -99" in parse(text).notes[0]


def test_bounds_add_up_over_parts_and_into_tests():
    text = "region,date,age,positive,negative\nON,2021-01-01,a,1-4,50\nON,2021-01-01,b,8,1-4\n"
    hidden = parse(text, duplicates="sum").hidden
    assert hidden.select("metric", "lower", "upper").rows() == [("cases", 9, 12), ("tests", 60, 66)]
