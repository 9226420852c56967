"""Ages, subtypes, patients, beds, areas and wastewater, as the publishers give them."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from sources.places.renames import without_replaced_counties
from tests.sources.reading import as_csv, parse, refusal
from tests.sources.test_weekly_publishers import admissions, visits

WEEK = date(2025, 2, 15)


def values(parsed, by, **where):
    return dict(parsed.observations.filter(**where).select(by, "value").rows())


@pytest.fixture
def detail(real_data):
    return lambda folder, **options: parse(*(real_data / "detail" / folder).iterdir(), **options)


@pytest.mark.parametrize(("beds", "share"), [("0.8196", "0.9"), ("81.96", "90")])
def test_patients_and_beds_in_either_unit_and_a_broken_detail_costs_only_itself(beds, share):
    more = {
        "totalconffluhosppats": "821.57",
        "totalconffluhosppatsperc": share,
        "totalconffluicupats": "oops",
        "pctinptbedsocc": beds,
        "numconfflunewadmped0to4": "12.0",
    }
    parsed = parse(json.dumps([row | more for row in admissions([WEEK])]))
    columns = ("pathogen", "signal", "stratum", "value", "coverage")
    assert set(parsed.measurements.select(columns).rows()) == {
        *((virus, "admissions", "total", 100, None) for virus in ("covid", "influenza", "rsv")),
        ("influenza", "admissions", "0-4", 12, None),
        ("influenza", "inpatients", "total", 821.57, 0.9),
        ("any", "bed_occupancy", "total", 0.8196, None),
    }
    assert "'oops'" in parsed.notes[0]


def test_texas_by_age(detail):
    parsed = detail("cdc_nhsn/2025-02-19")
    ages = values(parsed, "stratum", pathogen="influenza", region="US-TX", date=WEEK)
    assert (ages["0-4"], ages["75+"], ages.pop("total"), sum(ages.values())) == (
        195,
        678,
        2244,
        2244,
    )
    people = parsed.measurements.filter(pathogen="influenza", region="US-TX", date=WEEK)
    assert people["population"].sum() == 30_503_301


def test_ontarios_subtypes_and_other_viruses(detail):
    week = {"region": "CA-ON", "date": WEEK, "signal": "cases"}
    parsed = detail("rvdss/2025-02-20")
    subtypes = values(parsed, "stratum", pathogen="influenza", **week)
    assert [subtypes[name] for name in ("A(H1N1)", "A(H3N2)", "B")] == [1332, 535, 74]
    assert parsed.pathogens == ["covid", "influenza", "rsv"]
    assert len(detail("rvdss/2025-02-20", other_viruses=True).pathogens) == 8


def test_both_of_canadas_layouts_give_the_same_other_viruses(detail, real_data):
    by_virus = parse(real_data / "mirror/rvdss/2025-02-20/RVD_WeeklyData.csv", other_viruses=True)
    by_laboratory = detail("rvdss/2025-02-20", other_viruses=True)
    week = {"region": "CA-ON", "date": WEEK, "signal": "cases", "stratum": "total"}
    assert values(by_virus, "pathogen", **week) == values(by_laboratory, "pathogen", **week)


@pytest.mark.slow
def test_influenza_a_in_wastewater(detail):
    week = {"pathogen": "influenza", "date": date(2025, 2, 8)}
    assert values(detail("cdc_nwss/2025-02-19"), "region", **week)["US-TX"] == 10.49
    ontario = values(detail("phac_wastewater/2025-02-19"), "stratum", region="CA-ON", **week)
    assert (round(ontario["total"], 2), set(ontario)) == (29.84, {"total", "B"})


def test_counties_become_their_areas_once_each(detail):
    parsed = detail("cdc_nssp/2025-02-19", counties=["NY"])
    # The state's 19,867,248 people, less New York City's 8,478,072: CDC gives no figure for it.
    assert (parsed.regions.height, parsed.regions["population"].sum()) == (20, 11_389_176)
    assert "Albany–Rensselaer, NY" in parsed.regions["name"]
    assert parsed.memberships["parent"].to_list() == ["US-NY"] * 20
    assert not parsed.measurements.select("pathogen", "region", "date").is_duplicated().any()


def test_iowas_outage_is_missing(real_data):
    parsed = parse(real_data / "samples/cdc_nssp_missouri_iowa.csv")
    summer = pl.col("date").is_between(date(2026, 5, 16), date(2026, 8, 8))
    assert parsed.measurements.filter(summer, region="US-IA")["value"].to_list() == [None] * 39


SCALES = (1, 1.2, 1.5, 4, 5, 6, 8)


def state(changed=lambda site, week, value: value, weeks=20):
    """Seven sites of different sizes, each steady but for a little noise."""
    noise = np.random.default_rng(0).lognormal(0, 0.03, (len(SCALES), weeks))
    lines = [
        ("Ohio", site, WEEK + timedelta(weeks=week), "RSV", value)
        for site, scale in enumerate(SCALES)
        for week in range(weeks)
        if (value := changed(site, week, round(scale * noise[site, week], 2))) is not None
    ]
    return parse(as_csv("state_territory,site,week_end,pathogen_target,site_wval", lines))


@pytest.mark.parametrize(
    "changed",
    [
        lambda site, week, value: value,
        lambda site, week, value: 2.7e21 if (site, week) == (0, 19) else value,
        lambda site, week, value: None if site > 3 and week == 19 else value,
        lambda site, week, value: None if site > 2 and week < 16 else value,
        lambda site, week, value: None if site < 3 and 8 < week < 14 else value,
    ],
    ids=["all report", "absurd", "late", "join", "pause"],
)
def test_which_sites_report_moves_nothing(changed):
    assert state(changed).measurements["value"].to_list() == pytest.approx([4] * 20, rel=0.15)


def test_a_real_rise_shows_though_sites_are_late_and_readers_are_told():
    parsed = state(
        lambda site, week, value: value if week < 19 else 2 * value if site < 4 else None
    )
    assert parsed.measurements["value"][-1] == pytest.approx(8, rel=0.1)
    assert parsed.findings["date"].to_list() == [WEEK + timedelta(weeks=19)]


def test_a_home_that_holds_counties_takes_their_area_in_their_place():
    records = [visits("Texas", "All", "48000"), visits("Texas", "Travis", "48453")]
    data = parse(json.dumps(records), counties=["TX"])
    county = pl.col("region").str.replace(r"HSA\d+", "48453")
    held = replace(
        data,
        measurements=data.measurements.with_columns(county),
        regions=data.regions.with_columns(county, level=pl.lit("county"), population=None),
    )
    assert set(without_replaced_counties(held, data).measurements["region"]) == {"US-TX"}


def test_canadas_wastewater_may_lack_a_virus_but_not_every_province():
    text = "site,city,province,weekstart,measureid,w_avg\n{},,Ontario,2025-02-02,rsv,7.5\n"
    assert values(parse(text.format("")), "date", pathogen="rsv") == {date(2025, 2, 8): 7.5}
    assert "No usable row" in refusal(text.format("Humber"))
