"""Age groups, subtypes and other strata, whose total is never added to its parts."""

import pytest

from sources.strata.labels import label_of
from tests.sources.reading import as_csv, mentions, parse, refusal

WEEKS = ("2025-01-04", "2025-01-11", "2025-01-18")


def split(header="age_group", value="cases", **parts):
    """Each part's count is multiplied by the number of the week."""
    lines = [
        ("Ohio", week, "flu", label, count * number)
        for number, week in enumerate(WEEKS, start=1)
        for label, count in parts.items()
    ]
    return as_csv(f"region,date,pathogen,{header},{value}", lines)


def totals(text, signal="cases", **options):
    rows = parse(text, **options).observations
    return rows.filter(dimension="total", signal=signal)["value"].to_list()


def strata(parsed, *columns):
    rows = parsed.measurements.filter(date=parsed.measurements["date"].min())
    return {row[0]: row[1] for row in rows.select("stratum", *columns or ["value"]).rows()}


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        ("0-4", "0-4|0 to 4|<5|00-04|Under 5 years|0–4 yrs|A00-A04|0 à 4 ans|≤4|age_0_4|0 to <5"),
        ("65+", "65+|65 and over|≥65|>64|Over 65|65 ans et plus|65-120|65 years or older|65plus"),
        ("20-29", "20s|20 - 29|Ages 20-29 years|de 20 à 29 ans"),
        ("total", "00+|All ages|TOTAL|0-99|Tous les âges|Overall"),
        ("unknown", "Unknown|UNK|Not stated"),
    ],
)
def test_ages_as_people_write_them(label, spellings):
    assert {label_of(text, "age") for text in spellings.split("|")} == {label}


def test_subtypes_as_people_write_them():
    texts = ("A(H1)pdm09", "H1N1", "A (H3)", "Influenza A", "flu B", "A(H5N1)", "XFG")
    labels = ["A(H1N1)", "A(H1N1)", "A(H3N2)", "A", "B", "A(H5N1)", "XFG"]
    assert [label_of(text, "subtype") for text in texts] == labels


@pytest.mark.parametrize("options", [{}, {"duplicates": "sum"}])
@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("age_group", {"00+": 100, "00-59": 70, "60+": 30}),
        ("age_group", {"0-59": 70, "60+": 25, "Unknown": 5}),
        ("age_group", {"Gesamt": 100, "0-59": 50, "60+": 30}),
        ("age_group", {"": 100, "0-4": 50, "65+": 30}),
        ("age_group", {"0-17": 40, "0-4": 25, "5-17": 15, "18+": 60, "65+": 30}),
        ("subtype", {"A": 80, "H1N1": 30, "H3N2": 20, "B": 20}),
        ("subtype", {"A": 30, "H1N1": 30, "H3N2": 20, "B": 20}),
        ("subtype", {"Influenza": 100, "A": 80, "B": 20}),
    ],
)
def test_nobody_is_counted_twice(header, parts, options):
    assert totals(split(header, **parts), **options) == [100, 200, 300]


def test_groups_that_leave_people_out_or_overlap_give_no_total():
    some = split(**{"0-4": 5, "65+": 7})
    assert mentions(refusal(some), "'age_group'", "may not hold everyone")
    assert totals(some, duplicates="sum") == [12, 24, 36]
    assert "overlap" in refusal(split(**{"0-49": 5, "18+": 7}), duplicates="sum")
    large = split("subtype", XFG=90, JN1=5, KP3=7)
    assert "sources.totals" in refusal(large)
    assert totals(large, totals="XFG") == [90, 180, 270]


def test_an_absent_group_is_zero_only_if_it_was_small():
    text = split(**{"0-17": 2, "18+": 50})
    assert totals(text.replace("Ohio,2025-01-11,flu,0-17,4\n", "")) == [52, 100, 156]
    assert totals(text.replace("Ohio,2025-01-18,flu,18+,150\n", "")) == [52, 104, None]


def test_tests_are_shared_by_subtypes_and_shares_are_never_added():
    text = (
        split("subtype", "tests,cases", A=7, B=3).replace(",A,", ",A,90,").replace(",B,", ",B,90,")
    )
    assert (totals(text), totals(text, "tests")) == ([10, 20, 30], [90] * 3)
    shares = parse(split(value="emergency_visits_pct", **{"All": 2, "<5": 9, "5+": 1}))
    assert strata(shares) == {"total": 0.02, "0-4": 0.09, "5+": 0.01}


def test_two_dimensions_give_the_margins_of_each():
    lines = [
        ("Ohio", WEEKS[0], age, sex, count)
        for age, counts in (("<18", (1, 2, 3)), ("18+", (10, 20, 30)))
        for sex, count in zip(("F", "M", "Both"), counts, strict=True)
    ]
    parsed = parse(as_csv("region,date,Age group,Sex,admissions", lines), strata="Sex")
    assert strata(parsed) == {"total": 33, "0-17": 3, "18+": 30, "F": 11, "M": 22}
    assert set(parsed.measurements["dimension"]) == {"total", "age", "sex"}


def test_each_age_group_may_have_its_own_population():
    text = "region,date,age,population,deaths\nAlder,{0},<65,800,1\nAlder,{0},65+,200,4\n"
    parsed = parse(text.format(WEEKS[0]))
    assert strata(parsed, "population") == {"total": None, "0-64": 800, "65+": 200}
    assert parsed.regions["population"].to_list() == [1000]


def test_a_list_of_tests_is_its_own_total():
    lines = [
        ("Ohio", WEEKS[0], *row) for row in (("pos", "A"), ("pos", "B"), ("pos", ""), ("neg", ""))
    ]
    text = as_csv("region,date,result,subtype", lines)
    assert (totals(text), totals(text, "tests")) == ([3], [4])
    assert strata(parse(text)) == {"A": 1, "B": 1, "unknown": 1}


def test_a_column_that_splits_nothing_is_no_stratum():
    text = "region,date,subtype,admissions\nOhio,2025-01-04,A,5\nOhio,2025-01-11,B,6\n"
    assert parse(text).measurements.select("stratum", "value").rows() == [
        ("total", 5),
        ("total", 6),
    ]
