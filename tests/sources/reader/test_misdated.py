"""Dates that are absent, stray or flipped, and regions whose spelling changes."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sources.places.renames import under_held_names
from surveillance.wording.messages import say
from tests.sources.reading import (
    HEADER,
    as_csv,
    column,
    mentions,
    on_days,
    parse,
    refusal,
    rows,
    series,
)

CLEAN = series(60)


def findings(parsed):
    return [
        (*row[:-1], say(row[-1]))
        for row in parsed.findings.select("region", "kind", "message").rows()
    ]


@pytest.mark.parametrize("word", ["", "Unknown", "Date inconnue", "NA", "not reported"])
def test_undated_rows_are_left_out_and_counted(word):
    lines = [("CA-MB", word, 12, 140), *CLEAN, ("CA-MB", word, 1, 1000)]
    assert rows(as_csv(HEADER, lines)) == CLEAN
    assert findings(parse(as_csv(HEADER, lines))) == [
        (
            "CA-MB",
            "undated_rows",
            "2 rows have no date, and are left out. They hold 13 cases and 1,140 tests.",
        )
    ]


def test_an_undated_last_row_is_told_from_a_total_by_its_size():
    text = as_csv("date,cases,tests", [row[1:] for row in CLEAN[:60]])
    assert parse(text + ",12,140\n", region="MB").findings.height == 1
    assert parse(text + ",18000,180000\n", region="MB").findings.height == 0


def test_many_undated_rows_are_a_broken_column():
    lines = [(r[0], r[1] if n % 2 else "", *r[2:]) for n, r in enumerate(CLEAN)]
    assert mentions(refusal(as_csv(HEADER, lines)), "row 2", "needs a date")


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(
    ("where", "years"),
    [([-1], 1), ([-1], -2), ([0], 2), ([7], 5), ([-3, -2, -1], 1), ([4, -1], -1)],
)
def test_a_mistyped_year_is_left_out_and_named(step, where, years):
    clean = series(30, step=step)
    wrong = {clean[at]: f"{2021 + years}{clean[at][1][4:]}" for at in where}
    text = as_csv(HEADER, [(row[0], wrong.get(row, row[1]), *row[2:]) for row in clean])
    parsed = parse(text)
    assert rows(text) == [row for row in clean if row not in wrong]
    assert mentions(" ".join(parsed.notes), *wrong.values(), *(row[1] for row in wrong))
    assert mentions(" ".join(finding[2] for finding in findings(parsed)), *wrong.values())


def test_a_mistyped_month_is_left_out_unless_the_limit_is_raised():
    text = on_days(*range(20), 51)
    assert (len(rows(text)), len(rows(text, limits={"gap_days": 60}))) == (20, 21)


def test_a_publishers_stray_date_is_left_out_too():
    lines = [(row[1], "OH", n, n * 9) for n, row in enumerate(CLEAN[:20])]
    text = as_csv("date,state,positive,totalTestResults", [*lines, ("2022-01-21", "OH", 20, 180)])
    assert rows(text)[-1][1] == "2021-01-20"


@pytest.mark.parametrize(
    "offsets",
    [
        (0, *range(45, 80)),
        (*range(40), 150, 151),
        (*range(0, 210, 7), 364, 371),
        (0, 9, 30, 34, 61, 95, 99, 140, 185),
    ],
    ids=["first case", "resumed feed", "next season", "rare cases"],
)
def test_real_gaps_are_kept(offsets):
    assert len(rows(on_days(*offsets), days=1)) == len(offsets)


@pytest.mark.parametrize(("usual", "flipped"), [("%d-%m-%Y", "%m-%d-%Y"), ("%Y-%m-%d", "%Y-%d-%m")])
@pytest.mark.parametrize(("step", "where"), [(1, [-3, -2, -1]), (1, [-1]), (1, [50]), (7, [-1])])
def test_flipped_dates_are_refused_with_their_row(usual, flipped, step, where):
    last = date(2020, 5, 8)
    days = [last - timedelta(step * n) for n in range(110 // step)][::-1]
    where = [at % len(days) for at in where]
    lines = [
        ("ON", f"{day:{flipped if n in where else usual}}", n, 99) for n, day in enumerate(days)
    ]
    assert mentions(
        refusal(as_csv(HEADER, lines)), f"row {where[0] + 2}", "swapped", str(days[where[0]])
    )


@pytest.mark.slow
@given(st.sets(st.integers(0, 330), min_size=5, max_size=60))
def test_sorted_dates_however_sparse_are_not_taken_for_flipped(offsets):
    kept = len(rows(on_days(*sorted(offsets)), days=1))
    assert len(offsets) - 3 <= kept <= len(offsets)


def renamed(*names, populations=(900, 900, 900)):
    """Each name takes over from the one before, and has the series for longer."""
    parts = zip(names, populations, (range(5), range(5, 20), range(20, 60)), strict=False)
    lines = [(name, *CLEAN[n][1:], people) for name, people, days in parts for n in days]
    return as_csv(HEADER[:-1] + ",population", lines)


@pytest.mark.parametrize(
    ("names", "region"),
    [
        (("Gum County", "Gum", "GUM CO."), "Gum County"),
        (("St. Mary", "Saint Mary Parish"), "St. Mary"),
        (("Peel Public Health", "Peel Region"), "Peel Public Health"),
        (("6037.0", "06037", "6037"), "06037"),
        (("6037.0",), "6037"),
    ],
)
def test_a_change_of_spelling_splits_no_series(names, region):
    assert set(column("region", renamed(*names))) == {region}


@pytest.mark.parametrize(("old", "new"), [("06037", "6037"), ("Gum County", "Gum")])
def test_a_file_respelled_overnight_keeps_its_codes(old, new):
    held = parse(renamed(old))
    tonight = under_held_names(parse(renamed(new)), held)
    assert (tonight.counts.equals(held.counts), tonight.regions.equals(held.regions)) == (
        True,
        True,
    )
    another = parse(renamed(new, populations=[50]))
    assert under_held_names(another, held) is another


def test_places_that_only_look_alike_stay_apart():
    side_by_side = [(name, *row[1:], 900) for row in CLEAN[:9] for name in ("Gum", "Gum County")]
    assert parse(as_csv(HEADER[:-1] + ",population", side_by_side)).regions.height == 2
    for names in (("Gum", "Gum County"), ("01", "001")):
        assert parse(renamed(*names, populations=(90, 900))).regions.height == 2


def test_a_likely_rename_is_named_with_the_setting_that_joins_it():
    text = renamed("Shannon", "Oglala Lakota", populations=(900, 950))
    assert mentions(parse(text).notes[0], 'sources.aliases = { "Oglala Lakota" = "Shannon" }')
    joined = parse(text, aliases={"Oglala Lakota": "Shannon"})
    assert (joined.regions["region"].to_list(), joined.counts.height) == (["Shannon"], 20)


def test_rows_of_no_region_are_left_out_unless_they_have_people():
    assert set(column("region", renamed("Gum", "Unknown", populations=(900, 0)))) == {"Gum"}
    assert "Unknown" in column("region", renamed("Gum", "Unknown", populations=(900, 5)))
