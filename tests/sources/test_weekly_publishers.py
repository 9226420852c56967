"""The weekly files of three viruses: made-up ones for each trap, and the real ones."""

import json
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest

from sources.fetch.download import fetch_all
from sources.fetch.settings import FetchSettings
from sources.model import Parsed
from sources.precedence import choose_measurements
from sources.registry import load_sources
from sources.rhythm import overdue_on
from sources.settings import SourceSettings
from surveillance.errors import SettingsError
from surveillance.tables.declaration import rows_of
from tests.servers import FileServer
from tests.sources.reading import as_file, mentions, on_days, parse, refusal

WEEKS = [date(2025, 1, 4) + timedelta(weeks=n) for n in range(4)]
COUNTS = ("totalconfc19newadm", "totalconfflunewadm", "totalconfrsvnewadm")


def admissions(weeks=WEEKS, count=100, share=None, place="TX"):
    """Records as the service gives them. RSV has a hundredth of the others' share."""
    shares = zip(COUNTS, (share, share, share / 100), strict=True) if share else ()
    figures = dict.fromkeys(COUNTS, f"{count}.0") | {f"{n}perchosprep": str(s) for n, s in shares}
    return [
        {"weekendingdate": f"{week}T00:00:00.000", "jurisdiction": place, "numinptbeds": "9.5"}
        | figures
        for week in weeks
    ]


def visits(state, county, fips, share="5.54", call="Increasing"):
    place = {"week_end": "2025-01-04", "geography": state, "county": county, "fips": fips}
    for virus in ("covid", "influenza", "rsv"):
        place |= {f"percent_visits_{virus}": share, f"ed_trends_{virus}": call}
    return place | {"hsa_counties": "All"}


def series(parsed, pathogen, *columns):
    return rows_of(parsed.measurements, pathogen).filter(dimension="total").select(columns).rows()


@pytest.mark.parametrize("shares", [(0.9, 0.9), (90, 90), (0.9, 90)])
def test_coverage_is_a_fraction_whatever_its_unit(shares):
    records = admissions(WEEKS[:2], share=shares[0]) + admissions(WEEKS[2:], share=shares[1])
    parsed = parse(json.dumps(records))
    assert series(parsed, "covid", "value", "coverage") == [(100, 0.9)] * 4
    assert parsed.measurements.filter(pathogen="rsv")["coverage"].to_list() == pytest.approx(
        [0.009] * 4
    )
    assert ("unit_change" in parsed.findings["kind"]) == (90 in shares)


def test_admissions_name_places_and_keep_blanks_only_inside_a_series():
    records = [row for place in ("CA", "Region 9", "USA") for row in admissions(place=place)]
    del records[0][COUNTS[2]], records[2][COUNTS[2]]
    parsed = parse(json.dumps(records))
    assert set(parsed.measurements["region"]) == {"US", "US-CA", "US-HHS9"}
    california = parsed.measurements.filter(pathogen="rsv", region="US-CA")
    assert california["value"].to_list() == [100, None, 100]


def test_the_later_release_wins_in_any_order(tmp_path):
    source = load_sources(SourceSettings(), tmp_path)["cdc_nhsn"]
    final = as_file(json.dumps(admissions(WEEKS[:3], 110)), "ua7e-t2fy.json")
    for weeks, wanted in ((WEEKS[:3], [(110,)] * 3), (WEEKS, [(100,)] * 4)):
        preliminary = as_file(json.dumps(admissions(weeks)), "mpgq-jmmr.json")
        for files in ([final, preliminary], [preliminary, final]):
            assert series(source.parse(files), "influenza", "value") == wanted


def test_a_broken_column_takes_only_its_own_virus():
    laboratories = "date,ReportingLaboratory,test_sarscov2,pos_sarscov2,test_flu,pos_flu,"
    laboratories += "test_rsv,pos_rsv\n2025-01-04,Ontario,100,1,100,oops,100,3\n"
    for text in (
        laboratories,
        json.dumps([row | {COUNTS[1]: "oops"} for row in admissions()]),
        json.dumps([visits("Texas", "All", "0") | {"percent_visits_influenza": "oops"}]),
    ):
        parsed = parse(text)
        assert parsed.pathogens == ["covid", "rsv"]
        assert mentions(parsed.broken["influenza"], "file.csv", "'oops'")
    assert "'oops'" in refusal(json.dumps(admissions(count="oops")).replace("oops.0", "oops"))
    unreadable_share = [row | {f"{COUNTS[0]}perchosprep": "?!"} for row in admissions(share=0.9)]
    assert series(parse(json.dumps(unreadable_share)), "covid", "coverage") == [(None,)] * 4


def test_visits_are_fractions_and_false_zeros_are_missing():
    records = [
        visits("Texas", "All", "48000"),
        visits("Texas", "Travis", "48453"),
        visits("Alabama", "Autauga", "1001"),
        visits("Alabama", "Montgomery", "1101"),
        visits("Iowa", "All", "19000", "0"),
        visits("Vermont", "All", "50000", "0") | {"percent_visits_covid": "0.1"},
        visits("Wyoming", "All", "56000", "0", "Data Unavailable"),
    ]
    states = [("US-IA", None), ("US-TX", 0.0554), ("US-VT", 0), ("US-WY", None)]
    parsed = parse(json.dumps(records))
    assert series(parsed, "rsv", "region", "value") == states
    assert set(parsed.findings["region"]) == {"US-IA", "US-WY"}
    parsed = parse(json.dumps(records), counties=["Alabama"])
    assert series(parsed, "rsv", "region", "value") == [("US-AL-HSA171", 0.0554), *states]
    assert parsed.memberships.rows() == [("US-AL-HSA171", "US-AL")]
    with pytest.raises(SettingsError, match="'Travis', which is not a US state"):
        parse(json.dumps(records), counties=["Travis"])


