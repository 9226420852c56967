from datetime import date

import pytest

from surveillance.regions import built_in
from surveillance.tables.reported import REGIONS
from tests.sources.reading import HEADER, column, mentions, on_days, parse, refusal, rows

POPULATIONS = """fips,state,county,population_2019
01001,AL,Washington County,16000
36115,NY,Washington County,61000
36089,NY,St. Lawrence County,108000
36061,NY,New York County,1629000
24005,MD,Baltimore County,827000
24510,MD,Baltimore city,593000
"""
SURVEYS = "region,start,end,estimate_pct,lower_pct,upper_pct,study\n"


@pytest.fixture
def populations(tmp_path):
    (path := tmp_path / "people.csv").write_text(POPULATIONS, encoding="utf-16")
    return path


def about(*regions):
    return HEADER + "".join(f"{region},2020-04-13,1,2\n" for region in regions)


def with_populations(**people):
    lines = (f"{name},2020-04-13,1,2,{population}\n" for name, population in people.items())
    return "region,date,cases,tests,population\n" + "".join(lines)


def test_built_in_regions():
    regions = built_in()
    assert regions.schema == REGIONS
    levels = dict(regions["level"].value_counts().rows())
    assert levels == {"state": 56, "province": 13, "nation": 2, "hhs_region": 10}
    hhs, nation = regions.filter(level="hhs_region"), regions.filter(region="US")
    assert hhs["population"].sum() == nation["population"].item()
    assert column("region", about(*regions["name"])) == regions["region"].to_list()


def test_ca_is_decided_by_its_company_or_the_setting():
    assert column("region", about("CA", "NY")) == ["US-CA", "US-NY"]
    assert column("region", about("CA", "ON")) == ["CA", "CA-ON"]
    assert column("region", about("CA", "US")) == ["CA", "US"]
    assert mentions(refusal(about("CA")), "row 2", "California or Canada", "sources.country")
    assert column("region", about("CA"), country="US") == ["US-CA"]


def test_an_unknown_region_is_refused_or_skipped_on_request():
    text = about("Ontario", "Ontaro")
    assert mentions(refusal(text), "row 3", "'Ontaro'", "mean 'Ontario'", "--populations")
    assert column("region", text, skip="ontaro") == ["CA-ON"]
    assert "unknown region" in refusal(about("Cape"))
    assert "needs a region" in refusal(about("Ontario", ""))


def test_a_population_makes_a_new_region_even_of_a_states_namesake():
    parsed = parse(with_populations(Albany=305_000, Delaware=44_000, Ontario="", Quebec=8_500_000))
    assert parsed.counts["region"].to_list() == ["Albany", "CA-ON", "CA-QC", "Delaware"]
    assert parsed.regions.rows() == [
        ("Albany", "Albany", None, "local", 305_000),
        ("Delaware", "Delaware", None, "local", 44_000),
    ]
    assert "kept the built-in populations of 'Quebec'" in parsed.notes[-1]


def test_a_lone_namesake_needs_a_level():
    text = with_populations(Washington=61_000)
    assert mentions(refusal(text), "US-WA", "sources.level")
    assert parse(text, level="county").regions["level"].to_list() == ["county"]


def test_spellings_of_a_new_region_are_one_region():
    text = with_populations(Montréal=900) + " MONTREAL,2020-04-14,1,2,\n"
    assert column("region", text) == ["Montréal", "Montréal"]
    assert "900 here and 950" in refusal(text.replace(",\n", ",950\n"))
    assert "not a population" in refusal(with_populations(Nowhere=0))
    assert len(set(column("region", with_populations(**{"Zone 1.1": 5, "Zone 11": 5})))) == 2


def test_names_that_repeat_across_states_are_never_guessed(populations):
    text = about("Saint Lawrence", "NEW YORK", "Washington")
    message = refusal(text, populations=populations)
    assert mentions(message, "row 4", "matches 2 rows", "sources.populations_where.state=NY")
    parsed = parse(text, populations=populations, populations_where={"state": "ny"})
    assert parsed.regions.rows() == [
        ("New York, NY", "New York County", "US", "county", 1_629_000),
        ("St. Lawrence, NY", "St. Lawrence County", "US", "county", 108_000),
        ("Washington, NY", "Washington County", "US", "county", 61_000),
    ]


def test_counties_of_several_states_by_parent_or_by_code(populations):
    text = "state," + HEADER + "Alabama,Washington,2020-04-13,1,2\nNY,Washington,2020-04-13,3,4\n"
    regions = parse(text, populations=populations, columns={"parent": "state"}).regions
    assert regions.select("name", "population").rows() == [
        ("Washington, AL", 16_000),
        ("Washington, NY", 61_000),
    ]
    assert column("region", about("1001", "36115"), populations=populations) == ["01001", "36115"]


