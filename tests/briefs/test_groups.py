"""Age groups and subtypes on a region's page, and the hiding of small counts."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from briefs.detail.groups import Cell, Group, Split
from briefs.detail.leaders import hardest_hit
from tests.briefs.pages import read, region_page, with_tables
from tests.briefs.winters import WEEK_END, weekly_night

OREGON = weekly_night("influenza", {None: ("high", "growing")}, ["US-OR"])
PEOPLE = {"0-4": 200_000, "5-64": 3_000_000, "65+": 800_000}


def page_of(folder, counts, people=PEOPLE, dimension="age", source="own", days=7, **settings):
    """Oregon with those counts in each period of its last four weeks, and totals that agree."""
    series = {"region": "US-OR", "signal": "admissions", "dimension": dimension, "source": source}
    rows = [
        series
        | {"stratum": name, "value": value, "population": people.get(name)}
        | {"date": WEEK_END - timedelta(back), "days": days}
        for name, value in counts.items()
        for back in range(0, 28, days)
    ]
    totals = OREGON.screened_measurements.with_columns(value=sum(counts.values()) * 7 / days)
    night = with_tables(replace(OREGON, screened_measurements=totals), strata=rows)
    return region_page(night, "US-OR", folder, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (
            {"0-4": 50, "5-64": 300, "65+": 80},
            "the rate was highest among people aged 0-4. That was 100 admissions per 100,000.",
        ),
        ({"0-4": 21, "5-64": 30, "65+": 80}, "people aged 0-4 and 65+, too close to tell apart."),
        ({"0-4": 20, "5-64": 300, "65+": 80}, "no group stands out beyond chance."),
        ({"0-4": 4, "5-64": 3, "65+": 1}, "too small to say who is hit hardest."),
        ({"0-4": 50, "5-64": 30, "65+": 0, "unknown": 20}, "Age is unknown for 20% in the last"),
        ({"0-4": 50, "5-64": 30, "unknown": 90}, "Too many are in no known group"),
    ],
)
def test_who_is_hit_hardest_goes_by_rate_and_only_beyond_chance(counts, words, tmp_path):
    assert words in page_of(tmp_path, counts).text


def test_groups_with_equal_rates_seldom_get_a_leader():
    random, people = np.random.default_rng(1), [60, 160, 420, 190, 100, 70]
    named = 0
    for _ in range(1000):
        counts = random.poisson(people)
        groups = [
            Group(str(size), size, Cell(), Cell(count), Cell(), "")
            for size, count in zip(people, counts, strict=True)
        ]
        split = Split("admissions", "age", WEEK_END, WEEK_END, True, 1, 0, groups)
        named += len(hardest_hit(split)) == 1
    assert named <= 10


def test_days_make_weeks_and_without_populations_no_risk_is_claimed(tmp_path):
    text = page_of(tmp_path, {"65+": 9, "5-64": 4, "0-4": 1}, people={}, days=1).text
    assert "0-4 7 28 28 5-64 28 112 112 65+ 63 252 252" in text
    assert "does not say whose risk is highest" in text


@pytest.mark.parametrize(
    "types",
    [{"A": 1952}, {"A(not subtyped)": 85}],
    ids=["with all of A", "with the rest of A"],
)
def test_a_subtype_dominates_among_those_subtyped(types, tmp_path):
    counts = {"A(H1N1)": 1332, "A(H3N2)": 535, "B": 74} | types
    text = page_of(tmp_path, counts, dimension="subtype").text
    assert "A dominated among the samples that were typed: of 4,052, 96% were A and 4%" in text
    assert "A(H1N1) dominated among the samples of A that were subtyped: of 3,734, 71%" in text
    assert "A(H1N1) dominait parmi" in read(tmp_path / "fr" / "regions" / "US-OR.html").text


def test_a_close_race_has_no_dominant_subtype(tmp_path):
    text = page_of(tmp_path, {"A(H1N1)": 11, "A(H3N2)": 9}, dimension="subtype").text
    assert "none clearly dominated" in text


@pytest.mark.parametrize(("source", "hidden"), [("own", {"0-4", "5-64"}), ("cdc_nhsn", set())])
def test_a_small_count_of_an_own_file_is_hidden_with_one_more(source, hidden, tmp_path):
    counts = {"0-4": 3, "5-64": 77, "65+": 90, "unknown": 0}
    text = page_of(tmp_path, counts, source=source, hide_groups_below=5).text
    table = pl.read_csv(tmp_path / "regions" / "US-OR.influenza.by-group.csv")
    assert set(table.filter(pl.col("value").is_null())["stratum"]) == hidden
    assert table.filter("hidden")["per_100k"].is_null().all()
    assert ("0-4 hidden hidden hidden 5-64 hidden hidden hidden 65+ 11 90" in text) == bool(hidden)