def test_the_service_is_asked_only_for_what_is_needed_and_only_once(tmp_path):
    with FileServer() as cdc:
        cdc.datasets = {
            "/final.json": admissions(WEEKS[:3], 110),
            "/preliminary.json": admissions(share=0.9),
            "/visits.json": [
                visits(state, county, "48453")
                for state in ("Texas", "Ohio")
                for county in ("All", "Travis")
            ],
        }
        cdc.fail("/visits.json", 429, None, 429)
        addresses = {
            "cdc_nhsn": [cdc.address(path) for path in ("/final.json", "/preliminary.json")],
            "cdc_nssp": cdc.address("/visits.json"),
        }
        sources = load_sources(SourceSettings(addresses=addresses, counties="TX"), tmp_path)
        wanted = [sources[name] for name in addresses]
        settings = FetchSettings(backoff_seconds=0, page_rows=2)
        files = fetch_all(wanted, settings, tmp_path)
        cdc.statuses.clear()
        assert fetch_all(wanted, settings, tmp_path) == files
        assert 200 not in cdc.statuses
        cdc.fail("/preliminary.json", 404)
        assert fetch_all(wanted, settings, tmp_path)["cdc_nhsn"] == files["cdc_nhsn"][:1]
    parsed = sources["cdc_nhsn"].parse(files["cdc_nhsn"])
    assert series(parsed, "covid", "value", "coverage") == [(100, 0.9)] * 4
    assert "numinptbeds" not in parsed.columns
    sent = json.loads(files["cdc_nssp"][0].content)
    assert len(sent) == 3
    assert "hsa_counties" not in sent[0]


def test_each_signal_takes_its_best_source():
    def rows(source, signal, weeks):
        frame = pl.DataFrame({"date": weeks}).with_columns(days=7, value=1.0, coverage=1.0)
        return frame.with_columns(region=pl.lit("US"), signal=pl.lit(signal), source=pl.lit(source))

    offered = [
        rows("cdc_nhsn", "admissions", WEEKS),
        rows("ours", "admissions", WEEKS[2:]),
        rows("cdc_nssp", "emergency_visits", WEEKS),
    ]
    chosen = choose_measurements(pl.concat(offered), SourceSettings())
    assert chosen["source"].to_list() == ["cdc_nhsn"] * 2 + ["ours"] * 2 + ["cdc_nssp"] * 4


def test_a_source_is_overdue_by_its_own_rhythm(tmp_path):
    sources = load_sources(SourceSettings(), tmp_path)
    weekly, daily = parse(json.dumps(admissions())), parse(on_days(0, 1, 2, 3))
    assert overdue_on(sources["cdc_nhsn"], weekly, 3) == WEEKS[-1] + timedelta(18)
    assert overdue_on(sources["custom"], daily, 3) == date(2021, 1, 9)
    sentinel = replace(sources["custom"], sentinel=True)
    assert overdue_on(sentinel, weekly, 3) == WEEKS[-1] + timedelta(24)
    assert overdue_on(sources["surveys"], Parsed(), 3) is None
    for ended in ("ctp", "ontario", "quebec", "alberta", "bc"):
        assert overdue_on(sources[ended], daily, 3) is None


def test_the_week_ending_15_february_2025(real_data):
    def week(release, pathogen, region):
        parsed = parse(*(real_data / "season" / release).iterdir())
        rows = parsed.all_counts if parsed.all_counts.height else parsed.measurements
        found = rows.filter(pathogen=pathogen, region=region, date=date(2025, 2, 15))
        return found.row(0, named=True)

    assert week("cdc_nhsn/2025-02-19", "influenza", "US-TX")["value"] == 2244
    assert week("cdc_nssp/2025-02-19", "influenza", "US-TX")["value"] == 0.0554
    assert week("rvdss/2025-02-20", "influenza", "CA-ON")["cases"] == 2026
    assert week("rvdss/2025-02-20", "covid", "CA-ON")["cases"] == 687


def test_the_services_own_layouts(real_data):
    samples = real_data / "samples"
    for name, first in (
        ("cdc_nhsn_2025-07-03_all_fields.json", ("US-CA", 3847, 0.9573)),
        ("cdc_nhsn_2026-10_retyped.json", ("US-CA", 1017, 0.807)),
        ("cdc_nssp_2024-11-01_download.csv", ("US", 0.0184, None)),
    ):
        assert series(parse(samples / name), "covid", "region", "value", "coverage")[0] == first
    counties = samples / "cdc_nssp_2025-07-03_counties.json"
    assert "sources.counties" in refusal(counties)
    assert series(parse(counties, counties="SC"), "covid", "value") == [(0.0207,)]
    by_virus = parse(real_data / "mirror/rvdss/2025-02-20/RVD_WeeklyData.csv").all_counts
    by_laboratory = parse(*(real_data / "season/rvdss/2025-02-20").iterdir()).all_counts
    ontario = pl.col("region") == "CA-ON"
    assert by_virus.filter(ontario).equals(by_laboratory.filter(ontario))
    website = parse(samples / "cdc_serology_website.csv.xz").surveys.filter(
        pl.col("region") != "US"
    )
    assert website.equals(parse(real_data / "mirror/cdc_serology/2021-03-07/d2tw-32xv.csv").surveys)
