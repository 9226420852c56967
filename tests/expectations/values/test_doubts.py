"""Figures that would mislead a verdict: lone moves, fractions, slow deaths and wastewater."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks.screening.signals import PLANTED, caught
from expectations.series.doubt import unconfirmed
from surveillance.tables.checked import latest_screened
from surveillance.wording.catalogue import LANGUAGES, speaking
from surveillance.wording.frames import said
from tests.expectations import feeds
from tests.expectations.values.weeks import LAST, WEEKS, changed, check, flat, outcome, series, week
from tests.sources.reading import parse

GROWING = np.append(flat(1, 200)[:-5], [250, 320, 408, 509, 699])
SHORT = np.append(GROWING[1:], 399)
RISEN = np.append(GROWING[1:], 880)
FULL = np.full(WEEKS, 0.98)
SPIKE = changed(flat(2, 1000), -1, 1.5)
VISITS = {"signal": "emergency_visits"}
VIRUSES = ("covid", "influenza", "rsv")


def alone(name, values, coverage=None, **labels):
    return series(name, values, coverage, source=name, **labels)


@pytest.fixture(scope="module")
def newest():
    frames = [
        alone("short", SHORT),
        alone("risen", RISEN),
        alone("spike", SPIKE),
        alone("half reported", SHORT, changed(FULL, -1, to=0.43)),
        alone("most reported", changed(RISEN, -1, 0.78), changed(FULL, -1, to=0.77)),
        alone("all reported", SHORT, FULL),
        alone("visits agree", SHORT),
        alone("visits agree", SHORT / 10_000, **VISITS),
        *(series(f"together {n}", SHORT + n, source="together") for n in range(3)),
        *(series(f"apart {n}", (RISEN if n else SHORT) + n, source="apart") for n in range(3)),
    ]
    checked = check(frames)
    return checked, checked.screened.filter(date=LAST, signal="admissions")


@pytest.mark.parametrize(
    ("region", "kinds", "doubt", "is_kept"),
    [
        ("short", {"lone_move"}, "short", True),
        ("apart 0", {"lone_move"}, "short", True),
        ("spike", {"lone_move"}, "high", True),
        ("half reported", {"coverage_drop"}, None, False),
        ("most reported", {"coverage_drop"}, "short", True),
        *((name, set(), None, True) for name in ("risen", "all reported", "visits agree")),
        ("together 0", set(), None, True),
    ],
)
def test_a_newest_week_is_doubted_unless_something_bears_it_out(
    newest, region, kinds, doubt, is_kept
):
    checked, rows = newest
    assert outcome(checked, region)[0] == kinds
    assert rows.filter(region=region).select("doubt", pl.col("value").is_not_null()).row(0) == (
        doubt,
        is_kept,
    )


def test_a_doubt_is_told_with_its_figures(newest):
    findings = newest[0].findings
    assert (
        "fell abruptly from 699 to 399" in said(findings.filter(region="short")["message"]).item()
    )
    for language in LANGUAGES:
        with speaking(language):
            assert said(findings["message"]).str.ends_with(".").all()


def test_weekly_cases_that_reverse_alone_are_unconfirmed():
    checked = feeds.check(feeds.feed([int(n) for n in SHORT], 6000, days=7))
    assert checked.findings["kind", "severity"].rows() == [("lone_move", "warning")]
    marks = latest_screened(checked.screened).select(unconfirmed("cases")).to_series()
    assert marks.tail(4).to_list() == [False, False, False, True]


def test_a_stretch_at_a_fraction_of_other_regions_is_left_out():
    def region(name, seed, scale=1.0, scarce=()):
        return [
            series(
                name,
                flat(seed + n, 100) / 10_000 * (0.05 if virus in scarce else scale),
                pathogen=virus,
                **VISITS,
            )
            for n, virus in enumerate(VIRUSES)
        ]

    ramp = np.concatenate([np.full(12, 0.03), [0.15, 0.3], np.ones(WEEKS - 14)])
    frames = [frame for n in range(5) for frame in region(f"sound {n}", 10 * n)]
    checked = check(
        [*frames, *region("filled in", 60, ramp), *region("no flu", 70, scarce=["influenza"])]
    )
    assert outcome(checked, "filled in") == ({"understated"}, [week(n) for n in range(14)], [])
    assert checked.findings["region"].unique().to_list() == ["filled in"]


def test_missouri_and_iowa(real_data):
    rows = parse(real_data / "samples" / "cdc_nssp_missouri_iowa.csv").measurements
    used = check([rows], date(2026, 8, 20)).screened.drop_nulls("value")
    assert used.filter(region="US-MO")["date"].min() == date(2025, 3, 8)
    assert used.filter(region="US-IA")["date"].max() == date(2026, 5, 9)


@pytest.mark.parametrize("days", [1, 7])
def test_the_newest_deaths_are_left_out_where_they_thin(days):
    filled = np.repeat([0.96, 0.87, 0.7, 0.42], 7 // days)
    values = flat(1, weeks=70)
    values[-len(filled) :] = (values[-len(filled) :] * filled).round()
    checked = check([series("A", values, days=days, signal="deaths")], LAST + timedelta(1))
    used = checked.screened.drop_nulls("value")
    assert used["date"].max() == LAST - timedelta(28)
    assert checked.freshness["state"].to_list() == ["current"]


def test_cdcs_newest_deaths_are_left_out(real_data):
    rows = parse(
        real_data / "samples" / "nchs_deaths_2023-12.csv.xz",
        columns={"region": "State", "date": "Week Ending Date", "deaths": "COVID-19 Deaths"},
        where={"Group": "By Week"},
        skip=["New York City", "New York"],
    ).measurements
    used = check([rows], date(2023, 12, 7), "covid").screened.drop_nulls("value")
    assert used["date"].max() == date(2023, 11, 4)
    assert used.filter(region="US")["value"][-1] == 1183


def test_deaths_that_hold_up_are_kept_and_never_a_sure_fall():
    values = np.append(flat(1)[:-4], [310, 330, 350, 320])
    rows = check([series("A", values, signal="deaths")]).screened
    assert not rows["value"].has_nulls()
    assert rows.drop_nulls("doubt")["date", "doubt"].rows()[-1:] == [(LAST, "short")]


def test_an_absurd_week_of_wastewater_is_left_out_and_a_wave_is_not():
    wave = np.concatenate([np.ones(20), np.geomspace(1.3, 25, 10)])
    absurd = changed(flat(1, 40) / 10, 15, to=2.7e21)
    later = changed(absurd, -1, to=80)
    frames = [
        alone(name, values, signal="wastewater")
        for name, values in {"wave": wave, "absurd": later}.items()
    ]
    checked = check(frames)
    assert outcome(checked, "wave") == (set(), [], [])
    assert outcome(checked, "absurd")[1] == [week(15), LAST]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planted", "stated"), [("none", 0), ("doubled", 1), ("spike", 0.82), ("halved in growth", 1)]
)
def test_the_simulated_figures_in_the_docs(planted, stated):
    assert caught(300, *PLANTED[planted]) == pytest.approx(stated, abs=0.02)