def test_a_city_and_a_county_of_one_name(populations):
    assert "matches 2 rows" in refusal(about("Baltimore"), populations=populations)
    parsed = parse(about("Baltimore County", "Baltimore City"), populations=populations)
    assert sorted(parsed.regions["population"]) == [593_000, 827_000]


def test_faults_of_the_populations_file_name_it(populations):
    text = about("St. Lawrence")
    populations.write_text("Place,Residents\nSt. Lawrence,many\n")
    assert mentions(refusal(text, populations=populations), "people.csv", "populations_columns")
    mapped = {"name": "Place", "population": "Residents"}
    assert "people.csv, row 2" in refusal(text, populations=populations, populations_columns=mapped)


def test_mapped_columns():
    text = "Area,Day,cases,Swabs\nOntario,2020-04-13,10,5\nOntario,2020-04-14,14,6\n"
    assert mentions(refusal(text), "--column region=Area", "--column date=Day")
    mapped = {"region": "area", "date": "Day", "cumulative_cases": "cases", "tests": "Swabs"}
    assert column("cases", text, columns=mapped) == [None, 4]
    assert "'Residents'" in refusal(text, columns=mapped | {"population": "Residents"})


def test_one_region_one_metric_and_selected_rows():
    text = "date,age,cases\n2020-04-13,All ages,9\n2020-04-13,80+,2\n"
    assert mentions(refusal(text), "sources.region", "sources.one_metric")
    options = {"region": "Ontario", "one_metric": True}
    assert rows(text, where={"Age": "all ages"}, **options) == [("CA-ON", "2020-04-13", 9, None)]
    assert "'80+', 'All ages'" in refusal(text, where={"age": "70+"}, **options)


def test_a_file_of_cases_and_one_of_tests_are_joined():
    pair = (f"region,date,{metric}\nON,2020-04-13,{len(metric)}0\n" for metric in ("cas", "tests"))
    assert rows(*pair, one_metric=True) == [("CA-ON", "2020-04-13", 30, 50)]


def test_running_totals_under_cases_are_pointed_out():
    text = HEADER + "".join(f"ON,2020-04-{day:02},{day * 9},50\n" for day in range(1, 31))
    assert mentions(" ".join(parse(text).notes), "never falls", "cumulative_cases")


@pytest.mark.parametrize(
    ("offsets", "days"),
    [
        ((0, 7), [7, 7]),
        ((0, 7, 14, 28, 35), [7] * 5),
        ((0, 1, 2, 9, 16, 23, 24), [1, 1, 1, 7, 7, 7, 1]),
        ((0, 1, 8, 9), [1] * 4),
        ((0, 7, 14, 20, 28), [7, 7, 7, 6, 7]),
    ],
)
def test_weekly_stretches(offsets, days):
    assert column("days", on_days(*offsets)) == days


def test_periods_that_must_be_stated():
    assert "sources.days" in refusal(on_days(0, 31, 59))
    assert "overlap" in refusal(on_days(0, 1), days=7)
    assert column("date", on_days(0), days=7, week_dated_by="start") == [date(2021, 1, 7)]


def test_surveys_become_fractions_whatever_is_set_for_counts():
    text = SURVEYS.replace(",", ";") + "Indiana;2/4/2020;29/4/2020;2,795;2 %;3.7;A\n"
    surveys = parse(text, columns={"region": "County"}, where={"age": "all"}).surveys
    assert surveys.drop("kind").rows() == [
        ("US-IN", date(2020, 4, 2), date(2020, 4, 29), 0.02795, 0.02, 0.037, "A", "surveys")
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2020-04-09,2020-04-01,3,2,4", "before the start"),
        ("2020-04-01,2020-04-09,3,4,5", "above the estimate"),
        ("2020-04-01,2020-04-09,3,2,140", "0 to 100"),
        ("2020-04-01,2020-04-09,3,,4", "'lower_pct'"),
    ],
)
def test_impossible_surveys_are_refused(row, cause):
    assert mentions(refusal(f"{SURVEYS}US-IN,{row},A\n"), "row 2", cause)


def test_a_file_with_no_usable_row_says_why():
    assert mentions(refusal(f"{SURVEYS}US-IN,2020-04-01,2020-04-09,,,,A\n"), "no estimate")
    assert mentions(refusal(about("Total")), "file.csv", "of totals")


def test_age():
    age = parse("region,date,cases_70_plus\nQuébec,2020-04-13,4\n").age
    assert age.rows() == [("CA-QC", date(2020, 4, 13), "age", 4, None)]
    assert "all ages" in refusal("region,date,cases_70_plus,cases_all_ages\nQC,2020-04-13,4,3\n")
