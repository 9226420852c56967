"""The files that this field exchanges: versions, long files, seasons, codes and sites."""

from datetime import date, timedelta

import polars as pl
import pytest

from tests.sources.reading import as_csv, mentions, parse, refusal

pytestmark = pytest.mark.slow


def values(parsed, signal, **where):
    rows = parsed.observations.filter(signal=signal, dimension="total", **where)
    return {
        str(day): value for day, value in rows.drop_nulls("value").select("date", "value").rows()
    }


@pytest.mark.parametrize(
    ("name", "signal", "where", "day", "value"),
    [
        ("share_alone", "positivity", {"pathogen": "influenza"}, "2026-01-12", 0.1792),
        ("age_total_summed", "cases", {"region": "US-OH"}, "2026-01-18", 1317),
        ("subtype_rows", "cases", {}, "2026-01-18", 236),
        ("versions_summed", "admissions", {"region": "US-OH"}, "2025-12-06", 272),
        ("season_label", "cases", {}, "2026-01-24", 819),
        ("state_fips", "admissions", {"region": "US-CA"}, "2025-11-01", 156),
    ],
)
def test_reported_cases_are_read_unaided(real_data, name, signal, where, day, value):
    assert values(parse(real_data / "cases" / f"{name}.csv"), signal, **where)[day] == value


def test_downloads_that_departments_use(real_data):
    fluview = parse(real_data / "samples/fluview_clinical_labs.csv.xz")
    first = fluview.observations.filter(region="US-AL", date=date(2022, 10, 8))
    assert set(first.select("pathogen", "signal", "stratum", "value").rows()) == {
        ("influenza", *row)
        for row in (
            ("cases", "total", 39),
            ("cases", "A", 39),
            ("cases", "B", 0),
            ("tests", "total", 283),
        )
    }
    deaths = parse(
        real_data / "samples/nchs_deaths_2023-12.csv.xz",
        columns={"region": "State", "date": "Week Ending Date", "deaths": "Influenza Deaths"},
        where={"Group": "By Week"},
        skip=["New York City", "New York"],
    )
    assert values(deaths, "deaths", pathogen="influenza", region="US")["2020-01-04"] == 434


@pytest.mark.parametrize("issues", [("2025-01-08", "2025-01-15"), ("202502", "202503")])
def test_the_newest_version_stands_in_any_order(issues):
    lines = [("Ohio", "2025-01-04", issues[1], 9), ("Ohio", "2025-01-04", issues[0], 7)]
    lines.append(("Ohio", "2024-12-28", issues[0], 5))
    for order in (lines, lines[::-1]):
        parsed = parse(as_csv("region,date,issue,admissions", order), duplicates="sum")
        assert values(parsed, "admissions") == {"2024-12-28": 5, "2025-01-04": 9}


def test_the_hubs_files_are_known_by_their_headers():
    for text, pathogen in (
        ("date,location,location_name,value,weekly_rate\n2025-01-04,39,Ohio,7,0.06\n", "influenza"),
        ("state,date,value,location\nOH,2025-01-04,7,39\n", "covid"),
        (
            "as_of,target,target_end_date,location,observation\n"
            "2025-01-08,wk inc rsv hosp,2025-01-04,39,7\n"
            "2025-01-08,wk inc rsv prop ed visits,2025-01-04,39,0.004\n",
            "rsv",
        ),
    ):
        parsed = parse(text)
        assert values(parsed, "admissions", pathogen=pathogen, region="US-OH") == {"2025-01-04": 7}
    assert values(parsed, "emergency_visits") == {"2025-01-04": 0.004}


def test_a_long_file_maps_onto_signals_and_names_what_it_leaves_out():
    indicators = {"Beds taken": 12.5, "influenza_healthcare_hospitalAdmissionRateByWeek": 3.2}
    lines = [("Ohio", "2025-01-04", *pair) for pair in indicators.items()]
    text = as_csv("region,date,indicator,value", lines)
    assert mentions(parse(text).notes[0], "'Beds taken'", "sources.signals")
    parsed = parse(text, signals={"Beds taken": "inpatients"})
    assert parsed.measurements.select("pathogen", "signal", "value").sort("signal").rows() == [
        ("influenza", "admission_rate", 3.2),
        ("influenza", "inpatients", 12.5),
    ]
    assert mentions(refusal(text.replace("3.2", "high")), "row 3", "'high'")


def weeks(year, numbers, header="season"):
    lines = [("Ohio", year(week) if callable(year) else year, week, 5) for week in numbers]
    return as_csv(f"region,{header},mmwr_week,admissions", lines)


def span(text, **options):
    days = list(values(parse(text, **options), "admissions"))
    return days[0], days[-1], len(days)


def test_a_season_begins_where_its_rows_show():
    canadian = [*range(35, 53), *range(1, 35)]
    for order in (canadian, canadian[::-1]):
        assert span(weeks("2024/25", order)) == ("2024-08-31", "2025-08-23", 52)
    assert "season_starts" in refusal(weeks("2024-2025", sorted(canadian)))
    assert span(weeks("2024-25", sorted(canadian)), season_starts=35)[0] == "2024-08-31"
    assert span(weeks("2024-25", [1, 2, 3, *range(36, 53)])) == ("2024-09-07", "2025-01-18", 20)


@pytest.mark.parametrize("order", [list, sorted])
def test_a_year_that_runs_past_new_year_is_a_question(order):
    text = weeks(2024, order([*range(45, 53), 1, 2, 3, 4]), "year")
    assert mentions(refusal(text), "January 2025", "sources.year_is=season_start")
    assert span(text, year_is="season_start")[1] == "2025-01-25"
    assert span(text, year_is="season_end")[1] == "2024-01-27"


def test_week_53_under_the_new_year():
    text = weeks(lambda week: 2025 if 40 < week < 53 else 2026, [50, 51, 52, 53, 1, 2], "year")
    assert span(text) == ("2025-12-13", "2026-01-17", 6)


def places(*names, header="region"):
    return as_csv(f"{header},date,deaths", [(name, "2025-01-04", 1) for name in names])


def test_numbers_are_states_only_where_nothing_else_is_likely():
    assert parse(places("6", "48", "US")).measurements["region"].to_list() == [
        "US",
        "US-CA",
        "US-TX",
    ]
    for doubtful in (("35", "24"), ("01", "02"), ("1", "2", "3")):
        assert "unknown region" in refusal(places(*doubtful))
    assert parse(places("35"), country="US").measurements["region"].to_list() == ["US-NM"]


@pytest.mark.parametrize("codes", [("DE", "FR", "NL"), ("DE", "MT", "NL", "SK")])
def test_countries_are_not_states(codes):
    assert "among countries" in refusal(places(*codes))
    assert "US-DE" in parse(places("DE", "MT", "OH")).measurements["region"]


def test_a_summary_under_the_total_is_no_region():
    text = "region,2025-01-01,2025-01-02\nOhio,1,2\nIowa,3,4\nUtah,0,1\nTotal,4,7\nAffected,2,3\n"
    assert parse(text, dates_across="deaths").measurements["region"].n_unique() == 3


def test_signs_keep_pathogens_apart_and_names_point_to_one(tmp_path):
    text = "region,date,pathogen,cases\nOhio,2025-01-04,Shiga+,1\nOhio,2025-01-04,Shiga-,2\n"
    assert parse(text).pathogens == ["shiga_minus", "shiga_plus"]
    for name, pathogen in (("RSV 2025.csv", "rsv"), ("flu-and-covid.csv", "covid")):
        (tmp_path / name).write_text(places("Ohio"))
        assert parse(tmp_path / name).pathogens == [pathogen]


def test_unused_columns_are_named_with_a_remedy():
    (note,) = parse("region,date,deaths,Outbreaks,Remark\nOhio,2025-01-04,1,2,\n").notes
    assert mentions(note, "'Outbreaks', 'Remark'", "--column", "[signals.NAME]")


def test_samples_by_site_become_a_weekly_median():
    monday = date(2025, 1, 6)
    lines = [
        ("Ohio", monday + timedelta(day), site, value)
        for site, readings in {"a": (100, 400), "b": (0, 0), "c": (900, 2.7e21)}.items()
        for day, value in zip((0, 3), readings, strict=True)
    ]
    parsed = parse(as_csv("region,date,site,wastewater", lines))
    assert parsed.measurements.select("date", "days", pl.col("value").round(6)).rows() == [
        (date(2025, 1, 11), 7, 200)
    ]


def test_a_file_of_memberships_and_the_state_that_holds_it_all(tmp_path):
    (listed := tmp_path / "districts.csv").write_text(
        "county,district,population\nAlger County,North,\nLuce,North,20\nLuce,Lakes,20\n"
        "Kent,West,\n"
    )
    text = "region,population,date,deaths\nAlger,10,2025-01-04,1\nKent,600,2025-01-04,2\n"
    parsed = parse(text, memberships=listed, within="Michigan")
    assert set(parsed.memberships.rows()) == {
        *(("Alger", "North"), ("Luce", "North"), ("Luce", "Lakes"), ("Kent", "West")),
        *(("North", "US-MI"), ("West", "US-MI")),
    }
    assert parsed.regions.filter(region="North").select("country", "population").row(0) == (
        "US",
        30,
    )
    listed.write_text("county,district\nAlgar,North\n")
    assert mentions(refusal(text, memberships=listed), "districts.csv, row 2", "mean 'Alger'")


def test_a_part_of_a_state_may_not_take_its_code():
    text = "region,population,date,deaths\nUS-MI,1700000,2025-01-04,1\n"
    assert mentions(refusal(text), "all of US-MI", "sources.within=US-MI")


def test_a_countys_rows_do_not_pass_for_its_states():
    text = "region,county,date,deaths\nTexas,Travis,2025-01-04,1\n"
    assert mentions(refusal(text), "'Travis'", "only a part of Texas")
    assert values(parse(text.replace("Travis", "All")), "deaths") == {"2025-01-04": 1}
    both = parse(text + "Texas,Harris,2025-01-04,2\n", duplicates="sum")
    assert values(both, "deaths") == {"2025-01-04": 3}


def test_beds_belong_to_no_one_pathogen_and_other_headers_raise_a_question():
    lines = [("Ohio", "2025-01-04", virus, 81) for virus in ("flu", "rsv")]
    beds = parse(as_csv("region,date,pathogen,bed_occupancy_pct", lines)).measurements
    assert beds.select("pathogen", "value").rows() == [("any", 0.81)]
    assert "sources.pathogen" in refusal("region,date,cases,tests,INF_A\nOhio,2025-01-04,2,9,1\n")
